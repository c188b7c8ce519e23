"""The worksheets of an .xlsx file."""

import io
import math
import re
import warnings
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

from simbench.errors import InputError
from simbench.files import limits
from simbench.files.decoding import check_size, reading
from simbench.files.tables.numbers import Exact
from simbench.files.tables.sheets import CellSheet, TextSheet
from simbench.files.tables.splitting import Row, trimmed, without_invisibles
from simbench.files.tables.units import unit_named
from simbench.language import tr

ZIP_START = b"PK\x03\x04"
OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
_SHEET_ROWS = 1 << 20
_FORMAT_TEXT = re.compile(r'"([^"]*)"|\\(.)')


def not_a_workbook(path: Path) -> InputError:
    return InputError(
        tr("{path} is damaged, locked with a password, or not an .xlsx workbook.", path=path),
        tr("Open it in a spreadsheet and save it as .xlsx or CSV."),
    )


def read_workbook(path: Path) -> list[CellSheet | TextSheet]:
    """Visible sheets that hold anything. A formula gives the value that was last saved."""
    with reading(path), path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
        try:
            unpacked_bytes = sum(part.file_size for part in zipfile.ZipFile(file).infolist())
            check_size(path, unpacked_bytes, limits.WORKBOOK_UNPACKED_BYTES)
            sheets = _rows_by_sheet(file)
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
            raise not_a_workbook(path) from error
    return [
        _sheet(f"{path} [{name}]" if len(sheets) > 1 else str(path), rows)
        for name, rows in sheets.items()
    ]


def _rows_by_sheet(file: io.BufferedReader) -> dict[str, list[Row]]:
    import openpyxl

    workbook = openpyxl.load_workbook(file, read_only=True, data_only=True)
    sheets = {}
    for sheet in workbook.worksheets:
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # some programs state too small a size, which would drop rows
        rows = []
        for number, cells in enumerate(sheet.iter_rows(), 1):
            if number > _SHEET_ROWS:
                raise ValueError("more rows than a worksheet can have")
            if texts := trimmed([_text(cell) for cell in cells]):
                rows.append(Row(number, texts))
        if rows:
            sheets[sheet.title] = rows
    return sheets


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and math.isfinite(value):
        # A format such as 0.0 "kPa" shows a unit that the value does not hold.
        shown = "".join(map("".join, _FORMAT_TEXT.findall(cell.number_format or "")))
        if shown and (unit := unit_named(shown)):
            return f"{value:.15e} {unit}"
        return Exact(value if isinstance(value, int) else f"{value:.15g}")
    return without_invisibles(str(value)).strip()


def _sheet(source: str, rows: list[Row]) -> CellSheet | TextSheet:
    """A CSV opened with another country's settings lands whole in column A: split that as text."""
    last = rows[-1].cells[0]
    if any(len(row.cells) > 1 for row in rows) or not re.search(r"[,;\t]", last):
        return CellSheet(source, rows)
    lines = [""] * rows[-1].number
    for row in rows:
        lines[row.number - 1] = row.cells[0].replace("\n", " ")
    return TextSheet(source, partial(io.StringIO, "\n".join(lines)))
