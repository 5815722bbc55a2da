"""Reading and writing .xlsx workbooks."""

import io
import re
import warnings
import zipfile
from contextlib import closing
from datetime import datetime
from typing import Any

from openpyxl import Workbook, load_workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter, range_boundaries

from app.errors import bad_input
from app.exchange.sheet import Broken, Cells, Rows, Sheet
from app.exchange.texts import trim

MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_UNCALCULATED = Broken("this formula has no saved result; open the workbook in a spreadsheet and save it again")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)"')
_LAST_ROW = 1_048_576
_DIGITS_KEPT = 15
_HEADER_FONT, _HEADER_FILL = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")


def is_workbook(raw: bytes) -> bool:
    return raw.startswith(b"PK\x03\x04")


def unpacked_size(name: str, raw: bytes) -> int:
    """The sizes that the archive declares can be trusted, since `zipfile` reads no further."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise bad_input("invalid_file", f"The workbook {name!r} is damaged or cut short") from None


def read_workbook(name: str, raw: bytes) -> list[Sheet]:
    try:
        # openpyxl warns of each feature that it skips, and none of them holds data.
        with warnings.catch_warnings(action="ignore"):
            return _read_sheets(raw)
    except Exception as error:  # For a damaged file, openpyxl passes on whatever its parsers raise.
        detail = f"The file {name!r} cannot be read as a workbook ({type(error).__name__}); save it again as .xlsx"
        raise bad_input("invalid_file", detail) from None


def write_workbook(sheets: dict[str, Rows]) -> bytes:
    book = Workbook(write_only=True)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        page.freeze_panes = "B2"
        for column in range(len(rows[0])):
            widest = max(len(str(row[column])) for row in rows[:100] if column < len(row))
            page.column_dimensions[get_column_letter(column + 1)].width = min(max(widest + 3, 10), 60)
        header = [_cell(page, title) for title in rows[0]]
        for cell in header:
            cell.font, cell.fill = _HEADER_FONT, _HEADER_FILL
        page.append(header)
        for row in rows[1:]:
            page.append([None if value is None else _cell(page, value) for value in row])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _cell(page: Any, value: Any) -> Any:
    if type(value) in (int, float) and float(f"{value:.{_DIGITS_KEPT}g}") != value:
        value = repr(value)  # A number cell would lose its last digits.
    if isinstance(value, str):
        cell = WriteOnlyCell(page, re.sub("[\ufffe\uffff]", "\ufffd", ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)))
        # Left to itself, openpyxl takes `=A1` for a formula and `#N/A` for an error.
        cell.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # It stays text also when somebody edits the cell.
        return cell
    cell = WriteOnlyCell(page, value)
    if isinstance(value, datetime):
        cell.number_format = "yyyy-mm-dd hh:mm:ss" if value.second else "yyyy-mm-dd hh:mm"
    return cell


def _read_sheets(raw: bytes) -> list[Sheet]:
    sheets = []
    # Only a formula's result is wanted, but without the formulas a missing result would look like an empty cell.
    with closing(load_workbook(io.BytesIO(raw), read_only=True, keep_links=False)) as book:
        for page in book.worksheets:
            sheets.append(Sheet(page.title, _read_rows(page)))
        merged = [_merged_ranges(page) for page in book.worksheets]
    if any(map(_has_formulas, sheets)):
        with closing(load_workbook(io.BytesIO(raw), read_only=True, keep_links=False, data_only=True)) as book:
            for sheet, page in zip(sheets, book.worksheets, strict=True):
                if _has_formulas(sheet):
                    sheet.rows = _read_rows(page, sheet.rows)
    for sheet, ranges in zip(sheets, merged, strict=True):
        _fill_down(sheet, ranges)
    return sheets


def _has_formulas(sheet: Sheet) -> bool:
    return any(value is _UNCALCULATED for cells in sheet.rows.values() for value in cells.values())


def _read_rows(page: Any, with_formulas: dict[int, Cells] | None = None) -> dict[int, Cells]:
    page.reset_dimensions()  # Some programs declare less than they wrote.
    rows = {}
    for number, row in enumerate(page.iter_rows(), 1):
        if number > _LAST_ROW:
            raise OverflowError
        before = (with_formulas or {}).get(number, {})
        values = ((column, _value(cell, before.get(column))) for column, cell in enumerate(row, 1))
        if cells := {column: value for column, value in values if value not in (None, "")}:
            rows[number] = cells
    return rows


def _value(cell: Any, before: object) -> object:
    if cell.data_type == "f" or (before is _UNCALCULATED and cell.value is None and cell.data_type != "str"):
        return _UNCALCULATED
    if cell.data_type == "e":
        return Broken(f"the cell shows the error {cell.value}")
    return trim(cell.value) if isinstance(cell.value, str) else cell.value


def _merged_ranges(page: Any) -> list[bytes]:
    # In read-only mode, openpyxl does not offer these.
    with page._get_source() as source:
        return _MERGED.findall(source.read())


def _fill_down(sheet: Sheet, ranges: list[bytes]) -> None:
    """A cell merged over several rows is saved in the first only, but it is meant for all of them."""
    for merged in ranges:
        left, top, _, bottom = (edge or 0 for edge in range_boundaries(merged.decode()))
        if (value := sheet.rows.get(top, {}).get(left)) is not None:
            for number in range(top + 1, min(bottom, _LAST_ROW) + 1):
                if number in sheet.rows:
                    sheet.rows[number][left] = value
