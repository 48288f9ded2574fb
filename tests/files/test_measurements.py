"""From a file to its units: labels, codes, long rows and further columns."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_array_equal

from kotlarski_sk._files import ReadOptions, read_chunks, typed_columns
from kotlarski_sk._files.measurements import read_units
from kotlarski_sk._files.selection import Selection
from kotlarski_sk.exceptions import (
    CensoringWarning,
    DataError,
    FileError,
    KotlarskiWarning,
    LabelsWarning,
)

nan = np.nan
WIDE = {"columns": ["a", "b"]}


def units_of(path, hold=True, **flags):
    given = Selection(**flags)
    columns = given.numeric, given.labels, ReadOptions(na=tuple(given.na))
    chunks = read_chunks(path, *columns, groups=given.groups, either=given.either)
    return list(read_units(chunks, given, hold))[-1]


def groups_of(units):
    return [", ".join(units.groups.names[c]) if c >= 0 else None for c in units.groups.codes]


def with_labels(cells):
    return "a,b,g\n" + "".join(f"1,2,{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    ("cells", "na", "expected"),
    [
        (["-", "+", "++", "", "NA"], [], ["-", "+", "++", None, None]),
        (["ER", "-", "PR"], [], ["ER", None, "PR"]),
        (["3", "3.0", " 3", "4"], [], ["3", "3", "3", "4"]),
        (["-9", "1", "-9.0", "0"], ["-9"], [None, "1", None, "0"]),
    ],
)
def test_what_names_a_group(saved, cells, na, expected):
    assert groups_of(units_of(saved(with_labels(cells)), by=["g"], na=na, **WIDE)) == expected


def test_a_code_of_zero_is_for_the_measurements_alone(saved):
    path = saved("a,b,g,z\n0,2,0,0\n1,2,1,1\n")
    units = units_of(path, by=["g"], of_units=["z"], na=["0"], **WIDE)
    assert (groups_of(units), units.further["z"].tolist()) == (["0", "1"], [0, 1])
    assert units.counts.tolist() == [1, 2]


def test_groups_of_several_columns_are_sorted_as_people_sort(saved):
    path = saved("a,b,s,g\n1,2,m,age 10\n1,2,m,age 9\n1,2,,age 9\n1,2,F,age 10\n")
    units = units_of(path, by=["s", "g"], **WIDE)
    assert units.groups.names == [("F", "age 10"), ("m", "age 9"), ("m", "age 10")]
    assert units.groups.codes.tolist() == [2, 1, -1, 0]
    assert units_of(path, by=["g"], **WIDE).groups.names == [("age 10",), ("age 9",)]


def test_clusters_are_read_as_in_python(saved):
    path = saved(with_labels(["3", "03", "3.0 ", "East", "east"]))
    with pytest.warns(LabelsWarning, match="column 'g', 'East' and 'east'"):
        assert units_of(path, clusters="g", **WIDE).design["clusters"].tolist() == [0, 0, 0, 1, 2]


@pytest.mark.parametrize("suffix", ["dta", "sav"])
def test_value_labels_name_groups_and_categories_in_the_order_of_their_numbers(tmp_path, suffix):
    frame = pd.DataFrame({"a": 1.0, "b": 2.0, "g": [2, 1, 3, 4], "age": [20, 85, 30, 40]})
    named, path = {"g": {1: "Men", 2: "Boys", 3: "Other", 4: "Other"}}, tmp_path / f"d.{suffix}"
    getattr(pyreadstat, f"write_{suffix}")(frame, str(path), variable_value_labels=named)
    units = units_of(path, by=["G"], of_units=["g", "age"], **WIDE)
    assert units.groups.names == [("Men",), ("Boys",), ("Other (3)",), ("Other (4)",)]
    assert units.further["g"].tolist() == groups_of(units)
    assert units.further["age"].tolist() == [20, 85, 30, 40]


def test_a_group_in_single_precision_has_its_short_name(tmp_path):
    frame = pd.DataFrame({"a": 1.0, "b": 2.0, "g": np.float32([0.1, 2, nan])})
    frame.to_stata(tmp_path / "d.dta")
    assert groups_of(units_of(tmp_path / "d.dta", by=["g"], **WIDE)) == ["0.1", "2", None]


def test_further_columns_are_numbers_or_categories_as_most_of_their_cells_are(saved):
    text = "a;b;z;c;k\n1,5;2;1.250;x;1\n1;2;NA;2;2\n1;2;3;y;1\n"
    further = units_of(saved(text), of_units=["z", "c", "k"], categories=["k"], **WIDE).further
    assert_array_equal(further["z"], [1250, nan, 3])
    assert (further["c"].tolist(), further["k"].tolist()) == (["x", "2", "y"], ["1", "2", "1"])
    with pytest.raises(FileError, match=r"row 4, column 'g', '4o'.*--categories"):
        units_of(saved(with_labels(["1", "2", "4o"])), of_units=["g"], **WIDE)


FORMS = """site,id,form,instance,sex,w,y,arm
A,1,,,F,1.5,,
A,1,drugs,1,,,,
A,1,bp,1,,,10,left
A,1,bp,2,,,11,right
B,1,,,M,2.5,,
B,1,bp,1,,,20,right
B,1,bp,2,,2.5,21,
B,1,bp,3,,,22,left
B,1,drugs,1,,,,
"""


@pytest.mark.parametrize("occasion", [[], ["instance"], ["form", "instance"]])
def test_repeating_forms_with_ids_of_two_columns(saved, occasion):
    flags = {"weights": "w", "by": ["sex"], "of_measurements": ["arm"], "occasion": occasion}
    units = units_of(saved(FORMS), id=["site", "id"], value="y", **flags)
    assert_array_equal(units.values, [[10, 11, nan], [20, 21, 22]])
    assert (units.weights.tolist(), groups_of(units)) == ([1.5, 2.5], ["F", "M"])
    assert units.further["arm"].tolist() == [["left", "right", None], ["right", None, "left"]]
    assert [ids.tolist() for ids in units.ids.values()] == [["A", "B"], ["1", "1"]]


@pytest.mark.parametrize("flags", [{"occasion": ["instance"]}, {"weights": "w"}, {"by": ["sex"]}])
def test_ids_that_restart_are_told_the_remedy(saved, flags):
    with pytest.raises(DataError, match="give --id all the columns"):
        units_of(saved(FORMS), id=["id"], value="y", **flags)


def coded(where, code=-7.7):
    rng = np.random.default_rng(0)
    Y = rng.normal(size=(5000, 1)) + rng.normal([0, 3], 0.5, (5000, 2))
    score = {"high": Y - [0, 3], "low": [0, 3] - Y, "extreme": np.abs(Y - [0, 3])}.get(where)
    Y[(rng.normal(size=Y.shape) if score is None else score) > 1.8] = code
    Y[rng.random(Y.shape) < 0.1] = -9
    return pd.DataFrame(Y, columns=["a", "b"])


@pytest.mark.parametrize("where", ["high", "low", "extreme"])
def test_a_code_that_stands_beside_unusual_values_gets_a_warning(tmp_path, monkeypatch, where):
    monkeypatch.setattr(typed_columns, "BATCH_ROWS", 700)
    coded(where).astype(np.float32).to_parquet(tmp_path / "d.parquet")
    with pytest.warns(CensoringWarning, match=f"'-7.7' stands mostly beside {where}") as caught:
        units_of(tmp_path / "d.parquet", hold=False, na=["-9", "-7.7"], **WIDE)
    assert len(caught) == 1


def test_so_does_a_word_in_long_data_but_not_one_that_falls_at_random(saved):
    def read(where):
        long = coded(where)[:500].replace(-7.7, "Err").reset_index().melt("index")
        return units_of(saved(long.to_csv()), id=["index"], value="value", na=["err", "-9"])

    with pytest.warns(CensoringWarning, match="'err' stands mostly beside high"):
        read("high")
    assert len(read("anywhere").values) == 500


@pytest.mark.parametrize("cell", ["OVRFLW", "#SAT", "Over", "overflow", "TNTC", "OOR >", ">Max"])
def test_an_instrument_s_word_for_its_limit_is_censored_even_in_the_first_row(refusal, saved, cell):
    assert "censored" in refusal(saved(f"a,b\n{cell},{cell}\n1,2\n"))


@pytest.mark.parametrize(
    "labels",
    [
        ["mmHg,"],
        ["(mg/100 g),%"],
        ['"1. How long, in minutes?",Day 2', '"{""ImportId"":""QID1""}","{""ImportId"":""Q2""}"'],
    ],
)
def test_label_rows_under_the_header_are_skipped_with_a_warning(read, saved, tmp_path, labels):
    path = saved("\n".join(["a,b", *labels, "1,2", "3,4"]))
    pd.read_csv(path).to_excel(tmp_path / "data.xlsx", index=False)
    for each in (path, tmp_path / "data.xlsx"):
        with pytest.warns(KotlarskiWarning, match="Skipped rows? 2"):
            found = read(each)
        assert (found.values, found.rows[0]) == ([[1, 2], [3, 4]], 2 + len(labels))


@pytest.mark.parametrize("rows", ["12 kg,13 kg", "$5,$6", "refused,2", "1,2\nx,y", "x,y\n" * 4])
def test_other_text_is_still_refused(refusal, saved, rows):
    assert "not a finite number" in refusal(saved(f"a,b\n{rows}\n1,2\n"))


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_that_ends_inside_a_row_is_refused(read, refusal, saved, version):
    path = saved("", name="d.xpt")
    frame = pd.DataFrame({"a": np.arange(51.0), "b": 1.5, "c": "abcdefg"})
    pyreadstat.write_xport(frame, str(path), file_format_version=version)
    whole = path.read_bytes()
    assert len(read(path).values) == 51
    for records in (1, 2, 5):
        assert "cut short" in refusal(saved(whole[: -80 * records], name="d.xpt"))


def test_text_that_ends_inside_a_row_gets_a_warning(read, saved):
    with pytest.warns(KotlarskiWarning, match="ends inside row 32, which has 2 of 3"):
        read(saved("a,b,c\n" + "10,20,30\n" * 30 + "10,2"))


def test_linked_parts_of_a_parquet_folder_are_read_once(read, refusal, tmp_path):
    table = tmp_path / "table"
    for number, folder in enumerate([table / "v=1", tmp_path / "elsewhere"]):
        folder.mkdir(parents=True)
        pd.DataFrame({"a": [number], "b": [5]}).to_parquet(folder / "part.parquet")
    for name, target in [("v=2", "../elsewhere"), ("latest", "v=1"), ("loop", ".")]:
        (table / name).symlink_to(target)
    found = read(table, label="v")
    assert (found.values, found.labels) == ([[0, 5], [1, 5]], ["1", "2"])
    (table / "v=3").symlink_to("gone")
    assert "leads nowhere" in refusal(table)
