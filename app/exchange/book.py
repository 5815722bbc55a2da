"""The sheets being read: which are used, where each value came from, and what is wrong."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from app.exchange.cells import read_cell
from app.exchange.layout import Column
from app.exchange.serials import may_be_a_date
from app.exchange.sheet import Place, Sheet, Unreadable, plain
from schemas.base import Fault, InvalidInput
from solvers.parsing import MOST_FAULTS, Path, pointer, suggestion

ROWS_FOR_A_HEADER = 30
_REMARK = re.compile(r"[#_]|(notes?|comments?|remarks?|read ?me)$", re.IGNORECASE)


def is_remark(name: object) -> bool:
    """Whether a sheet or column is the planner's own."""
    return bool(_REMARK.match(str(name)))


class Book:
    def __init__(self, sheets: list[Sheet]) -> None:
        self.faults: list[Fault] = []
        self.places: dict[Path, Place] = {}
        self._instants: dict[tuple[str, int], list[tuple[Place, Path, object]]] = {}
        self._unused = list(sheets)
        self._taken: dict[str, Sheet] = {}
        self._wanted: list[str] = []

    def take(self, name: str, *, required: bool = False) -> Sheet | None:
        if plain(name) in self._taken:
            return self._taken[plain(name)]
        self._wanted.append(name)
        found = [sheet for sheet in self._unused if plain(sheet.name) == plain(name)]
        found = found or [sheet for sheet in self._unused if plain(name) in _short_names(sheet.name)]
        self._unused = [sheet for sheet in self._unused if all(sheet is not other for other in found)]
        for twin in found[1:]:
            self.refuse(Place(twin.name), "duplicate_sheet", f"there is already a sheet for {name!r}")
        if found:
            return self._taken.setdefault(plain(name), found[0])
        if required:
            self.refuse(Place(name), "missing_sheet", f"there is no such sheet, and no file {name}.csv")
        return None

    def refuse_unused(self) -> None:
        """A misspelt sheet would otherwise be left out without a word."""
        for sheet in self._unused:
            if sheet.rows and not is_remark(sheet.name):
                hint = suggestion(sheet.name, self._wanted) or "; to keep it as a remark, begin its name with #"
                self.refuse(Place(sheet.name), "unknown_sheet", f"nothing in this instance uses it{hint}")

    def refuse(self, place: Place, code: str, detail: str, path: Path = ()) -> None:
        self.faults.append(Fault(pointer=pointer(path), code=code, detail=f"{place}: {detail}"))
        if len(self.faults) >= MOST_FAULTS:
            raise InvalidInput(self.faults)

    def value(self, sheet: Sheet, row: int, column: int, wanted: Column, path: Path = ()) -> Any:
        """None for a cell that is empty or at fault."""
        place, cell = Place(sheet.name, row, column), sheet.rows[row].get(column)
        if path:
            self.places[path] = place
        try:
            value = None if cell is None else read_cell(cell, wanted, sheet)
        except Unreadable as error:
            self.refuse(place, error.code, str(error), path)
            return None
        if wanted.form == "instant" and isinstance(value, int | float) and value and not str(cell).startswith("+"):
            self._instants.setdefault((sheet.name, column), []).append((place, path, value))
        return value

    def refuse_unformatted_dates(self, origin: str | None) -> None:
        """Other numbers in the same column show that it counts time units."""
        for cells in self._instants.values():
            if all(may_be_a_date(number, origin) for _, _, number in cells):
                for place, path, number in cells:
                    detail = f"{number} may be a date without its format; format it as one, or write the text +{number}"
                    self.refuse(place, "ambiguous_date", detail, path)

    def located(self, faults: list[Fault]) -> list[Fault]:
        """Faults of the finished instance, each with the cell or row that it goes back to."""
        places = {pointer(path): place for path, place in self.places.items()}
        told = []
        for fault in faults:
            nearest = fault.pointer
            while nearest and nearest not in places:
                nearest = nearest.rpartition("/")[0]
            told.append(fault.model_copy(update={"detail": f"{places[nearest]}: {fault.detail}"}))
        return told

    def rows(self, sheet: Sheet, columns: list[Column]) -> Iterator[tuple[int, dict[Column, int]]]:
        """The number of each row under the header, with the position of each column that the header has."""
        known = {plain(column.name): column for column in columns}
        top = _find_header(sheet, known)
        if top is None:
            if sheet.rows:
                names = ", ".join(column.name for column in columns)
                self.refuse(Place(sheet.name, min(sheet.rows)), "missing_header", f"no row has the headers {names}")
            return
        header, positions = sheet.rows[top], self._read_header(sheet, top, known)
        missing = [column.name for column in columns if column.required and column not in positions]
        if missing:
            self.refuse(Place(sheet.name, top), "missing_field", f"the header lacks {', '.join(map(repr, missing))}")
            return
        for number, cells in sheet.rows.items():
            if number > top:
                self.refuse_strays(sheet, number, cells.keys() - header.keys())
                if not cells.keys().isdisjoint(positions.values()):
                    yield number, positions

    def refuse_strays(self, sheet: Sheet, row: int, columns: Iterable[int]) -> None:
        for column in sorted(columns):
            self.refuse(Place(sheet.name, row, column), "missing_header", "this cell has no header above it")

    def _read_header(self, sheet: Sheet, top: int, known: dict[str, Column]) -> dict[Column, int]:
        positions: dict[Column, int] = {}
        for position, title in sheet.rows[top].items():
            place, column = Place(sheet.name, top, position), known.get(plain(title))
            if is_remark(title):
                continue
            if column is None:
                names = [each.name for each in known.values()]
                hint = suggestion(str(title), names) or "; to keep it as a remark, begin its header with #"
                self.refuse(place, "unknown_field", f"{str(title)[:64]!r} is not a known column{hint}")
            elif positions.setdefault(column, position) != position:
                self.refuse(place, "duplicate_key", f"the column {column.name!r} is given twice")
        return positions


def _find_header(sheet: Sheet, known: dict[str, Column]) -> int | None:
    """The first row with the most known names. What stands above it is a title."""
    counts = {
        number: len(known.keys() & map(plain, cells.values()))
        for number, cells in islice(sheet.rows.items(), ROWS_FOR_A_HEADER)
    }
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def _short_names(name: str) -> set[str]:
    """Spreadsheets save a sheet as `plan - tasks.csv` or `plan-tasks.csv`, and browsers add ` (1)`."""
    name = re.sub(r" ?\(\d+\)$", "", name)
    parts = name.split("-")
    return set() if is_remark(name) else {plain("".join(parts[first:])) for first in range(len(parts))}
