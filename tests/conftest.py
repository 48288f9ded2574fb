"""Fixtures that tests in several folders use."""

pytest_plugins = ["tests.fixtures.estimators", "tests.fixtures.gamma_model"]
