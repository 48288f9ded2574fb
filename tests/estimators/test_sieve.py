import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import eval_hermite, factorial
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from kotlarski_sk import HermiteSieve
from kotlarski_sk.exceptions import DataError, ParameterError


def test_each_column_is_expanded_in_turn(Y):
    j = np.arange(6)
    norms = np.sqrt(2.0**j * factorial(j) * np.sqrt(np.pi))
    expected = [eval_hermite(j, c[:, None]) * np.exp(-(c[:, None] ** 2) / 2) / norms for c in Y.T]
    assert_allclose(HermiteSieve(5).fit_transform(Y), np.hstack(expected), atol=1e-12)


def test_it_is_orthonormal_up_to_the_highest_degree():
    points, step = np.linspace(-40, 40, 2001, retstep=True)
    values = HermiteSieve(500).fit_transform(points[:, None])
    assert_allclose(step * values.T @ values, np.eye(501), atol=1e-10)


def test_the_fourier_methods_agree_with_quadrature():
    points, step = np.linspace(-12, 12, 481, retstep=True)
    sieve, t = HermiteSieve(9), np.array([-1.5, 0, 2])
    values, waves = sieve.fit_transform(points[:, None]), step * np.exp(1j * np.outer(t, points))
    assert_allclose(sieve.fourier_transform(t), waves @ values, atol=1e-10)
    assert_allclose(sieve.fourier_derivative(t), (1j * points * waves) @ values, atol=1e-10)


def test_far_and_missing_values():
    values = HermiteSieve(1).fit_transform([[1e300], [None]])
    assert_array_equal(values, [[0, 0], [np.nan, np.nan]])


@pytest.mark.parametrize(
    "check",
    [
        "check_dataframe_column_names_consistency",
        "check_get_feature_names_out_error",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
    ],
)
@pytest.mark.filterwarnings("ignore:X (does not have valid|has) feature names")
def test_scikit_learns_checks_of_names_and_output(check):
    getattr(estimator_checks, check)("HermiteSieve", HermiteSieve(2))  # asserts inside


def test_a_frame_keeps_its_index_and_gains_names():
    frame = pd.DataFrame({"a": [0.0, 1], "b": [1, pd.NA]}, index=["p", "q"])
    output = HermiteSieve(1).set_output(transform="pandas").fit_transform(frame)
    assert list(output) == ["a_psi0", "a_psi1", "b_psi0", "b_psi1"]
    assert output.loc["q"].isna().tolist() == [False, False, True, True]


def test_it_feeds_a_regression(x):
    target = x * np.exp(-(x**2) / 2)
    pipeline = make_pipeline(HermiteSieve(3), LinearRegression()).fit(x[:, None], target)
    assert_allclose(pipeline.predict(x[:, None]), target, atol=1e-10)


def test_refusals_leave_it_as_it_was(Y):
    sieve = HermiteSieve(2).fit(Y)
    for table, message in [(Y[:, 0], "Reshape"), ([[np.inf]], "infinity"), ([["a"]], "text")]:
        with pytest.raises(DataError, match=message):
            sieve.fit(table)
    with pytest.raises(ParameterError, match="0 to 500"):
        sieve.set_params(q=501).fit(Y[:, :1])
    assert sieve.transform(Y).shape == (600, 6)
