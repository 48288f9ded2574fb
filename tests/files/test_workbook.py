import datetime
import struct
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt

from kotlarski_sk._files import sheets, unpacking, workbook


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


def edit_sheet(path, old, new, name="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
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
    monkeypatch.setattr(unpacking, "MAX_UNPACKED_BYTES", path.stat().st_size)
    assert "over the limit" in refusal(path)


def test_a_sheet_too_large_for_the_memory_is_refused_before_it_is_loaded(refusal, read, book):
    path = book(data=[["a", "b"], [1, 2]])
    edit_sheet(path, b"</sheetData>", b'<row r="999999"><c r="XFD999999" s="0"/></row></sheetData>')
    assert read(path).values == [[1, 2]]
    edit_sheet(path, b's="0"/>', b"><v>1</v></c>")
    assert "row 999,999 and column 16,384" in refusal(path)


def test_zeros_that_stand_for_results_are_refused(read, refusal, tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "data.xlsx") as content:
        sheet = content.add_worksheet()
        sheet.write_row(0, 0, ["a", "b", "c"])
        sheet.write_row(1, 0, [0, None, "=A2*3"])
        sheet.write_formula(1, 1, "=A2+5", value=5)
    assert read(path).values == [[0, 5]]
    assert "row 2, column 'c', the formula '=A2*3' has no stored result" in refusal(path, ["c"])
    edit_sheet(path, b' fullCalcOnLoad="1"', b"", "xl/workbook.xml")  # as Excel saves it
    assert read(path, ["c"]).values == [[0]]


def test_strict_open_xml(read, book):
    path = book(data=[["a", "b"], [1, 2.5]])
    usual = b"schemas.openxmlformats.org/spreadsheetml/2006/main"
    for part in ("xl/workbook.xml", "xl/worksheets/sheet1.xml", "xl/styles.xml"):
        edit_sheet(path, usual, b"purl.oclc.org/ooxml/spreadsheetml/main", part)
    assert read(path).values == [[1, 2.5]]


def test_long_ids_stay_apart(read, book):
    path = edit_sheet(book(s=[["id", "a"], [7, 1], [2**53, 2]]), b">7<", b">%d<" % (2**53 + 1))
    assert read(path, ["a"], "id").labels == [str(2**53 + 1), str(2**53)]


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_merged_cells_name_all_their_rows_and_measure_one(read, tmp_path, engine):
    index = pd.MultiIndex.from_tuples([(7, 1), (7, 2), (7, 3), (8, 1)], names=["id", "visit"])
    with pd.ExcelWriter(path := tmp_path / "data", engine=engine) as writer:
        pd.DataFrame({"note": ["x"]}).to_excel(writer, sheet_name="notes")
        pd.DataFrame({"a": [1, 2, 3, 4]}, index).to_excel(writer, startrow=2, startcol=1)
    table = read(path, ["a", "id"], "id")
    assert (table.labels, table.rows) == (["7", "7", "7", "8"], [4, 5, 6, 7])
    assert table.values == [[1, 7], [2, None], [3, None], [4, 8]]


def test_a_row_of_data_is_no_header(refusal, book):
    path = book(data=[["id", "x", "y", "z"], [1, 2, 3, 9], [5, 6, 7, 8]])
    assert "not by position. An earlier row has 'id', 'x'" in refusal(path, ["2", "3"])


def test_xls(read, refusal, tmp_path):
    content = xlwt.Workbook()
    sheet = content.add_sheet("data")
    for row, cells in enumerate([["a", "b", "id", "c", "d", "e"], [1.5, 2], [3, "4,5"]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.write_merge(1, 2, 2, 2, 7)
    sheet.row(1).set_cell_error(3, "#DIV/0!")
    sheet.write(1, 4, True)
    sheet.write(1, 5, datetime.date(2024, 1, 2), xlwt.easyxf(num_format_str="yyyy-mm-dd"))
    content.save(path := tmp_path / "data.xls")
    table = read(path, label="id")
    assert (table.values, table.labels) == ([[1.5, 2], [3, 4.5]], ["7", "7"])
    for name, words in zip("cde", ["formula's error", "truth value", "date"], strict=True):
        assert words in refusal(path, [name])


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        (
            b'table:formula="of:=1/0" office:value-type="string" office:string-value="" '
            b'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell',
            "row 2, column 'b', '#DIV/0!' is a formula's error",
        ),
        (b'table:formula="of:=1+1"/', "'=1+1' has no stored result"),
        (b'table:formula="of:=1+1" office:value-type="float"></table:table-cell', "no stored"),
        (
            b'table:number-columns-repeated="99" office:value-type="float" office:value="1"/',
            "cells",
        ),
    ],
)
def test_ods_refusals(refusal, tmp_path, monkeypatch, cell, words):
    monkeypatch.setattr(sheets, "MAX_CELLS", 100)
    pd.DataFrame({"a": [1], "b": [7]}).to_excel(
        path := tmp_path / "data.ods", index=False, engine="odf"
    )
    with zipfile.ZipFile(path) as archive:
        last = archive.read("content.xml").rpartition(b"<table:table-cell ")[2]
    edit_sheet(path, last.partition(b"></table:table-row>")[0], cell, "content.xml")
    assert words in refusal(path)


def test_xlsb(read, refusal, tmp_path, monkeypatch):
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind % 128 + 128, kind // 128]) + (
            bytes([len(body)]) + body
        )

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def row(number, cells):
        made = record(0, struct.pack("<I", number) + bytes(13))
        for column, value in enumerate(cells):
            kind = {str: 6, float: 5, bytes: 3}[type(value)]
            body = text(value) if kind == 6 else struct.pack("<d", value) if kind == 5 else value
            made += record(kind, struct.pack("<2I", column, 0) + body)
        return made

    rows = [["a", "b", "id"], [1.5, 2.0, "x"], [3.0, b"\x07"]]
    parts = {
        "_rels/.rels": '<Relationships><Relationship Id="r" Target="xl/workbook.bin" Type="http://'
        'schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/>'
        "</Relationships>",
        "xl/_rels/workbook.bin.rels": '<Relationships><Relationship Id="r" '
        'Target="worksheets/sheet1.bin"/></Relationships>',
        "xl/workbook.bin": record(156, bytes(8) + text("r") + text("s"))
        + record(144)
        + record(132),
        "xl/worksheets/sheet1.bin": record(129)
        + record(148, struct.pack("<4I", 0, 2, 0, 2))
        + record(145)
        + b"".join(row(number, cells) for number, cells in enumerate(rows))
        + record(146)
        + record(176, struct.pack("<4I", 1, 2, 2, 2))
        + record(130),
    }
    with zipfile.ZipFile(path := tmp_path / "data.xlsb", "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    assert "row 3, column 'b', '#DIV/0!' is a formula's error" in refusal(path)
    table = read(path, label="id", na=("#DIV/0!",))
    assert (table.values, table.labels) == ([[1.5, 2], [3, None]], ["x", "x"])
    monkeypatch.setattr(sheets, "MAX_CELLS", 8)
    assert "row 3 and column 3" in refusal(path)
