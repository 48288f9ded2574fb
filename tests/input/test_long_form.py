import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from kotlarski_sk import KotlarskiError, KotlarskiWarning, long_to_wide

nan = np.nan


@settings(deadline=None, max_examples=50)
@given(st.lists(st.tuples(st.sampled_from([1, 2, "1", "b"]), st.integers(-9, 9)), min_size=1))
def test_it_agrees_with_collecting_each_unit_in_a_list(rows):
    lists = {}
    for unit, value in rows:
        lists.setdefault(str(unit), []).append(value)
    width = max(map(len, lists.values()))
    expected = [values + [nan] * (width - len(values)) for values in lists.values()]
    assert_array_equal(long_to_wide(*zip(*rows, strict=True)), expected)


def test_a_missing_value_keeps_its_place_and_its_unit():
    wide = long_to_wide(list("aabbbc"), [None, 2, 3, 4, nan, nan])
    assert_array_equal(wide, [[nan, 2], [3, 4], [nan, nan]])


@pytest.mark.parametrize(
    "units",
    [
        ["a", None, "a"],
        ["a", " ", "a"],
        ["a", nan, "a"],
        np.array([1, nan, 1]),
        np.ma.array([1, 2, 1], mask=[0, 1, 0]),
        np.array(["2020", "NaT", "2020"], "datetime64[D]"),
        pd.Series([1, None, 1], dtype="Int64"),
        pd.Series(["a", None, "a"], dtype="category"),
        pd.Series(pd.to_datetime(["2020", None, "2020"])),
    ],
)
def test_a_unit_may_be_missing_only_where_the_value_is(units):
    assert_array_equal(long_to_wide(units, [1, nan, 3]), [[1, 3]])
    with pytest.raises(KotlarskiError, match="unit is missing in row 1"):
        long_to_wide(units, [1, 2, 3])


def test_a_frame_gives_a_frame_indexed_by_unit():
    big = 2**60  # floats cannot tell it from the next
    ids = pd.array([big + 1, None, big, big + 1], "Int64")
    data = pd.DataFrame({"id": ids, "y": pd.array([1, None, 2, 3], "Int64")}, index=[9, 9, 2, 0])
    wide = long_to_wide("id", "y", data=data)
    assert (wide.index.name, list(wide.index)) == ("id", [big + 1, big])
    assert list(wide) == ["y_1", "y_2"]
    assert_array_equal(wide, [[1, 3], [2, nan]])


def test_a_mapping_gives_an_array():
    assert long_to_wide("id", "y", {"id": [5, 5], "y": [1, 2]}).tolist() == [[1, 2]]


@pytest.mark.parametrize(("n_units", "width"), [(3, 1000), (100_000, 100)])
def test_one_long_series_is_cut_with_a_warning(n_units, width):
    units = np.append(np.zeros(50_000, int), np.arange(1, n_units))
    with pytest.warns(KotlarskiWarning, match=f"{50_000 - width:,} were left out"):
        wide = long_to_wide(units, np.arange(units.size))
    assert wide.shape == (n_units, width)
    assert_array_equal(wide[0], np.arange(width))


def test_a_cut_that_was_asked_for_is_silent():
    assert_array_equal(long_to_wide([1, 1, 1], [4, 5, 6], max_measurements=2), [[4, 5]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [1]), "of one length"),
        (("id", "y"), "data=table"),
        ((pd.DataFrame({"id": [1]}), "id", "y"), "not the whole table"),
        (("id", "z", {"id": [1], "y": [1]}), "no column 'z'. The columns are 'id', 'y'"),
        (([1], [1], {"id": [1]}), "columns' names"),
        (([1, 1], [1, "high"]), "text"),
        (([{}, {}], [1, 2]), "numbers or text"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(KotlarskiError, match=message):
        long_to_wide(*arguments)


@pytest.mark.parametrize(
    ("rising", "names"),
    [
        ([-1, 2.0, 10], "-1 2 10"),
        (["-1", "0.5", "10"], "-1 0.5 10"),
        (["cuff", "V2", "v10"], "cuff V2 v10"),
        (pd.array([1, 2, 10], "Int64"), "1 2 10"),
        (
            pd.to_datetime(["2019-12-01", "2020-02-01", "2020-10-01"]),
            "2019-12-01 2020-02-01 2020-10-01",
        ),
        (np.array(["2019", "2020", "2021"], "datetime64[ns]"), "2019-01-01 2020-01-01 2021-01-01"),
        (pd.Categorical(list("zam"), list("yzam"), ordered=True), "z a m"),
        (pd.Categorical(list("amz"), list("zam")), "a m z"),
    ],
)
def test_each_occasion_has_its_column_in_sorted_order(rising, names):
    order = [2, 1, 0, 2]
    occasion = [rising[at] for at in order] if isinstance(rising, list) else rising[order]
    data = pd.DataFrame({"id": list("abab"), "v": occasion, "y": [1, 2, 3, 4]})
    for given_as in ("v", occasion):
        wide = long_to_wide("id", "y", data, occasion=given_as)
        assert list(wide) == [f"y_{name}" for name in names.split()]
        assert_array_equal(wide, [[3, nan, 1], [nan, 2, 4]])


def test_rows_without_a_value_need_no_occasion_and_make_no_column():
    wide = long_to_wide(list("aaaaab"), [nan, nan, nan, 1, 2, nan], occasion=[0, None, 1, 1, 2, 1])
    assert_array_equal(wide, [[1, 2], [nan, nan]])


def test_too_many_occasions_are_refused_unless_a_cut_is_asked_for():
    units, days = np.zeros(1001), np.arange(1001)[::-1]
    with pytest.raises(KotlarskiError, match=r"'0' in row 1000 .* not its date"):
        long_to_wide(units, days, occasion=days)
    assert_array_equal(long_to_wide(units, days, occasion=days, max_measurements=2), [[0, 1]])


@pytest.mark.parametrize(
    ("occasion", "message"),
    [
        ([1, 2, 1], r"row 2 .* second value where occasion is '1'. Its first is in row 0"),
        ([1, nan, 2], "row 1 .* occasion is missing"),
        (pd.Categorical(["a", None, "b"], ordered=True), "row 1 .* occasion is missing"),
        ([1, "b", 2], "cannot be put in order"),
        ([1, 2], "as long as value"),
        ("visit", "no column 'visit'"),
        (pd.Series([1, 2, 3], index=[2, 1, 0]), "another index"),
    ],
)
def test_mistakes_in_occasions_are_named(occasion, message):
    with pytest.raises(KotlarskiError, match=message):
        long_to_wide("id", "y", pd.DataFrame({"id": 7, "y": [4, 5, 6]}), occasion=occasion)


def test_ids_of_several_columns_and_the_covariates_of_each_measurement():
    long = pd.DataFrame(
        {"site": [*list("ABAB"), "A"], "id": [1, 1, 1, 1, 2], "v": [2, 1, 1, 2, 2], "y": range(5)}
    )
    long["weekend"], long["rater"] = long["y"] > 2, pd.Categorical([7, 8, 8, None, 7])
    Y, known = long_to_wide(
        ["site", "id"], "y", long, occasion="v", occasion_covariates=["weekend", "rater"]
    )
    assert Y.index.tolist() == [("A", 1), ("B", 1), ("A", 2)]
    assert_array_equal(Y, [[2, 0], [1, 3], [nan, 4]])
    assert_array_equal(known["weekend"], [[0, 0], [0, 1], [nan, 1]])
    assert known["rater"].fillna("").to_numpy().tolist() == [["8", "7"], ["8", ""], ["", "7"]]
    with pytest.raises(KotlarskiError, match="give unit, as a list, all the columns"):
        long_to_wide("id", "y", long, occasion="v")


def test_rows_with_no_value_make_no_column():
    fixed = long_to_wide([1] * 4 + [2] * 4, [nan, 1, nan, 2, nan, nan, nan, 3])
    assert_array_equal(fixed, [[1, 2], [nan, 3]])
    forms = long_to_wide([1] * 3 + [2] * 4, [nan, 1, 2, nan, nan, 3, 4])
    assert_array_equal(forms, [[1, 2], [3, 4]])
