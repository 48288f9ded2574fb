import csv
import io
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kotlarski_sk._files import delimited, text_layout
from kotlarski_sk.exceptions import KotlarskiWarning

CLEAN = [[1.5, 2], [None, -4.25], [1234.5, 6]]


@pytest.fixture(params=[1, 1 << 20], ids=["line by line", "at once"])
def _any_block_size(request, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", request.param)


@pytest.mark.usefixtures("_any_block_size")
class TestWhereverBlocksEnd:
    @pytest.mark.parametrize(
        "text",
        [
            "a,b\n1.5,2\n,-4.25\n1234.5,6",
            "a,b\r\n1.5,2\r\nNA,-4.25\r\n1234.5,6\r\n\x1a",
            "a,b\r1.5,2\rN/A,-4.25\r1234.5,6\r",
            "a\tb\n1.5\t2\n.\t-4.25\n1,234.5\t6\n",
            "a|b\n1.5|2\nnull|-4.25\n1'234.5|6\n",
            "sep=:\na:b\n1.5:2\nNaN:-4.25\n1.2345e3:+6\n",
            "a;b\n1,5;2\n;−4,25\n1.234,5;6\n",
            "a;b\n1,5;2\n-;-4,25\n1\u00a0234,5;6\u200e\n",
            'a,b\n"1,5",2\n.a,"-4,25"\n"1 234,5",6\n',
            'Readings of a and b, 12" cuff\n\n A , B \n 1.5 , 2\n\n,\n ,-4.25\n1234.5,6\n\n',
            "a,b\n1.5,2,\n,-4.25,,\n1234.5,6,\n",
            "a,b,note\n1.5,2\n,-4.25,x\n1234.5,6\n",
            'a, b, note\n"1.5", "2", "x, y"\n, "-4.25", 5" tall\n1234.5, 6, ""\n',
            '"","a","b"\n"1",1.5,2\n"2",NA,-4.25\n"3",1234.5,6\n',
            '"a" "b"\n"x 1" 1.5 2\n"y" NA -4.25\n"z" 1234.5 6\n',
            "a\tb\n1\t1.5\t2\n2\tNA\t-4.25\n3\t1234.5\t6\n",
            "      a     b \n    1.5     2 \n     NA -4.25\n 1234.5     6\n",
            '"two\nlines",a,b\n"x\n9,9,9",1.5,2\n,,-4.25\n,1234.5,6\n',
        ],
    )
    def test_reads_as_the_clean_file(self, read, saved, text):
        assert read(saved(text)).values == CLEAN

    def test_rows_are_lines(self, read, saved):
        table = read(saved('Title\n\na,b,c\n1,2,"x\ny"\n\n3,4,z\n,,z\n'))
        assert table.rows == [4, 7, 8]
        assert table.values == [[1, 2], [3, 4], [None, None]]

    @pytest.mark.parametrize(
        ("text", "expected"),
        [
            ("a,b\n1.234,5.678\n", [1.234, 5.678]),
            ("a\tb\n1.234\t5.678\n964\t0.125\n", [1.234, 5.678]),
            ("a,b\n1.234,250\n2,3\n-999,4\n100,5\n", [1.234, 250]),
            ("a;b\n1.234;5\n7;0.125\n", [1.234, 5]),
            ("a;b\n1.234;5\n7;2,5\n", [1234, 5]),
            ("a;b\n1,234;5\n7;2,5\n", [1.234, 5]),
            ('a,b\n"1,234",5\n7,"1,234,567"\n', [1234, 5]),
            ("a\tb\n12,34,567\t5\n", [1234567, 5]),
        ],
    )
    def test_decimal_mark_follows_the_evidence(self, read, saved, text, expected):
        assert read(saved(text)).values[0] == expected

    @pytest.mark.parametrize(
        ("text", "parts"),
        [
            ("a;b\n1;2\n3;1.234\n", ["row 3", "'b'", "'1.234'", "--decimal"]),
            ('a,b\n"1,234",2\n', ["row 2", "'a'", "'1,234'", "--decimal"]),
            ("a;b\n1,5;2\n3;4.5\n", ["row 3", "'4.5'", "'1,5' in row 2", "--decimal '.'"]),
            ("a\tb\n1.234\t2\n3\t4,5\n", ["row 3", "'4,5'", "--decimal ','"]),
            (
                "a\tb\n1.249\t2\n964\t3\n",
                ["row 2", "'964' in row 3", "--decimal ',' if it is 1249"],
            ),
            ("a|b\n964|2\n12.490|3\n", ["row 3", "'964' in row 2", "--decimal"]),
            ("id,a,b,x,y\n0,1,189,1,284\n1,1,030,1,386\n", ["row 3", "'1,030'", "quotes"]),
            ("a,b,x\n950,1,030\n906,980\n", ["row 2", "'1,030'"]),
            ("b,x,a,y\n950,,1,030\n906,,980\n", ["row 2", "'1,030'"]),
            ("a,b,,\n906,980,,\n1,189,950,,\n", ["row 3", "'1,189'"]),
            ("a,b,,\n1189,5,950,25\n", ["row 2", "'1189,5'"]),
            ("a,b,x,y\n1,189,1,284,,\n", ["row 2", "'1,189'"]),
            ("a,b\n1,2\n3,4,5\n", ["row 3", "3 fields", "'5'", "--delimiter"]),
            ("a,b\n1,2,3\n4,5,6\n7,8,9\n", ["row 2", "3 fields"]),
            ("a b\n1 2\n3 \n", ["row 3", "Write NA"]),
            ('a,b,c\n1,2,"x\n3,4,y\n', ["row 2", "quotation mark"]),
            ('a,b,c\n1,2,"x\n3,4,"y"\n', ["row 2", "quotation mark"]),
            ("id,a,b\nx,1,2\ny,3,4\nTotal,4,6\n", ["row 4", "'Total'"]),
            ("a,b\n1,2\n3,\0\n", ["row 3", "zero byte"]),
            ("a,b\n\n", ["no rows"]),
            ("Title\nfirst;b;c\n1;2;3\n", ["no column 'a'", "'first', 'b', 'c'", "--header-row"]),
            ("a,b,a\n1,2,3\n", ["more than one", "columns 1 and 3"]),
        ],
    )
    def test_refusal_names_the_place_and_the_remedy(self, refusal, saved, text, parts):
        message = refusal(saved(text))
        assert [part for part in parts if part not in message] == []

    def test_dots_that_nothing_decides_are_read_with_a_warning(self, read, saved):
        path = saved("a\tb\n23.780\t25.680\n20.600\t27.720\n")
        with pytest.warns(KotlarskiWarning, match="--decimal ',' if it is 20600"):
            assert read(path).values[0] == [23.78, 25.68]
        assert read(path, decimal=".").values[0] == [23.78, 25.68]
        assert read(path, decimal=",").values[0] == [23780, 25680]

    @pytest.mark.parametrize(
        "text",
        [
            "id,a,b,c\n1,95,130,125\n2,120,118\n",
            "id,a,b,site\n1,95,130,007\n2,120,118,\n",
            "id,a,b\n1,095,130\n2,120,098\n",
            "id,a,b,c\n1,95,130,125,\n",
            "id,a,b,,\n1,95,130,late,\n",
        ],
    )
    def test_neighbouring_numbers_are_not_taken_for_a_split_one(self, read, saved, text):
        assert read(saved(text)).values[0] == [95, 130]

    def test_naming_the_delimiter_vouches_for_the_fields(self, read, saved):
        assert read(saved("a,b\n1,030\n"), delimiter=",").values == [[1, 30]]

    @pytest.mark.parametrize(
        ("footer", "refused"),
        [
            (",14.7,36.7\n,8.5,23.1\n", True),
            ("Schnitt,14.6666667,36.6666667\n", True),
            ("all,176,440\n", True),
            ("all,176,\n", True),
            ("13,15,37\n", False),
            (",14.7,30\n", False),
        ],
    )
    def test_sums_and_means_need_no_caption(self, read, refusal, saved, footer, refused):
        body = "".join(f"{i},{2 * i},{5 * i}\n" for i in [*range(1, 12), 22])
        path = saved(f"id,a,b\n{body}{footer}")
        if refused:
            assert "row 14 holds the sums or means" in refusal(path)
        else:
            assert len(read(path).rows) == 13

    @pytest.mark.parametrize("last", ["13e-20", "0"])
    def test_a_tiny_last_value_is_no_rounded_sum(self, read, saved, last):
        body = "".join(f"{i}e-20\n" for i in range(1, 13))
        assert len(read(saved(f"a\n{body}{last}\n"), ["a"]).rows) == 13

    def test_labels_stay_text(self, read, saved):
        table = read(saved("id,a\n007,1\n 7 ,2\nNA,3\n99,99\n?x,5\n"), ["a"], "ID", na=("99", "?x"))
        assert table.labels == ["007", "7", None, "99", None]
        assert table.values == [[1], [2], [3], [None], [5]]

    def test_total_as_a_category_is_data(self, read, saved):
        assert len(read(saved("kind,a,b\n" + "total,1,2\nhdl,3,4\n" * 5)).rows) == 10


@pytest.mark.parametrize(
    "cell", ["high", "2024-01-02", "1.2.2024", "TRUE", "inf", "1e999", "5%", "1 2", "0x10", "1_0"]
)
def test_cell_that_is_no_number_is_named(refusal, saved, cell):
    message = refusal(saved(f"a,b\n1,2\n3,{cell}\n"))
    assert f"row 3, column 'b', '{cell}'" in message
    assert "--na" in message


def test_code_for_infinity_does_not_excuse_text(read, refusal, saved):
    assert read(saved("a,b\n1,Inf\n"), na=("inf",)).values == [[1, None]]
    assert "'high'" in refusal(saved("a,b\n1,high\n"), na=("inf",))


def test_codes_match_as_numbers_or_text(read, saved):
    path = saved("a;b\n-9999,0;Refused\n-99,90;1,5\n")
    assert read(path, na=("-9999", "refused", "-99.9")).values == [[None, None], [None, 1.5]]


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
)
def test_encodings(read, saved, encoding):
    table = read(saved("Größe,b,id\n1.5,2,é\n", encoding), ["größe", "b"], "id")
    assert (table.names, table.values, table.labels) == (("Größe", "b"), [[1.5, 2]], ["é"])


@pytest.mark.parametrize(("name", "encoding"), [("вес", "cp1251"), ("血圧", "cp932")])
def test_code_page_follows_the_names(read, saved, name, encoding):
    assert read(saved(f"{name};b\n1;2\n", encoding), [name]).names == (name,)


def test_code_page_that_shows_only_in_the_last_row(read, saved):
    path = saved("a,id\n" + "1,x\n" * 30_000 + "2,é\n", "cp1252")
    assert read(path, ["a"], "id").labels[-1] == "é"


def test_flags_override_detection(read, refusal, saved):
    assert read(saved("a;b\n1.234;2\n"), decimal=",").values == [[1234, 2]]
    assert read(saved("a;b\n1.234;2\n"), decimal=".").values == [[1.234, 2]]
    assert read(saved("a:b\n1:2\n"), delimiter=":").values == [[1, 2]]
    assert read(saved("a\tb\n1\t2\n"), delimiter="\\t").values == [[1, 2]]
    assert read(saved("a,b\nb,a\n1,2\n"), header_row=2).values == [[2, 1]]
    assert read(saved("a,id\n1,я\n", "cp1251"), ["a"], "id", encoding="cp1251").labels == ["я"]
    assert "--encoding" in refusal(saved("a,b,é\n1,2,3\n", "cp1252"), encoding="utf-8")
    assert "--header-row" in refusal(saved("a,b\n1,2\n"), header_row=9)


def test_single_column_with_decimal_commas(read, saved):
    assert read(saved("a\n1,5\n2\n"), ["a"]).values == [[1.5], [2]]


def test_exact_spelling_chooses_between_names(read, saved):
    assert read(saved("a,A\n1,2\n"), ["A", "a"]).values == [[2, 1]]


def test_control_characters_are_escaped(refusal, saved):
    assert "'\\x1b[2J'" in refusal(saved("a,b\n1,\x1b[2J\n"))
    assert "'x\\x07'" in refusal(saved("a,x\x07\n1,2\n"))


def test_large_clean_file_is_chunked_and_never_split_in_python(read, saved, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 50_000)
    monkeypatch.setattr(delimited, "_split_any", None)
    table = read(saved("a,b,c\n" + "".join(f'{i}.5,NA,"x"\n\n' for i in range(10_000))))
    assert table.values == [[i + 0.5, None] for i in range(10_000)]
    assert table.rows == list(range(2, 20_002, 2))
    assert 0 < table.progress[0] < table.progress[1] < table.progress[-1] == 1


QUICK = settings(derandomize=True, max_examples=60, deadline=None, database=None)


@QUICK
@given(
    rows=st.lists(
        st.tuples(
            st.floats(allow_nan=False, allow_infinity=False),
            st.none() | st.integers(-(10**9), 10**9),
            st.text(',;\t" \nxé', max_size=5),
        ),
        min_size=1,
        max_size=8,
    ),
    delimiter=st.sampled_from(",\t|"),
    block=st.integers(1, 200),
)
def test_round_trip_through_the_csv_module(read, tmp_path_factory, rows, delimiter, block):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("a", "b", "note"), *rows])
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    path.write_bytes(text.getvalue().encode())
    with mock.patch.object(delimited, "BLOCK_CHARACTERS", block):
        assert read(path).values == [[a, b] for a, b, _ in rows]


@QUICK
@given(
    cents=st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=6),
    marks=st.sampled_from([",.", ".,", " ,", "\u202f,", "'.", "’."]),
)
def test_any_grouping_gives_the_same_numbers(read, tmp_path_factory, cents, marks):
    cells = [f"{cent / 100:,.2f}".translate(str.maketrans(",.", marks)) for cent in cents]
    path = tmp_path_factory.getbasetemp() / "grouping.csv"
    path.write_bytes("".join(f"{cell};1\n" for cell in ["a", *cells]).encode())
    assert read(path, ["a"]).values == [[cent / 100] for cent in cents]


@QUICK
@given(
    lines=st.lists(
        st.lists(
            st.sampled_from(["", "7", "1.234", "1,234", "2.5", "2,5", '"3"', ' "4"', '"5', '6"']),
            max_size=3,
        ),
        max_size=5,
    ),
    delimiter=st.sampled_from(";\t, "),
)
def test_outcome_does_not_depend_on_blocks(read, tmp_path_factory, lines, delimiter):
    path = tmp_path_factory.getbasetemp() / "blocks.csv"
    path.write_text("\n".join(delimiter.join(line) for line in [["a", "b"], *lines]))

    def outcome(block):
        with mock.patch.object(delimited, "BLOCK_CHARACTERS", block):
            try:
                table = read(path)
            except ValueError:
                return "refused"
            except KotlarskiWarning:
                return "doubted"
        return table.values, table.rows

    assert outcome(1) == outcome(12) == outcome(1000)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,x,y,z\n1,9.5,6,6\n2,8.5,3,1\n4,7.5,1,1\n", "An earlier row has 'id', 'x'"),
        ("Title\nid;x;y;z\n1;2;3;4\n5;6;7;8\n", "--header-row 3"),
        ("101,9.5,2,3\n102,8.5,1,1\n", "Add a row of names"),
        ("id,x,y\n1,2,5\n", "not by position. The columns are 'id', 'x', 'y'"),
    ],
)
def test_a_row_of_data_is_no_header(refusal, saved, text, words):
    assert words in refusal(saved(text), ["2", "3"])


@pytest.mark.parametrize("top", ["", "Table 1\n", ",sbp,sbp,sbp\n"])
def test_numbers_may_name_columns(read, saved, top):
    assert read(saved(f"{top}id,1,2,3\n7,8,9,10\n"), ["3", "2"]).values == [[10, 9]]


def test_header_row_vouches_for_numbers_as_names(read, saved):
    assert read(saved("x,y\n2,1\n5,6\n"), ["1", "2"], header_row=2).values == [[6, 5]]


@pytest.mark.parametrize("name", ["None", "null", "Nan", "NA"])
def test_a_word_for_missing_is_a_name_among_names(read, saved, name):
    path = saved(f"id,a\nBo,1\n{name},2\n.,3\nN/A,4\n")
    with pytest.warns(KotlarskiWarning, match=f"'{name}' in row 3.* --na {name}"):
        assert read(path, ["a"], "id").labels == ["Bo", name, None, None]
    assert read(path, ["a"], "id", na=(name,)).labels == ["Bo", None, None, None]


def test_namibia_is_a_country(read, saved):
    assert read(saved("id,a\nNA,NA\nNE,2\n"), ["a"], "id").labels == ["NA", "NE"]


@pytest.mark.usefixtures("_any_block_size")
def test_only_codes_that_match_nothing_get_a_warning(read, saved):
    with pytest.warns(KotlarskiWarning) as caught:
        read(saved("a,b,c\n1,2,77\n-9.0,Gone,0\n8,3,0\n"), na=("-9", "gone", "8", "77", "lost"))
    assert [str(one.message).split()[1] for one in caught] == ["'77'", "'lost'"]


def test_a_very_wide_row_never_reaches_arrow(refusal, saved, monkeypatch):
    monkeypatch.setattr("pyarrow.csv.read_csv", None)
    assert "row 3 has 50001 fields" in refusal(saved("a,b\n1,2\n" + "1," * 50_000 + "1\n"))


@pytest.mark.parametrize("n_before", [1, 2000])
def test_an_endless_line_is_refused(refusal, saved, monkeypatch, n_before):
    monkeypatch.setattr(text_layout, "_MAX_LINE_CHARACTERS", 1000)
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 1000)
    assert "not a text table" in refusal(saved("a,b\n" + "1,2\n" * n_before + "1" * 5000))


@pytest.mark.usefixtures("_any_block_size")
@pytest.mark.parametrize("cell", ["x" * 200_000, "a line\n" * 30_000], ids=["one line", "many"])
def test_a_long_quoted_cell_is_read(read, saved, cell):
    assert read(saved(f'a,c,b\n1,"{cell}",2\n3,,4\n')).values == [[1, 2], [3, 4]]


def test_a_label_is_trimmed_and_otherwise_unchanged(read, saved):
    ids = ["Zoe\u0308", "a\u200cb", "a\u00a0b"]
    text = "id,a\n" + "".join(f"\u200b{each}\u00a0,1\n" for each in ids)
    assert read(saved(text), ["a"], "id").labels == ids


@pytest.mark.parametrize("cell", ["<0.5", "> 200", "<LOD", "≤5"])
def test_a_censored_value_is_not_called_missing(refusal, saved, cell):
    assert "censored value" in refusal(saved(f"a,b\n1,{cell}\n"))


def test_no_flag_is_advised_that_a_byte_order_mark_would_override(refusal, saved):
    assert refusal(saved(b"\xef\xbb\xbfa,b,c\n1,2,\xe9\n")).endswith("again as UTF-8.")
