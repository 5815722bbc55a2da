"""Reading .ods workbooks, the format of LibreOffice."""

import io
from datetime import datetime, timedelta

from odfdo import Document, Element

from app.spreadsheets.durations import seconds_in_iso
from app.spreadsheets.formats import as_shown, format_of_text
from app.spreadsheets.sheet import UNCALCULATED, Broken, Cells, Sheet
from app.spreadsheets.sizes import UnpackedSize
from app.spreadsheets.xlsx_reader import LAST_ROW

# Equal rows and cells are saved once, with a count. Each copy is charged what it would take in an .xlsx file.
_BYTES_FOR_A_CELL = 24
_ROWS = "descendant::table:table-row[not(ancestor::table:table-cell or ancestor::table:shapes)]"


def read_ods(raw: bytes, size: UnpackedSize) -> list[Sheet]:
    body = Document(io.BytesIO(raw)).body
    if body.tag != "office:spreadsheet":
        raise TypeError(body.tag)
    return [_read_sheet(table, size) for table in body.get_elements("table:table")]


def _read_sheet(table: Element, size: UnpackedSize) -> Sheet:
    sheet, merged, top = Sheet(table.get_attribute_string("table:name") or "", {}), [], 1
    # The library's own ways through a table write out the million empty rows with which a sheet may end.
    for row in table.get_elements(_ROWS):
        copies, cells, spans = _count(row, "rows-repeated"), *_read_row(row, size)
        if cells:
            size.add(_BYTES_FOR_A_CELL * len(cells) * (copies - 1))
            if top + copies - 1 > LAST_ROW:
                raise OverflowError
            for number in range(top, top + copies):
                sheet.rows[number] = dict(cells)
                merged += [(left, number, left + wide - 1, number + high - 1) for left, wide, high in spans]
            if row.get_attribute_string("table:visibility") in ("collapse", "filter"):
                sheet.hidden_rows.update(range(top, top + copies))
        top += copies
    sheet.merge(merged)
    return sheet


def _read_row(row: Element, size: UnpackedSize) -> tuple[Cells, list[tuple[int, int, int]]]:
    """Its cells, and the column, width and height of those that are merged."""
    cells: Cells = {}
    spans, left = [], 1
    for cell in row.children:
        copies = _count(cell, "columns-repeated")
        if cell.tag == "table:table-cell" and (value := _value(cell)) != "":
            size.add(_BYTES_FOR_A_CELL * (copies - 1))
            cells |= dict.fromkeys(range(left, left + copies), value)
            wide, high = _count(cell, "columns-spanned"), _count(cell, "rows-spanned")
            if wide > 1 or high > 1:
                spans.append((left, wide, high))
        left += copies
    return cells, spans


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get_attribute_string(f"table:number-{what}") or 1))


def _value(cell: Element) -> object:
    def saved(name: str) -> str:
        return cell.get_attribute_string(name) or ""

    lines = [line.inner_text for line in cell.children if line.tag == "text:p"]
    shown, value_type = "\n".join(lines), saved("office:value-type")
    if saved("calcext:value-type") == "error":
        return Broken(f"the cell shows the error {shown[:64]}")
    if not value_type and not lines and saved("table:formula"):
        return UNCALCULATED
    value: object
    match value_type:
        case "float" | "currency" | "percentage":
            value = float(saved("office:value"))
        case "boolean":
            value = saved("office:boolean-value").lower() == "true"
        case "date":
            value = datetime.fromisoformat(saved("office:date-value"))
        case "time":
            text = saved("office:time-value")
            length = timedelta(milliseconds=round(1000 * seconds_in_iso(text.lstrip("-"))))
            value = -length if text.startswith("-") else length
        case _:
            value = saved("office:string-value") or shown
    return as_shown(value, format_of_text(shown[:100]))
