"""The frame of a matrix: names down its side and along its top."""

import re
from collections.abc import Callable, Collection, Iterator
from datetime import date
from itertools import islice

from app.spreadsheets.book import Book, is_remark
from app.spreadsheets.cells import is_no_value
from app.spreadsheets.dates import FIRST_CELL_YEAR
from app.spreadsheets.headers import ROWS_FOR_A_HEADER, skip_column
from app.spreadsheets.layout import Column, Form
from app.spreadsheets.sheet import Place, Sheet, plain
from app.spreadsheets.synonyms import OWN_COLUMNS, column_synonyms
from app.spreadsheets.texts import may_label_totals
from app.spreadsheets.units import currency_of, split_unit
from solvers.model.faults import misspelt

_WORDS = re.compile(r"(?!P[T\d])[^\W\d_].*", re.DOTALL)


def find_corner(sheet: Sheet, is_corner: Callable[[str], bool]) -> tuple[int, int] | None:
    """The header's row and the names' column, by the text where they meet."""
    tops = list(islice(sheet.rows.items(), ROWS_FOR_A_HEADER))
    for number, cells in tops:
        for column, cell in cells.items():
            if (len(cells) > 1 or len(tops) == 1) and is_corner(plain(split_unit(str(cell))[0])):
                return number, column
    return None


def guess_corner(sheet: Sheet, thing: str = "") -> tuple[int, int]:
    """By the sheet's shape. Where the header has a word for a `thing`'s id, the names are under it."""
    tops = list(islice(sheet.rows.items(), ROWS_FOR_A_HEADER))
    side = min(min(cells) for _, cells in tops[-2:])
    used = {column for _, cells in tops for column in cells if column > side}
    # A header has a name above every value, which a title has not. One stray cell must not hide the header.
    enough = len(used) - (len(used) > 2)
    top = next((number for number, cells in tops if len(used & cells.keys()) >= enough), tops[0][0])
    if thing and plain(sheet.rows[top].get(side)) in OWN_COLUMNS:
        ranks = {"id": 0} | column_synonyms("id", thing)
        named = [(ranks[plain(title)], column) for column, title in sheet.rows[top].items() if plain(title) in ranks]
        side = min(named, default=(0, side))[1]
    return top, side


class Grid:
    def __init__(
        self, book: Book, sheet: Sheet, top: int, side: int, form: Form, things: tuple[str, str], names: Collection[str]
    ) -> None:
        """`things` are what the side and the top name. `names` are those that the top may spell in another case."""
        self._book, self._sheet, self._top, self._side = book, sheet, top, side
        self._is_square = things[0] == things[1]
        self.column = Column("value", (), form, unit=split_unit(str(sheet.rows[top].get(side, "")))[1])
        down, across = (Column("label", (), required=True, names=each, refers=not self._is_square) for each in things)
        titles = {at: book.value(sheet, top, at, across) for at in sheet.rows[top] if at != side}
        titles = {at: title for at, title in titles.items() if title is not None}
        for name in names if self._is_square else set(titles.values()).intersection(names):
            book.totals.mention(across.names, name)
        summed = {at: self.column for at, title in titles.items() if title in names or not self._holds_words(at)}
        body = book.rows_of_data(sheet, top, {side: down} | summed)
        self._labels = {number: book.value(sheet, number, side, down) for number in body}
        own = filter(None, self._labels.values()) if self._is_square else ()
        self._header = self._read_header(titles, {*names, *own})

    def cells(self, *, is_turned: bool) -> Iterator[tuple[str, str, Place, tuple[int, int]]]:
        """For each filled cell: its two names, the place of the first, and its row and column."""
        book, sheet, seen = self._book, self._sheet, set()
        for number, label in self._labels.items():
            place, cells = Place(sheet.name, number, self._side), sheet.rows[number]
            book.refuse_strays(sheet, number, cells.keys() - sheet.rows[self._top].keys() - {self._side})
            sources = {column: column for column in cells if column in self._header}
            merged = sheet.merged_into(number, self._header)
            sources |= {column: source for column, source in merged.items() if source in self._header}
            if self._side not in cells:
                book.refuse(place, "missing_field", "this row has no name")
            elif label in seen:
                book.refuse(place, "duplicate_key", f"{label!r} has two rows")
            elif label is not None and sources:
                seen.add(label)
                for column, source in sorted(sources.items()):
                    if is_turned:
                        yield self._header[column], label, Place(sheet.name, self._top, column), (number, source)
                    else:
                        yield label, self._header[column], place, (number, source)

    def _read_header(self, titles: dict[int, str], names: set[str]) -> dict[int, str]:
        spellings: dict[str, list[str]] = {}
        for name in names:
            spellings.setdefault(name.casefold(), []).append(name)
        columns: dict[str, int] = {}
        for column, title in titles.items():
            place = Place(self._sheet.name, self._top, column)
            meant = [title] if title in names else spellings.get(title.casefold())
            if is_remark(title) and title not in names:
                continue
            if not meant and self._is_own(column, title, names):
                skip_column(self._book, place, title)
            elif meant and len(meant) > 1:
                self._book.refuse(place, "ambiguous_name", f"{title!r} may be {' or '.join(map(repr, sorted(meant)))}")
            elif columns.setdefault(meant[0] if meant else title, column) != column:
                self._book.refuse(place, "duplicate_key", f"{title!r} has two columns")
        return {column: name for name, column in columns.items()}

    def _is_own(self, column: int, title: str, names: set[str]) -> bool:
        """Numbers under an unknown name are more likely a machine or a family that is missing elsewhere."""
        is_usual = may_label_totals(title) or (not self._is_square and plain(title) in OWN_COLUMNS)
        return (is_usual or self._holds_words(column)) and not misspelt(title, names)

    def _holds_words(self, column: int) -> bool:
        below = (cells[column] for number, cells in self._sheet.rows.items() if number > self._top and column in cells)
        filled = (cell for cell in below if not is_no_value(cell))
        return any(_is_no_time(cell) for cell in islice(filled, 1)) and all(map(_is_no_time, filled))


def _is_no_time(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(_WORDS.fullmatch(cell)) and not currency_of(cell.split()[0])
    return isinstance(cell, date) and cell.year >= FIRST_CELL_YEAR
