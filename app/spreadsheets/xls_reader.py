"""Reading .xls workbooks, the format of Excel 97 to 2003."""

import io
from typing import Any

import xlrd
from openpyxl.styles.numbers import is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from app.spreadsheets.formats import as_shown, format_of_code
from app.spreadsheets.sheet import Broken, Sheet
from app.spreadsheets.sizes import UnpackedSize

# The library fills each row up to its last cell, which the file need not do.
_BYTES_FOR_A_CELL = 4


def read_xls(raw: bytes, size: UnpackedSize) -> list[Sheet]:
    sheets = []
    # Left to itself, the library prints its remarks on standard output.
    with xlrd.open_workbook(
        file_contents=raw, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    ) as book:
        for index in range(book.nsheets):
            page = book.sheet_by_index(index)
            size.add(_BYTES_FOR_A_CELL * sum(map(page.row_len, range(page.nrows))))
            sheets.append(_read_sheet(book, page))
            book.unload_sheet(index)
    return sheets


def _read_sheet(book: Any, page: Any) -> Sheet:
    sheet = Sheet(page.name, {}, hidden_rows={row + 1 for row, info in page.rowinfo_map.items() if info.hidden})
    for row in range(page.nrows):
        values = ((column, _value(book, cell)) for column, cell in enumerate(page.row(row), 1))
        if cells := {column: value for column, value in values if value != ""}:
            sheet.rows[row + 1] = cells
    sheet.merge((left + 1, top + 1, right, bottom) for top, bottom, left, right in page.merged_cells)
    return sheet


def _value(book: Any, cell: Any) -> object:
    if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
        return ""
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Broken(f"the cell shows the error {xlrd.error_text_from_code.get(cell.value, '')}")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    code, value = (number_format and number_format.format_str) or "General", cell.value
    if cell.ctype == xlrd.XL_CELL_DATE or (cell.ctype == xlrd.XL_CELL_NUMBER and is_timedelta_format(code)):
        try:
            value = from_excel(value, MAC_EPOCH if book.datemode else WINDOWS_EPOCH, is_timedelta_format(code))
        except (OverflowError, ValueError):
            return Broken(f"the cell is formatted as a date, which {value} cannot be")
    return as_shown(value, format_of_code(code))
