import gzip
import subprocess
import sys

import pandas as pd
import pyreadstat
import pytest

from kotlarski_sk._files import read_chunks
from kotlarski_sk.exceptions import MissingExtraError


def test_paths_that_are_no_files(refusal, tmp_path):
    assert "no such file" in refusal(tmp_path / "absent.csv")
    assert "is a folder" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("data.csv", b"", "is empty"),
        ("data.csv", b"\xef\xbb\xbf\n \n", "is empty"),
        ("data.csv", bytes(range(256)), "not a text table"),
        ("data.csv.gz", gzip.compress(b"a,b\n1,2\n", mtime=0)[:-6], "damaged"),
        ("data.csv.zst", b"\x28\xb5\x2f\xfd", "Unpack it"),
        ("data.xls", b"\xd0\xcf\x11\xe0" + bytes(99), "without a password"),
        ("data.xls", b"<html><table>", "HTML"),
        ("data.sas7bdat", bytes(99), "damaged"),
        ("data.rds", bytes(99), "not supported"),
        ("data.xlsx", b"PK\x03\x04broken", "damaged"),
        ("data.xlsx", b"a,b\n1,2\n", "rename it"),
        ("data.dta", b"<stata_dta>broken", "damaged"),
        ("data.sav", b"$FL2broken", "damaged"),
        ("data.parquet", b"PAR1\x15broken", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files(refusal, saved, name, content, words):
    assert words in refusal(saved(content, name=name))


def test_content_decides_the_format(read, saved, tmp_path):
    pd.DataFrame({"a": [1], "b": [2]}).to_parquet(tmp_path / "export.csv")
    assert read(tmp_path / "export.csv").values == [[1, 2]]
    assert read(saved("PAR1,a,b\n0,1,2\n", name="export.xls")).values == [[1, 2]]
    assert read(saved("PAR1\ta\tb\n0\t1\t2\n")).values == [[1, 2]]


@pytest.mark.parametrize(
    ("option", "value"),
    [("decimal", ";"), ("delimiter", "ab"), ("encoding", "x"), ("header_row", 0), ("sheet", "1")],
)
def test_bad_flags_are_named(refusal, saved, option, value):
    assert "--" + option.replace("_", "-") in refusal(saved("a,b\n1,2\n"), **{option: value})


def test_column_asked_for_twice(refusal, saved):
    assert "twice" in refusal(saved("a,b\n1,2\n"), ["a", "A"])


def test_a_column_may_be_both_numbers_and_labels(tmp_path):
    frame = pd.DataFrame({"a": [1, 2], "b": [3, 4]})
    writers = {"csv": frame.to_csv, "xlsx": frame.to_excel, "dta": frame.to_stata}
    writers |= {"parquet": frame.to_parquet, "sav": lambda path: pyreadstat.write_sav(frame, path)}
    for suffix, write in writers.items():
        write(path := str(tmp_path / f"data.{suffix}"))
        (chunk,) = read_chunks(path, ["b", "a"], ["a", "b", "a"])
        assert chunk.values.tolist() == [[3, 1], [4, 2]]
        assert [list(map(int, cells)) for cells in chunk.labels] == [[1, 2], [3, 4], [1, 2]]


def test_missing_extra_is_named(read, saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(MissingExtraError, match="pyreadstat"):
        read(saved(b"$FL2", name="data.sav"))


def test_imports_without_the_optional_packages():
    code = (
        "import sys; sys.modules.update(xlrd=None, pyreadstat=None, pyarrow=None, pandas=None);"
        "import kotlarski_sk._files"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
