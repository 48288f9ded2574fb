"""Each fault gets its warning, and following the remedy gives a quiet fit that holds the truth."""

import numpy as np
import pytest

from benchmarks import faults
from benchmarks.harness import mean_width
from kotlarski_sk import KotlarskiBand, SieveDimensionSearch, exceptions
from kotlarski_sk.datasets import make_measurements

EXPECTED = {
    "Measured again only if high": "Selection",
    "Pairs in both orders": "DoubleEntry",
    "Half zeros": "Zeros",
    "One of three columns top-coded": "Censoring",
    "Values under a limit left out": "Selection",
    "Values under a limit set to it": "Censoring",
    "Survey weights 1 and 2": "",
    "Survey weights 1 and 3": "Weights",
    "Survey weights 1 and 10": "Weights",
    "Sorted pairs": "SortedPairs",
    "Missing-value codes": "Outlier",
    "Different units": "Units",
    "A copied column": "IdenticalColumns",
    "Two readings at each of two visits": "DependentErrors",
    "Two of three columns from one visit": "Loadings",
    "Errors that last": "DependentErrors",
    "A reversed column": "Loadings",
    "A biased, nearly empty first column": "Origin",
    "Coarse rounding": "Discrete",
    "A point mass": "Discrete",
    "Low reliability": "LowReliability",
    "Too small an M": "EmptyBand",
}


@pytest.mark.parametrize("fault", faults.REMEDIED)
def test_the_remedy_leads_to_the_truth(fault):
    data = faults.REMEDIED[fault](np.random.default_rng(1))
    before, after = (faults.outcome(each, "direct", fault) for each in data)
    assert EXPECTED[fault] in before["warned"].split(", ")
    assert (after["warned"], after["covers"]) == ("", True)


SETTINGS = {  # the warning, the rows, the settings that cause it, and those that it advises
    "alpha": ("LowConfidence", 500, {"alpha": 0.95}, {"alpha": 0.05}),
    "units": ("ModelRejected", 500, {"standardize": False}, {"standardize": True}),
    "few rows": ("UninformativeData", 25, {"alpha": 1e-8}, {"alpha": 0.05}),
}


@pytest.mark.parametrize("case", SETTINGS)
def test_the_advised_setting_leads_to_the_truth(case, covers):
    name, n, faulty, advised = SETTINGS[case]
    rows, pdf = make_measurements(n, random_state=0)
    estimator = KotlarskiBand(**faulty)
    with pytest.warns(getattr(exceptions, f"{name}Warning")):
        estimator.fit(rows + 1000)
    x = np.linspace(-2, 2, 9)
    band = estimator.set_params(**advised).fit(rows + 1000).band(x + 1000)
    assert covers(band, pdf(x))
    assert np.isfinite(band.upper).all()


def test_a_search_that_cannot_trigger_advises_the_automatic_degree(covers):
    rows, pdf = make_measurements(1000, random_state=0)
    with pytest.warns(exceptions.SearchWarning, match='q="auto"'):
        search = SieveDimensionSearch(KotlarskiBand(M=15), q_values=[3, 4, 5]).fit(rows)
    x = np.linspace(-2, 2, 9)
    band = KotlarskiBand(M=15, q="auto").fit(rows).band(x)
    assert covers(band, pdf(x))
    assert mean_width(band) < mean_width(search.best_estimator_.band(x))
