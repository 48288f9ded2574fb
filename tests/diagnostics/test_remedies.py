"""Each fault gets its warning, and following the remedy gives a quiet fit that holds the truth."""

import numpy as np
import pytest

from benchmarks import faults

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
