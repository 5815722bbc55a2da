"""Reading a sheet with names down its side and along its top."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

from app.exchange.book import ROWS_FOR_A_HEADER, Book, is_remark
from app.exchange.layout import CORNER, PAIRS_HEADER, Column, Form
from app.exchange.sheet import Place, Sheet, plain
from solvers.parsing import Path

NO_VALUE = "-"

_NO_VALUES = (NO_VALUE, "\N{EN DASH}", "\N{EM DASH}")
_LABEL = Column("label", ())


def read_matrix(
    book: Book,
    sheet: Sheet,
    corner: str,
    form: Form,
    names: Iterable[str],
    path_of: Callable[[str, Place], Path | None],
) -> dict[str, dict[str, Any]]:
    """`names` are those that the header may spell in another case. `path_of` gives None for a row to leave out."""
    if not sheet.rows:
        return {}
    top, side = _find_corner(sheet, corner)
    body = [number for number in sheet.rows if number > top]
    labels = {number: book.value(sheet, number, side, _LABEL) for number in body}
    own = [label for label in labels.values() if label] if corner == CORNER else []
    header = _read_header(book, sheet, top, side, {*names, *own})
    wanted = Column("value", (), form)
    matrix: dict[str, dict[str, Any]] = {}
    for number, label in labels.items():
        place, cells = Place(sheet.name, number, side), sheet.rows[number]
        book.refuse_strays(sheet, number, cells.keys() - sheet.rows[top].keys() - {side})
        if side not in cells:
            book.refuse(place, "missing_field", "this row has no name")
        elif label in matrix:
            book.refuse(place, "duplicate_key", f"{label!r} has two rows")
        elif label is not None and header.keys() & cells.keys() and (path := path_of(label, place)):
            book.places[path] = place
            matrix[label] = {
                header[column]: book.value(sheet, number, column, wanted, (*path, header[column]))
                for column, cell in cells.items()
                if column in header and cell not in _NO_VALUES
            }
    return matrix


def read_changeovers(book: Book, sheet: Sheet, form: Form, families: Iterable[str], path: Path) -> dict[str, Any]:
    book.places[path] = Place(sheet.name)
    tops = islice(sheet.rows.values(), ROWS_FOR_A_HEADER)
    if all(tuple(map(plain, cells.values())) != PAIRS_HEADER for cells in tops):
        return read_matrix(book, sheet, CORNER, form, families, lambda label, _: (*path, label))
    one, other, value = (Column(name, (), form if name == "value" else "text", True) for name in PAIRS_HEADER)
    pairs: dict[str, dict[str, Any]] = {}
    for row, at in book.rows(sheet, [one, other, value]):
        before, after = book.value(sheet, row, at[one], one), book.value(sheet, row, at[other], other)
        if before is not None and after is None and at[value] not in sheet.rows[row]:
            pairs.setdefault(before, {})
        elif not sheet.rows[row].keys() >= set(at.values()):
            book.refuse(Place(sheet.name, row), "missing_field", "a pair needs `from`, `to` and `value`")
        elif after in pairs.setdefault(before, {}):
            book.refuse(Place(sheet.name, row, at[other]), "duplicate_key", "this pair is given twice")
        else:
            pairs[before][after] = book.value(sheet, row, at[value], value, (*path, before, after))
    return pairs


def _find_corner(sheet: Sheet, corner: str) -> tuple[int, int]:
    """The header's row and the names' column."""
    tops = list(islice(sheet.rows.items(), ROWS_FOR_A_HEADER))
    for number, cells in tops:
        for column, cell in cells.items():
            if plain(cell) == plain(corner) and (len(cells) > 1 or len(tops) == 1):
                return number, column
    side = min(min(cells) for _, cells in tops[-2:])
    used = {column for _, cells in tops for column in cells if column > side}
    # A header has a name above every value, which a title has not. One stray cell must not hide the header.
    enough = len(used) - (len(used) > 2)
    return next((number for number, cells in tops if len(used & cells.keys()) >= enough), tops[0][0]), side


def _read_header(book: Book, sheet: Sheet, top: int, side: int, names: set[str]) -> dict[int, str]:
    spellings: dict[str, list[str]] = {}
    for name in names:
        spellings.setdefault(name.casefold(), []).append(name)
    columns: dict[str, int] = {}
    for column in (column for column in sheet.rows[top] if column != side):
        title = book.value(sheet, top, column, _LABEL)
        if title is None or (is_remark(title) and title not in names):
            continue
        place, meant = Place(sheet.name, top, column), [title] if title in names else spellings.get(title.casefold())
        if meant and len(meant) > 1:
            book.refuse(place, "ambiguous_name", f"{title!r} may be {' or '.join(map(repr, sorted(meant)))}")
        elif columns.setdefault(meant[0] if meant else title, column) != column:
            book.refuse(place, "duplicate_key", f"{title!r} has two columns")
    return {column: name for name, column in columns.items()}
