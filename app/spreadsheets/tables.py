"""Reading a sheet with a header, and a thing in each row."""

from collections.abc import Iterator

from app.spreadsheets.book import Book
from app.spreadsheets.headers import find_header, read_header
from app.spreadsheets.layout import Column
from app.spreadsheets.sheet import Place, Sheet

Positions = dict[Column, int]


def read_rows(book: Book, sheet: Sheet, columns: list[Column]) -> Iterator[tuple[int, Positions]]:
    """The number of each row of data, with the position of each column that the header has."""
    top = find_header(sheet, columns)
    if top is None:
        if sheet.rows:
            names = ", ".join(column.name for column in columns)
            book.refuse(Place(sheet.name, min(sheet.rows)), "missing_header", f"no row has the headers {names}")
        return
    positions = read_header(book, sheet, top, columns)
    given = {column.name for column in positions}
    if missing := [column.name for column in columns if column.required and column.name not in given]:
        book.refuse(Place(sheet.name, top), "missing_field", f"the header lacks {', '.join(map(repr, missing))}")
        return
    by_position = {position: column for column, position in positions.items()}
    for number in book.rows_of_data(sheet, top, by_position):
        cells = sheet.rows[number]
        book.refuse_strays(sheet, number, cells.keys() - sheet.rows[top].keys())
        if not cells.keys().isdisjoint(by_position):
            yield number, _with_merged(sheet, number, by_position) if number in sheet.spans else positions


def _with_merged(sheet: Sheet, row: int, columns: dict[int, Column]) -> Positions:
    """A merged cell counts in each column of its own sort. A name that is merged only to give it room does not."""
    positions = {column: position for position, column in columns.items()}
    for position, source in sheet.merged_into(row, columns).items():
        column = columns[position]
        if source in columns and columns[source].form == column.form and (column.form != "text" or column.required):
            positions[column] = source
    return positions
