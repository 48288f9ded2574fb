import datetime
import struct
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from kotlarski_sk._files import statistical, typed_columns
from kotlarski_sk.exceptions import KotlarskiWarning

WRITERS = {
    "114.dta": lambda frame, path: frame.to_stata(path, write_index=False, version=114),
    "118.dta": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
    "113.dta": lambda frame, path: pyreadstat.write_dta(frame, str(path), version=8),
    "data.sav": lambda frame, path: pyreadstat.write_sav(frame, str(path)),
    "5.xpt": lambda frame, path: pyreadstat.write_xport(frame, str(path), file_format_version=5),
    "8.xpt": lambda frame, path: pyreadstat.write_xport(frame, str(path), file_format_version=8),
    "data.parquet": lambda frame, path: frame.to_parquet(path),
}
if hasattr(pyreadstat, "write_sas7bdat"):
    WRITERS["data.sas7bdat"] = lambda frame, path: pyreadstat.write_sas7bdat(frame, str(path))


@pytest.fixture(params=WRITERS)
def stored(request, tmp_path):
    def stored(**columns):
        path = tmp_path / request.param
        WRITERS[request.param](pd.DataFrame(columns), path)
        return path

    return stored


def test_every_format_gives_the_same(read, stored, monkeypatch):
    monkeypatch.setattr(typed_columns, "BATCH_ROWS", 2)
    monkeypatch.setattr(statistical, "_STATA_CELLS_PER_READ", 8)
    path = stored(
        B=["2,5", "", "7"], A=[0.0, np.nan, -99.0], unit=[1.0, np.nan, 3.0], name=["007", "7", ""]
    )
    table = read(path, label="unit", na=("-99",))
    assert table.names == ("A", "B")
    assert table.values == [[0, 2.5], [None, None], [None, 7]]
    assert repr(table.labels) == "[1, None, 3]"
    assert table.rows == [1, 2, 3]
    assert table.progress == [2 / 3, 1]
    assert read(path, label="name").labels == ["007", "7", None]


def test_refusals(refusal, stored):
    path = stored(a=[1.0, 2.0], b=["1", "high"], day=pd.to_datetime(["2024-01-02"] * 2))
    assert "row 2, column 'b', 'high'" in refusal(path)
    assert "row 1, column 'day', '2024-01-02" in refusal(path, ["day"])
    assert "The columns are 'a', 'b', 'day'" in refusal(path, ["c"])


def test_file_cut_short(refusal, stored):
    path = stored(a=np.arange(500.0), b=np.arange(500.0))
    path.write_bytes(path.read_bytes()[:-1001])
    assert "xport it again" in refusal(path)


def test_stata_labels_extended_missing_and_single_precision(read, tmp_path):
    path = tmp_path / "data.dta"
    frame = pd.DataFrame({"a": np.int8([1, 77, 2]), "b": np.float32([-99.9, np.nan, 0.5])})
    frame.to_stata(path, write_index=False, version=114, value_labels={"a": {1: "low", 2: "high"}})
    # 102 is .a in a byte.
    path.write_bytes(path.read_bytes().replace(b"\x4d\x00\x00\x00\x7f", b"\x66\x00\x00\x00\x7f"))
    assert read(path, na=("-99.9",)).values == [[1, None], [None, None], [2, 0.5]]


def test_stata_6(read, saved):
    header = struct.pack("<4BHI", 108, 2, 1, 0, 2, 1) + bytes(81 + 18) + b"dd"
    names = b"a".ljust(9, b"\0") + b"b".ljust(9, b"\0") + bytes(6)
    descriptions = b"%9.0g".ljust(12, b"\0") * 2 + bytes(2 * 9 + 2 * 81 + 3)
    path = saved(header + names + descriptions + struct.pack("<2d", 1.5, -2), name="old.dta")
    assert read(path).values == [[1.5, -2]]


def test_spss_user_missing_and_value_labels(read, tmp_path):
    pyreadstat.write_sav(
        pd.DataFrame({"a": [1.0, 99.0], "b": [-5.0, 2.0]}),
        str(tmp_path / "data.sav"),
        missing_ranges={"a": [99.0], "b": [{"lo": -9.0, "hi": -1.0}]},
        variable_value_labels={"a": {1.0: "low"}},
    )
    assert read(tmp_path / "data.sav").values == [[1, None], [None, 2]]


def test_sas_text_in_a_windows_code_page(read, tmp_path):
    path = tmp_path / "data.xpt"
    WRITERS["5.xpt"](pd.DataFrame({"a": [1.0], "id": ["ZoQs"]}), path)
    path.write_bytes(path.read_bytes().replace(b"ZoQs", b"Zo\xebs"))
    assert read(path, ["a"], "id").labels == ["Zoës"]


def test_parquet_types(read, refusal, tmp_path):
    path = tmp_path / "data.parquet"
    columns = {
        "a": [Decimal("1.234"), None],
        "b": pa.array(["5", "6"]).dictionary_encode(),
        "long": [2**60 + 1, None],
        "day": [datetime.date(2024, 1, 2), None],
        "flag": [None, True],
        "infinite": [1.0, np.inf],
        "list": [[1], [2]],
    }
    pq.write_table(pa.table(columns), path)
    table = read(path, label="long")
    assert (table.values, table.labels) == ([[1.234, 5], [None, 6]], [2**60 + 1, None])
    assert read(path, label="day").labels == ["2024-01-02", None]
    assert "row 2, column 'flag', 'True'" in refusal(path, ["flag"])
    assert "row 2, column 'infinite', 'inf'" in refusal(path, ["infinite"])
    assert read(path, ["infinite"], na=("inf",)).values == [[1], [None]]
    assert "cannot name a unit" in refusal(path, label="list")


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
@pytest.mark.parametrize(
    ("values", "labels", "codes"),
    [
        ([1.5, 2.5, -9, -8], {-9: "Refused", -8: "Weiß nicht", -7: "unused"}, "-9 -8"),
        ([120, 122, 122, 999], {999: "Gerät defekt"}, "999"),
        ([1, 2, 3, 9], {1: "nie", 2: "oft", 3: "immer", 9: "k. A."}, "9"),
        ([0, 1, 2, -1], {-1: "entfällt"}, "-1"),
        ([1, 2, 3, 4], {1: "low", 4: "Don't know"}, "4"),
        ([0, 1, 2, 3], {0: "not at all", 3: "fully", 9: "Refused"}, ""),
        ([-1, 0, 1, 1], {-1: "worse", 1: "better"}, ""),
    ],
)
def test_labelled_values_get_a_warning_unless_on_a_scale(
    read, tmp_path, write, values, labels, codes
):
    path = str(tmp_path / "data")
    write(pd.DataFrame({"a": np.array(values, float)}), path, variable_value_labels={"a": labels})
    if codes:
        with pytest.warns(KotlarskiWarning, match=f"--na {codes}.$") as caught:
            read(path, ["a"])
        assert labels[int(codes.split()[0])] in str(caught[0].message)
    expected = [[None if str(value) in codes.split() else value] for value in values]
    assert read(path, ["a"], na=tuple(codes.split())).values == expected


@pytest.mark.parametrize("name", ["5.xpt", "8.xpt"])
def test_a_second_data_set_is_never_read_as_rows(refusal, tmp_path, name):
    WRITERS[name](pd.DataFrame({"a": [1.0], "b": [2.0]}), path := tmp_path / name)
    path.write_bytes(path.read_bytes() + path.read_bytes()[240:])
    assert "2 data sets" in refusal(path)


def test_a_folder_of_parts(read, refusal, tmp_path):
    for number in (10, 2, 1):
        pd.DataFrame({"b": [0.5], "a": [number]}).to_parquet(tmp_path / f"part.{number}")
    (tmp_path / "_temporary").mkdir()
    pd.DataFrame({"a": [9], "b": [9]}).to_parquet(tmp_path / "_temporary" / "part.parquet")
    (tmp_path / "band.csv").write_text("x")
    table = read(tmp_path)
    assert (table.values, table.rows) == ([[1, 0.5], [2, 0.5], [10, 0.5]], [1, 2, 3])
    pd.DataFrame({"a": ["11"]}).to_parquet(tmp_path / "part.11")
    assert "part.11': there is no column 'b'" in refusal(tmp_path)
    assert "text in some parts" in refusal(tmp_path, ["a"], "a")
    (tmp_path / "_delta_log").mkdir()
    assert "earlier versions" in refusal(tmp_path)


def test_folders_that_stand_for_a_column(read, tmp_path):
    table = pa.table({"a": [1, 2, 3], "site": ["Old Town", "x/y", None]})
    pq.write_to_dataset(table, tmp_path, partition_cols=["site"])
    table = read(tmp_path, ["a"], "site")
    assert sorted(zip(table.values, table.labels, strict=True)) == [
        ([1], "Old Town"),
        ([2], "x/y"),
        ([3], None),
    ]
    assert len(read(tmp_path, ["a"]).rows) == 3
