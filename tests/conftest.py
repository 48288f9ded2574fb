"""Fixtures that tests in several folders use."""

import os

# The tests run in several processes, so threads within BLAS would only compete for the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")

pytest_plugins = ["tests.fixtures.estimators", "tests.fixtures.gamma_model"]
