"""Writing .xlsx workbooks."""

import io
import re
from datetime import datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from app.spreadsheets.sheet import Rows

MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_DIGITS_KEPT = 15
_HEADER_FONT, _HEADER_FILL = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")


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
        cell.number_format = "yyyy-mm-dd hh:mm" + (":ss.000" if value.microsecond else ":ss" if value.second else "")
    return cell
