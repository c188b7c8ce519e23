import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simbench.errors import InputError
from simbench.files import limits
from simbench.files.tables import Column, read_table
from simbench.files.tables.columns import parse_heading
from simbench.files.tables.numbers import parse_number
from simbench.language import translate
from tests.files.forms import TEXT_FORMS, Sheet

A, B = Column("a"), Column("b")
PRESSURE = Column("pressure", unit="mmHg")


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "t.csv"

    def open_table(content, *columns, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, columns, **options)

    return open_table


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[
            ("1,5", 1.5),
            ("-.5", -0.5),
            ("+3.", 3),
            ("−2,25", -2.25),
            ("1,5E-3", 0.0015),
            ("1.009E+03", 1009),
        ],
        *[
            ("1.234,5", 1234.5),
            ("1,234.5", 1234.5),
            ("1.234.567", 1234567),
            ("1\u00a0234,5", 1234.5),
        ],
        *[("104mmHg", 104), ("80 /min", 80), ("'120", 120), ("１２０", 120)],
    ],
)
def test_numbers_as_typed(cell, value):
    assert parse_number(cell).value == value


@pytest.mark.parametrize(
    "cell",
    ["12O", "1.2.3", "1,23,4", "12 80", "1_000", "inf", "1e999", "12²", "0x10", "120/80", "."],
)
def test_near_numbers_are_not_numbers(cell):
    assert parse_number(cell) is None


@pytest.mark.parametrize(
    ("text", "name", "unit"),
    [
        ("SYS (mm Hg)", "sys", "mmHg"),
        ("pressure_kpa", "pressure", "kPa"),
        ("Pulse /min", "pulse", "bpm"),
        ("Time in ms", "time", "ms"),
        ("U/mV", "u", "mV"),
        ("ECG [μV]", "ecg", "µV"),
        ("V1", "v1", None),
        ("voltage_v (mV)", "voltage", "mV"),
    ],
)
def test_headings(text, name, unit):
    assert parse_heading(text)[:2] == (name, unit)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a,b\n1.234,1\n", [1.234]),  # the comma is taken, so the point is decimal
        ("a;b\n1,234;1\n", [1.234]),
        ("a\tb\n1.234\t0.5\n", [1.234]),
        ("a\tb\n1.234\t0,5\n", [1234]),
        ("a\n1,234\n0,5\n", [1.234, 0.5]),
        ("a\n1.014\n975,5\n", [1014, 975.5]),
        ("a\n975\n1.014\n990\n982\n", [975, 1014, 990, 982]),
        ("a\n2\n1.014\n1\n3\n", [2, 1.014, 1, 3]),
    ],
)
def test_the_file_settles_decimals_against_thousands(opened, text, values):
    assert opened(text, A).numbers("a").tolist() == values


def test_a_plausible_range_settles_them_too(opened):
    volts = Column("u", unit="V", plausible=(0, 5))
    assert (
        opened("u (mV)\tx\n1.234\t1\n", Column("u", unit="V", plausible=(0.1, 5))).numbers("u")
        == 1.234
    )
    assert opened("u\tx\n1.234\t0,5\n", volts).numbers("u") == 1.234


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("a\tb\n1.234\t1\n", ["row 2", "column a", '"1.234"', "ambiguous"]),
        ("a\ttime\n1,234\t08.30\n", ["ambiguous"]),
        ("title\n\na,b\n1,2\n\n1O,2\n", ["t.csv", "row 6", "column a", '"1O"', "not a number"]),
        ("a,b\n1,2\n,3\n", ["row 3", "column a", "no value"]),
        ("a,b\n1,2\n1,5,3\n2,2\n", ["row 3", '"1,5,3" has 3 cells', "decimal mark"]),
        ("a b c\n1 2 3\n1 3\n4 5 6\n", ["row 3", "2 cells"]),
        ('a,b\n1,"x\n2,y\n3,z\n', ["row 2", "quotation mark"]),
        ('a,b\n0,w\n1,"x\n2,y\n3,"z"\n', ["row 3", "quotation mark"]),
        ("a,A\n1,2\n", ["row 1", "both"]),
        ("x,y\n1,2\n", ["no header row", "columns are: a"]),
        ("a,b\n", ["no values"]),
        (" \n,,\n", ["empty"]),
        (bytes(range(256)) * 4, ["not a text file"]),
        (b"\xd0\xcf\x11\xe0 old", [".xlsx"]),
        (b"PK\x03\x04 broken", ["damaged"]),
        (b"a\n\x81\n", ["--encoding"]),
        ("a\n" + "1" * 200_000, ["row 2", "longer than"]),
        ("a," + "1," * 2000 + "\n1\n", ["more than 1000 columns"]),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusals_say_where_and_why(opened, text, parts):
    with pytest.raises(InputError) as refusal:
        opened(text, A).numbers("a")
    assert [part for part in parts if part not in str(refusal.value)] == []
    assert translate(refusal.value.message, "id") != str(refusal.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pressure (V)\n1\n", "cannot be turned into mmHg"),
        ("pressure (atm)\n1\n", "not a known unit"),
        ("pressure\n16 kPa\n15\n", "no unit, while other cells are in kPa"),
    ],
)
def test_units_are_never_guessed(opened, text, cause):
    with pytest.raises(InputError, match=cause):
        opened(text, PRESSURE).numbers("pressure")


def test_units_may_stand_in_a_row_of_their_own(opened):
    table = opened("time,pressure\ns,kPa\n0,16\n", PRESSURE)
    assert table.numbers("pressure") == pytest.approx([120.01], abs=0.01)
    assert table.unit("pressure") == "kPa"


def test_rows_left_out_are_reported(opened):
    table = opened('a,b\n1,"two\nlines"\n# retaken\na,b\n2,x\n', A)
    assert table.numbers("a").tolist() == [1, 2]
    assert table.rows.tolist() == [2, 6]
    assert [warning.split(", ")[1] for warning in table.warnings] == [
        "row 4 is left out: it is a comment.",
        "row 5 is left out: it repeats the header.",
    ]


@pytest.mark.parametrize(
    ("text", "headers", "first_row"),
    [
        ("812\n798\n", [], [812]),
        ("0,812\n1,062\n", [], [0.812]),
        ("1,812\n2,798\n3,805\n4,811\n", [], [1, 812]),
        ("0,5 12,5\n1 13\n", [], [0.5, 12.5]),
        ("0.5, 12\n1, 13\n", [], [0.5, 12]),
        ("Rate,250\nt,x\n0,1\n1,2\n", ["t", "x"], [0, 1]),
        ("Unit,µV\n\n27,648\n-3,5\n12\n", ["Unit,µV"], [27.648]),
        ("n,x\n0,5\n0,7\n", ["n", "x"], [0, 5]),
        ("RR\n812,5\n798,25\n", ["RR"], [812.5]),
        ("Time (s)  Lead II\n0  1\n1  2\n", ["Time (s)", "Lead II"], [0, 1]),
    ],
)
def test_tables_with_unknown_columns(opened, text, headers, first_row):
    table = opened(text)
    assert table.headers == headers
    assert [column[0] for column in table.number_columns(*table.numeric_places)] == first_row


def test_one_number_or_two_is_asked(opened):
    with pytest.raises(InputError, match="one number or two"):
        opened("512,498\n509,501\n")
    assert opened("sep=,\n512,498\n509,501\n").numbers(1).tolist() == [498, 501]


@pytest.mark.parametrize(
    "text",
    [
        "\n8l2\n798\n805\n",
        "\n0;1O\n1;12\n2;13\n",
        "t,x\n#DIV/0!,1\n1,2\n2,3\n",
        "t,x\nabc,1\n1,2\n2,3\n",
        "rr_ms\nabc\n798\n805\n",
        "rr_ms\nabout 950\n798\n805\n",
    ],
)
def test_a_damaged_first_row_is_not_taken_for_a_header(opened, text):
    table = opened(text)
    with pytest.raises(InputError, match="row 2"):
        table.number_columns(*table.numeric_places)


def test_an_encoding_can_be_named(opened):
    name = Column("a", kind="text")
    assert opened("a\nЖук\n".encode("cp1251"), name, encoding="cp1251").texts("a") == ["Жук"]
    with pytest.raises(InputError, match="no encoding"):
        opened("a\n1\n", A, encoding="rot13")


@pytest.mark.parametrize("form", ["CRLF", "decimal commas", "spaces", "empty rows and columns"])
def test_long_files_give_the_same_values_and_rows(opened, form):
    rows = [[n / 8, (n * 37 % 4001) / 1000] for n in range(8_000)]
    table = opened(TEXT_FORMS[form](Sheet(["a", "b"], rows)), A, B)
    assert np.array_equal(np.transpose(table.number_columns("a", "b")), rows)
    assert np.all(np.diff(table.rows[2:]) == 1)


@pytest.mark.parametrize("bad", ["1,x", "1,5,3", "1", "1,inf", "1,5,3\n1", '1,"1_0"'])
def test_a_fault_deep_in_a_long_file_is_found(opened, bad):
    with pytest.raises(InputError, match="row 12002"):
        opened("a,b\n" + "0.5,2\n" * 12_000 + bad + "\n0.5,2\n", A, B).number_columns("a", "b")


def test_limits(opened, monkeypatch, tmp_path):
    with pytest.raises(InputError, match="more than 2 rows"):
        opened("a\n1\n2\n3\n", A, most_rows=2).numbers("a")
    with zipfile.ZipFile(packed := tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet", " " * 2_000_000)
    monkeypatch.setattr(limits, "WORKBOOK_UNPACKED_BYTES", limits.MEGABYTE)
    with pytest.raises(InputError, match="limit for such a file is 1 MB"):
        read_table(packed)
    monkeypatch.setattr(limits, "TEXT_TABLE_BYTES", 3)
    with pytest.raises(InputError, match="limit"):
        opened("a\n1\n2\n")


def test_a_workbook_keeps_units_in_formats_and_tells_of_other_sheets(tmp_path):
    workbook = openpyxl.Workbook()
    for sheet in (workbook.active, workbook.create_sheet("Seri 2")):
        sheet.append(["pressure", "a"])
        sheet.append([16, 1.234])
        sheet["A2"].number_format = '0.0 "kPa"'
    workbook.save(tmp_path / "t.xlsx")
    table = read_table(tmp_path / "t.xlsx", [PRESSURE, A])
    assert table.numbers("pressure") == pytest.approx([120.01], abs=0.01)
    assert table.numbers("a") == [1.234]
    assert "[Seri 2] was not read" in table.warnings[0]


finite = st.floats(allow_nan=False, allow_infinity=False, min_value=-1e300, max_value=1e300)


@given(
    st.lists(st.tuples(finite, finite), min_size=1, max_size=8), st.sampled_from(list(TEXT_FORMS))
)
def test_any_numbers_are_read_exactly_or_refused_as_ambiguous(opened, rows, form):
    try:
        columns = opened(TEXT_FORMS[form](Sheet(["a", "b"], rows)), A, B).number_columns("a", "b")
    except InputError as refusal:
        assert "ambiguous" in str(refusal)
    else:
        assert list(zip(*columns, strict=True)) == rows


@given(
    st.floats(-1e7, 1e7),
    st.sampled_from([".3E", ".6e", ".2f", ".4f", ",.2f", ",.4f", "g"]),
    st.booleans(),
)
def test_any_format_of_a_number_is_parsed(value, form, swap_marks):
    text = format(value, form)
    number = parse_number(text.translate(str.maketrans(".,", ",.")) if swap_marks else text)
    assert number.value == float(text.replace(",", ""))


pieces = st.sampled_from([*'ab019.,;\t\n\r "#-e(\x00é', "sep=", "mmHg", "a,b\n", "1,2\n", "1.234"])


@given(st.binary(max_size=40) | st.lists(pieces, max_size=30).map("".join), st.booleans())
def test_any_content_gives_a_table_or_a_message(opened, content, named):
    try:
        table = opened(content, *[A] * named)
        for place in table.numeric_places:
            assert len(table.numbers(place)) == len(table.texts(place)) == len(table.rows)
    except InputError as refusal:
        assert "t.csv" in str(refusal)


def test_a_second_column_of_the_same_kind_is_not_passed_over_in_silence(opened):
    assert '"a 2" was not read, only "a"' in opened("a,a 2\n1,2\n", A).warnings[0]
