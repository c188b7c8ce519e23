import csv
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simbench.errors import InputError
from simbench.files.csv_out import write_csv
from simbench.files.tables import Column, read_table

ROW = ["=1+1", "-3", -3, np.float64(-0.25), Decimal("1.50"), None, float("nan"), "±5"]


@pytest.mark.parametrize(
    ("dialect", "line"),
    [("comma", "'=1+1,'-3,-3,-0.25,1.50,,,±5"), ("semicolon", "'=1+1;'-3;-3;-0,25;1,50;;;±5")],
)
def test_text_stays_text_and_numbers_stay_numbers(tmp_path, dialect, line):
    write_csv(tmp_path / "out.csv", [ROW], dialect=dialect)
    assert (tmp_path / "out.csv").read_bytes() == f"\ufeff{line}\r\n".encode()


def test_a_formula_after_the_other_delimiter_is_quoted(tmp_path):
    write_csv(tmp_path / "out.csv", [["x;=1+1"]])
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file, delimiter=";")) == [["x;=1+1"]]


def test_a_file_is_neither_replaced_unasked_nor_left_half_written(tmp_path):
    def failing():
        yield ["a"]
        raise OSError(28, "No space left on device")

    (path := tmp_path / "out.csv").write_text("kept")
    with pytest.raises(InputError, match="already exists"):
        write_csv(path, [["a"]])
    with pytest.raises(InputError, match="No space"):
        write_csv(path, failing(), overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["kept"]


@given(
    st.lists(st.text("=+-@#'\",;\n\t aé1", max_size=8).map(str.strip), min_size=1, max_size=5),
    st.sampled_from(["comma", "semicolon"]),
)
def test_typed_text_reads_back_as_typed(tmp_path_factory, texts, dialect):
    path = tmp_path_factory.getbasetemp() / "round.csv"
    rows = [["note", "n"], *([text, -1.5] for text in texts)]
    write_csv(path, rows, dialect=dialect, overwrite=True)
    table = read_table(path, [Column("note", kind="text", blanks=True), Column("n")])
    assert table.texts("note") == texts
    assert table.numbers("n").tolist() == [-1.5] * len(texts)
