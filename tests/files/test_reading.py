import gzip
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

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
        ("data.csv.gz", gzip.compress(b"a,b\n1,2\n", mtime=0), "compressed"),
        ("data.xls", b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as xlsx"),
        ("data.xls", b"<html><table>", "HTML"),
        ("data.sas7bdat", bytes(99), "not supported"),
        ("data.xlsx", b"PK\x03\x04broken", "damaged"),
        ("data.xlsx", b"a,b\n1,2\n", "rename it"),
        ("data.dta", b"<stata_dta>broken", "damaged"),
        ("data.sav", b"$FL2broken", "damaged"),
        ("data.parquet", b"PAR1\x15broken", "damaged"),
    ],
)
def test_unreadable_files(refusal, saved, name, content, words):
    assert words in refusal(saved(content, name=name))


def test_zip_archive(refusal, tmp_path):
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
        archive.writestr("data.csv", "a,b\n1,2\n")
    assert "Unpack it" in refusal(tmp_path / "data.zip")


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


def test_missing_extra_is_named(read, saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(MissingExtraError, match="pyreadstat"):
        read(saved(b"$FL2", name="data.sav"))


def test_imports_without_the_optional_packages():
    code = (
        "import sys; sys.modules.update(openpyxl=None, pyreadstat=None, pyarrow=None, pandas=None);"
        "import kotlarski_sk._files"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
