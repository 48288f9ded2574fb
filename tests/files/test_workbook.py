import datetime
import zipfile

import openpyxl
import pytest

from kotlarski_sk._files import workbook


@pytest.fixture
def book(tmp_path):
    def book(**sheets):
        content = openpyxl.Workbook()
        content.remove(content.active)
        for title, rows in sheets.items():
            sheet = content.create_sheet(title)
            for row in rows:
                sheet.append(row)
        content.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return book


def edit_sheet(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    name = "xl/worksheets/sheet1.xml"
    parts[name] = parts[name].replace(b"<v></v>", b"<v/>").replace(b" />", b"/>")
    assert old in parts[name]
    parts[name] = parts[name].replace(old, new)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("batch_rows", [1, 100])
def test_untidy_sheet(read, book, monkeypatch, batch_rows):
    monkeypatch.setattr(workbook, "BATCH_ROWS", batch_rows)
    rows = [
        ["Title"],
        [],
        ["id", " A", "B "],
        [7, 1.5, "1.234"],
        [],
        ["007", "2,5", "NA"],
        [None, 3],
    ]
    table = read(book(data=rows), label="id")
    assert table.names == ("A", "B")
    assert table.values == [[1.5, 1234], [2.5, None], [3, None]]
    assert table.labels == ["7", "007", None]
    assert table.rows == [4, 6, 7]


def test_choice_of_sheet(read, refusal, book):
    one, two = [["a", "b"], [1, 2]], [["a", "b"], [3, 4]]
    assert read(book(notes=[["a"]], empty=[], data=two)).values == [[3, 4]]
    path = book(Men=one, Women=two)
    assert "'Men', 'Women' each have these columns. Choose with --sheet" in refusal(path)
    assert read(path, sheet="women").values == read(path, sheet="2").values == [[3, 4]]
    assert "The sheets are 'Men', 'Women'" in refusal(path, sheet="3")
    assert "The columns are 'a', 'b'" in refusal(path, ["c"])


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        (True, "truth value"),
        (datetime.date(2024, 1, 2), "date"),
        ("#DIV/0!", "'#DIV/0!' is a formula's error"),
        ("=A2+1", "'=A2+1' has no stored result"),
        ("high", "'high'"),
        ("1,234", "--decimal"),
    ],
)
def test_cell_that_is_no_number_is_named(refusal, book, cell, words):
    message = refusal(book(data=[["a", "b"], [1, 2], [3, cell]]))
    assert "row 3, column 'b'" in message
    assert words in message


def test_codes(read, book):
    path = book(data=[["a", "b"], [-99, "#N/A"], [1, 2]])
    assert read(path, na=("-99.0", "#N/A")).values == [[None, None], [1, 2]]


@pytest.mark.parametrize(
    ("stored", "value"),
    [(b"><f>A2</f><v>5</v>", 5), (b' t="str"><f>A2</f><v/>', None), (b">", None)],
    ids=["number", "empty text", "formatted but empty"],
)
def test_stored_results_are_read(read, book, stored, value):
    path = edit_sheet(book(data=[["a", "b"], [1, "=A2"]]), b"><f>A2</f><v/>", stored)
    assert read(path).values == [[1, value]]


def test_wrong_declared_size_hides_no_rows(read, book):
    path = edit_sheet(book(data=[["a", "b"], [1, 2], [3, 4]]), b"A1:B3", b"A1:A1")
    assert read(path).values == [[1, 2], [3, 4]]


def test_row_of_totals(refusal, book):
    assert "row 3 starts with 'Mean'" in refusal(
        book(s=[["", "a", "b"], [1, 1, 2], ["Mean", 1, 2]])
    )


def test_limit_on_unpacked_size(refusal, book, monkeypatch):
    path = book(data=[["a", "b"], [1, 2]])
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", path.stat().st_size)
    assert "over the limit" in refusal(path)
