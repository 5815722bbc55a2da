"""Reading .xlsx workbooks."""

import io
import re
from contextlib import closing
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from app.spreadsheets.formats import as_shown, format_of_code
from app.spreadsheets.sheet import UNCALCULATED, Broken, Cells, Sheet
from app.spreadsheets.texts import trim

LAST_ROW = 1_048_576

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)"')
_ROW = re.compile(rb"<(?:\w+:)?row\b([^<>]*)>")
_ROW_NUMBER = re.compile(rb"""\br=["'](\d{1,7})""")
_HIDDEN = re.compile(rb"""\bhidden=["'](?:1|true)""")


def read_xlsx(raw: bytes) -> list[Sheet]:
    sheets, merged = [], []
    # Only a formula's result is wanted, but without the formulas a missing result would look like an empty cell.
    with closing(load_workbook(io.BytesIO(raw), read_only=True, keep_links=False)) as book:
        for page in book.worksheets:
            source = _source(page)
            sheets.append(Sheet(page.title, _read_rows(page), hidden_rows=_hidden_rows(source)))
            merged.append(_MERGED.findall(source))
    if any(map(_has_formulas, sheets)):
        with closing(load_workbook(io.BytesIO(raw), read_only=True, keep_links=False, data_only=True)) as book:
            for sheet, page in zip(sheets, book.worksheets, strict=True):
                if _has_formulas(sheet):
                    sheet.rows = _read_rows(page, sheet.rows)
    for sheet, ranges in zip(sheets, merged, strict=True):
        sheet.merge(map(_edges, ranges))
    return sheets


def _has_formulas(sheet: Sheet) -> bool:
    return any(value is UNCALCULATED for cells in sheet.rows.values() for value in cells.values())


def _read_rows(page: Any, with_formulas: dict[int, Cells] | None = None) -> dict[int, Cells]:
    page.reset_dimensions()  # Some programs declare less than they wrote.
    rows = {}
    for number, row in enumerate(page.iter_rows(), 1):
        if number > LAST_ROW:
            raise OverflowError
        before = (with_formulas or {}).get(number, {})
        values = ((column, _value(cell, before.get(column))) for column, cell in enumerate(row, 1))
        if cells := {column: value for column, value in values if value not in (None, "")}:
            rows[number] = cells
    return rows


def _value(cell: Any, before: object) -> object:
    if cell.data_type == "f" or (before is UNCALCULATED and cell.value is None and cell.data_type != "str"):
        return UNCALCULATED
    if cell.data_type == "e":
        return Broken(f"the cell shows the error {cell.value}")
    if cell.value is None or isinstance(cell.value, str):
        return cell.value and trim(cell.value)
    try:
        code = cell.number_format
    except IndexError:  # Some programs name a style that they do not write.
        code = None
    return as_shown(cell.value, format_of_code(code or "General"))


def _source(page: Any) -> bytes:
    """In read-only mode, openpyxl offers neither merged cells nor hidden rows."""
    with page._get_source() as source:
        return bytes(source.read())


def _hidden_rows(source: bytes) -> set[int]:
    hidden, number = set(), 0
    for row in _ROW.finditer(source) if _HIDDEN.search(source) else ():
        number = int(given[1]) if (given := _ROW_NUMBER.search(row[1])) else number + 1
        if _HIDDEN.search(row[1]):
            hidden.add(number)
    return hidden


def _edges(merged: bytes) -> tuple[int, int, int, int]:
    left, top, right, bottom = (edge or 0 for edge in range_boundaries(merged.decode()))
    return left, top, right, bottom
