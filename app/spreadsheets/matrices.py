"""What a matrix holds: each task's time on each machine, or the changeovers between families."""

import re
from collections.abc import Callable, Collection
from itertools import islice
from typing import Any

from app.spreadsheets.book import Book
from app.spreadsheets.cells import is_cross, is_no_value
from app.spreadsheets.grids import Grid, find_corner, guess_corner
from app.spreadsheets.headers import ROWS_FOR_A_HEADER, match_header
from app.spreadsheets.layout import PAIRS_HEADER, Column, Form
from app.spreadsheets.sheet import Place, Sheet, plain
from app.spreadsheets.tables import read_rows
from app.spreadsheets.units import split_unit
from solvers.model.faults import Path

Values = dict[str, dict[str, Any]]

_BEFORE, _AFTER = "(?:from|previous|prev|before|von)(?:family)?", "(?:to|next|after|nach)(?:family)?"
_FROM_TO, _TO_FROM = re.compile(_BEFORE + _AFTER), re.compile(_AFTER + _BEFORE)


def read_by_machine(
    book: Book,
    sheet: Sheet,
    thing: str,
    form: Form,
    ids: Collection[str],
    machines: Collection[str],
    path_of: Callable[[str, Place], Path | None],
) -> Values:
    """By id and machine. `path_of` gives None for an id to leave out."""
    if not sheet.rows:
        return {}
    top, side = find_corner(sheet, lambda text: text == thing) or guess_corner(sheet, thing)
    down = {str(cells[side]) for number, cells in sheet.rows.items() if number > top and side in cells}
    is_turned = down.isdisjoint(ids) and not down.isdisjoint(machines)
    is_turned &= not set(map(str, sheet.rows[top].values())).isdisjoint(ids)
    if is_turned:
        grid = Grid(book, sheet, top, side, form, ("machine", thing), ids)
    else:
        grid = Grid(book, sheet, top, side, form, (thing, "machine"), machines)
    values: Values = {}
    paths: dict[str, Path | None] = {}
    for name, machine, place, cell in grid.cells(is_turned=is_turned):
        if name not in paths:
            paths[name] = path_of(name, place)
        if path := paths[name]:
            book.places[path] = place
            times = values.setdefault(name, {})
            if not is_no_value(sheet.rows[cell[0]][cell[1]]):
                times[machine] = book.value(sheet, *cell, grid.column, (*path, machine))
    return values


def read_changeovers(book: Book, sheet: Sheet, form: Form, families: Collection[str], path: Path) -> Values:
    book.places[path] = Place(sheet.name)
    if not sheet.rows:
        return {}
    pair = [Column(name, (), form if name == "value" else "text", True, names="family") for name in PAIRS_HEADER]
    corner = find_corner(sheet, lambda text: bool(_FROM_TO.fullmatch(text) or _TO_FROM.fullmatch(text)))
    for cells in islice(sheet.rows.values(), ROWS_FOR_A_HEADER):
        if tuple(map(plain, cells.values())) == PAIRS_HEADER or (
            corner is None and len(match_header(cells, pair)) == len(pair)
        ):
            return _read_pairs(book, sheet, pair, path)
    top, side = corner or guess_corner(sheet)
    grid = Grid(book, sheet, top, side, form, ("family", "family"), families)
    values: Values = {}
    for before, after, place, (row, column) in grid.cells(is_turned=_is_turned(str(sheet.rows[top].get(side, "")))):
        book.places[(*path, before)] = place
        times, cell = values.setdefault(before, {}), sheet.rows[row][column]
        if not is_no_value(cell):
            times[after] = book.value(sheet, row, column, grid.column, (*path, before, after))
        elif before != after and is_cross(cell):
            detail = f"{cell!r} does not forbid a changeover; like an empty cell, it takes the table's default"
            book.warn(Place(sheet.name, row, column), "assumed_default", detail)
    return values


def _is_turned(corner: str) -> bool:
    """Whether the rows are the families changed to, as in `to \\ from` or `from → to ↓`."""
    across_first = 0 <= corner.find("→") < corner.find("↓")
    text = plain(split_unit(corner)[0])
    return bool((_FROM_TO if across_first else _TO_FROM).fullmatch(text))


def _read_pairs(book: Book, sheet: Sheet, columns: list[Column], path: Path) -> Values:
    pairs: Values = {}
    for row, at in read_rows(book, sheet, columns):
        one, other, value = sorted(at, key=lambda column: PAIRS_HEADER.index(column.name))
        before, after = book.value(sheet, row, at[one], one), book.value(sheet, row, at[other], other)
        if before is not None and after is None and at[value] not in sheet.rows[row]:
            pairs.setdefault(before, {})
        elif not sheet.rows[row].keys() >= set(at.values()):
            book.refuse(Place(sheet.name, row), "missing_field", "a pair needs `from`, `to` and `value`")
        elif after in pairs.setdefault(before, {}):
            book.refuse(Place(sheet.name, row, at[other]), "duplicate_key", "this pair is given twice")
        elif not is_no_value(sheet.rows[row][at[value]]):
            pairs[before][after] = book.value(sheet, row, at[value], value, (*path, before, after))
    return pairs
