import csv
import io

import numpy as np
import openpyxl
import pytest
import python_calamine
from hypothesis import given, settings
from hypothesis import strategies as st

from kotlarski_sk._files import tables
from kotlarski_sk.exceptions import FileError

CHANGED = [
    *("=1+1", "+49", "-x", "@SUM(A1)", "\t=1", "＝1", "'a", "#N/A"),
    *("007", "123456789012", "1234567890123456789", "1e5", "12E-3", "1.10", "1,000", "5%", "$5"),
    *("1-2", "3/4", "2020-01-02T10:00", "MARCH1", "Sept-2", "1 Jan", "10:30", "9 am", "TRUE"),
]
UNCHANGED = ["0", "42", "93703", "P007", "Ana", "May", "E1", "12ab", "3f2a-77c1", "a,b;=c", 'a"b']


def ids(texts):
    return {"id": np.array(texts, object), "value": np.full(len(texts), 0.1)}


def read(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))[1:]


def test_only_what_a_spreadsheet_would_change_is_marked():
    assert [row[0] for row in read(tables.as_csv(ids(CHANGED)))] == [f"'{text}" for text in CHANGED]
    assert [row[0] for row in read(tables.as_csv(ids(UNCHANGED)))] == UNCHANGED


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), min_size=1))
def test_removing_one_apostrophe_restores_any_text(text):
    ((cell, value),) = read(tables.as_csv(ids([text])))
    assert (cell.removeprefix("'"), value) == (text, "0.1")
    assert cell[0] not in "=+-@\t\r"


def test_blanks_whole_ids_and_the_encoding():
    content = tables.as_csv({"id": np.array([None, 2**60], object), "x": np.array([np.nan, -1.5])})
    assert read(content) == [["", ""], [f"'{2**60}", "-1.5"]]
    assert content.startswith(b"id,x\n")
    assert tables.as_csv(ids(["Zoë"])).startswith(b"\xef\xbb\xbf")


def test_a_workbook_holds_the_text_itself():
    texts = [text for text in CHANGED + UNCHANGED if text.isprintable()]
    rows = list(openpyxl.load_workbook(io.BytesIO(tables.as_workbook(ids(texts)))).active)[1:]
    assert [(a.value, a.data_type, b.value) for a, b in rows] == [(t, "s", 0.1) for t in texts]
    with pytest.raises(FileError, match=r"Write a \.csv"):
        tables.as_workbook({"x": np.zeros(2**20)})


def test_a_workbook_changes_no_character():
    texts = ["a\u00a0b", "a\u200cb", "ab", "a\tb", "a\nb", "a\x01b", "a_x0041_b"]
    book = python_calamine.load_workbook(io.BytesIO(tables.as_workbook(ids(texts))))
    assert [row[0] for row in book.get_sheet_by_index(0).to_python()[1:]] == texts


def test_headings_are_text_too():
    columns = {"=a,b": np.array([np.inf]), "Größe": np.array([1.0])}
    assert tables.as_csv(columns).decode("utf-8-sig") == '"\'=a,b",Größe\ninf,1.0\n'
    top, row = openpyxl.load_workbook(io.BytesIO(tables.as_workbook(columns))).active
    assert (top[0].value, top[0].data_type, row[0].value) == ("=a,b", "s", "inf")
