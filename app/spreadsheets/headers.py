"""Finding a table's header, and the column that each of its cells names."""

from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from app.spreadsheets.book import Book, is_remark
from app.spreadsheets.layout import Column
from app.spreadsheets.sheet import Cells, Place, Sheet, plain
from app.spreadsheets.synonyms import OWN_COLUMNS, column_synonyms
from app.spreadsheets.units import counts_pieces, currency_of, seconds_in, split_unit
from solvers.model.faults import listing, misspelt, nearest, words_in

ROWS_FOR_A_HEADER = 30

_KEEP_IT = "to keep a column of your own, begin its header with #"


class _Match(NamedTuple):
    rank: int
    """0 for the column's own name, and more for a synonym."""
    position: int
    unit: str


def find_header(sheet: Sheet, columns: list[Column]) -> int | None:
    """The first row with the most known names. What stands above it is a title."""
    fits = {}
    for number, cells in islice(sheet.rows.items(), ROWS_FOR_A_HEADER):
        if ranks := {column: min(found).rank for column, found in match_header(cells, columns).items()}:
            # A title such as `Machines` may be a synonym, so a complete header of the columns' own names comes first.
            is_complete = all(ranks.get(column) == 0 for column in columns if column.required)
            fits[number] = is_complete * list(ranks.values()).count(0), len(ranks), -sum(ranks.values())
    return max(fits, key=fits.__getitem__, default=None)


def read_header(book: Book, sheet: Sheet, top: int, columns: list[Column]) -> dict[Column, int]:
    """Each column that the header has, with the unit that it gives, and its position."""
    titles = sheet.rows[top]
    positions, explained = {}, set()
    for column, found in match_header(titles, columns).items():
        best, *others = sorted(found)
        positions[replace(column, unit=best.unit)] = best.position
        for other in others:
            place = Place(sheet.name, top, other.position)
            if other.rank == best.rank:
                book.refuse(place, "duplicate_key", f"the column {column.name!r} is given twice; {_KEEP_IT}")
            else:
                skip_column(
                    book, place, titles[other.position], f", since {titles[best.position]!r} is the {column.name}"
                )
        explained |= {match.position for match in found}
    given = {column.name for column in positions}
    for position, title in titles.items():
        if position not in explained and not is_remark(title):
            _judge_unknown(book, Place(sheet.name, top, position), str(title)[:64], columns, given)
    return dict(sorted(positions.items(), key=lambda each: each[1]))


def match_header(cells: Cells, columns: list[Column]) -> dict[Column, list[_Match]]:
    matches: dict[Column, list[_Match]] = {}
    for position, title in cells.items():
        if isinstance(title, str) and not is_remark(title):
            for name, unit in ((title, ""), split_unit(title)):
                ranks = {each: rank for each in columns if (rank := _rank(plain(name), unit, each)) is not None}
                if ranks:
                    column = min(ranks, key=ranks.__getitem__)
                    matches.setdefault(column, []).append(_Match(ranks[column], position, unit))
                    break
    return matches


def skip_column(book: Book, place: Place, title: object, why: str = "") -> None:
    book.warn(place, "ignored_column", f"the column {str(title)[:64]!r} is not used{why}")


def _rank(name: str, unit: str, column: Column) -> int | None:
    if unit and not _takes(column, unit):
        return None
    return 0 if name == plain(column.name) else column_synonyms(column.name, column.names).get(name)


def _takes(column: Column, unit: str) -> bool:
    if column.form == "cost":
        return bool(currency_of(unit.partition("/")[0]))
    if column.form == "number":
        return counts_pieces(unit)
    # `Due day` or `Due week` is a place in the calendar, not a time from the origin.
    return (seconds := seconds_in(unit)) is not None and (
        column.form == "duration" or (column.form == "instant" and seconds <= 3600)
    )


def _judge_unknown(book: Book, place: Place, title: str, columns: list[Column], given: set[str]) -> None:
    """A near miss is refused, since the plan would be made without what it holds."""
    names = [column.name for column in columns]
    if meant := _near_miss(title, columns, given):
        hint = " or ".join(map(repr, meant))
        book.refuse(place, "unknown_field", f"{title!r} is not a known column; did you mean {hint}? If not, {_KEEP_IT}")
    elif match := plain(title) not in OWN_COLUMNS and nearest(title, set(names) - given):
        skip_column(book, place, title, f"; did you mean {match!r}?")
    else:
        skip_column(book, place, title, listing(names))


def _near_miss(title: str, columns: list[Column], given: set[str]) -> list[str]:
    if plain(title) in OWN_COLUMNS:
        return []
    name = split_unit(title)[0]
    absent = [column for column in columns if column.name not in given]
    # Short synonyms are one letter from too many words.
    synonyms = {each: column.name for column in absent for each in column_synonyms(column.name, column.names)}
    slips = misspelt(name, (each for each in synonyms if len(each) > 5))
    return (
        [each for each in misspelt(name, (column.name for column in columns)) if name == title or each not in given]
        or sorted({synonyms[each] for each in slips})
        or [column.name for column in absent if set(words_in(column.name)) <= set(words_in(title))]
    )
