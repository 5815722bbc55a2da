"""The sheets being read: which are used, where each value came from, and what is wrong or doubtful."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from app.spreadsheets.cells import read_cell
from app.spreadsheets.context import Context
from app.spreadsheets.dates import AMBIGUOUS_DATE
from app.spreadsheets.durations import seconds_in_iso
from app.spreadsheets.layout import Column
from app.spreadsheets.notices import Warnings
from app.spreadsheets.serials import may_be_a_date
from app.spreadsheets.sheet import Assumed, Place, Sheet, Unreadable, plain
from app.spreadsheets.synonyms import sheet_synonyms
from app.spreadsheets.totals import Row, Totals
from schemas.base import Fault
from solvers.model.faults import MOST_FAULTS, Path, listing, misspelt, nearest, pointer

_MOST_ROWS_NAMED = 10
_REMARK = re.compile(r"[#_]|(notes?|comments?|remarks?|read ?me)$", re.IGNORECASE)


def is_remark(name: object) -> bool:
    """Whether a sheet or column is the planner's own."""
    return bool(_REMARK.match(str(name)))


class Book:
    def __init__(self, sheets: list[Sheet], context: Context, totals: Totals) -> None:
        self.context, self.totals = context, totals
        self.warnings = Warnings()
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

    def account_for_unused(self) -> None:
        """A near miss of a known name is refused. Any other sheet is the planner's own."""
        wanted = list(dict.fromkeys(self._wanted))
        absent = [name for name in wanted if plain(name) not in self._taken]
        lacks_a_sheet = any(fault.code == "missing_sheet" for fault in self.faults)
        for sheet in (sheet for sheet in self._unused if sheet.rows and not is_remark(sheet.name)):
            place, names = Place(sheet.name), sorted(_short_names(sheet.name))
            slips = [each for name in names for each in misspelt(name, absent)] or misspelt(sheet.name, wanted)
            meant = next((name for name in absent if not sheet_synonyms(name).isdisjoint(names)), None)
            meant = slips[0] if slips else meant or nearest(sheet.name, absent)
            hint = f"; did you mean {meant!r}?" if meant else listing(wanted)
            if slips or (meant and lacks_a_sheet):
                detail = f"nothing in this instance uses it{hint} To keep a sheet of your own, begin its name with #"
                self.refuse(place, "unknown_sheet", detail)
            else:
                self.warn(place, "ignored_sheet", f"this sheet is not used{hint}")

    def refuse_if_unused(self, name: str, detail: str) -> None:
        """For a sheet with a known name, or that name and a number, which a row should have named."""
        for sheet in list(self._unused):
            if sheet.rows and any(each.rstrip("0123456789") == plain(name) for each in _short_names(sheet.name)):
                self._unused = [other for other in self._unused if other is not sheet]
                self.refuse(Place(sheet.name), "unknown_sheet", detail)

    @property
    def is_full(self) -> bool:
        """Reading goes on even so, since a cell further down may settle what the faults so far left open."""
        return len(self.faults) >= MOST_FAULTS

    def refuse(self, place: Place, code: str, detail: str, path: Path = ()) -> None:
        if not self.is_full:
            self.faults.append(Fault(pointer=pointer(path), code=code, detail=f"{place}: {detail}"))

    def warn(self, place: Place, code: str, detail: str, ids: Sequence[str] = ()) -> None:
        self.warnings.add(place, code, detail, ids)

    def value(self, sheet: Sheet, row: int, column: int, wanted: Column, path: Path = ()) -> Any:
        """None for a cell that is empty or at fault."""
        place, cell = Place(sheet.name, row, column), sheet.rows[row].get(column)
        if path:
            self.places[path] = place
        try:
            value = None if cell is None else read_cell(cell, wanted, sheet, self.context)
        except Unreadable as error:
            self.refuse(place, error.code, str(error), path)
            return None
        if isinstance(value, Assumed):
            self.warn(place, value.code, value.why)
            return value.value
        if wanted.form == "instant" and isinstance(value, int | float) and value and not wanted.unit:
            if not re.search(r"^\+|[^\W\d_]\.?$", str(cell)):  # A sign or a unit shows that it counts time.
                self._instants.setdefault((sheet.name, column), []).append((place, path, value))
        return value

    def refuse_unformatted_dates(self) -> None:
        """Other numbers in the same column show that it counts time units."""
        for cells in self._instants.values():
            if all(may_be_a_date(number, self.context.origin) for _, _, number in cells):
                for place, path, number in cells:
                    detail = f"{number} may be a date without its format; format it as one, or write the text +{number}"
                    self.refuse(place, AMBIGUOUS_DATE, detail, path)

    def located(self, faults: list[Fault]) -> list[Fault]:
        """Faults of the finished instance, each with the cell or row that it goes back to."""
        places = {pointer(path): place for path, place in self.places.items()}
        told = []
        for fault in faults:
            found = fault.pointer
            while found and found not in places:
                found = found.rpartition("/")[0]
            told.append(fault.model_copy(update={"detail": f"{places[found]}: {fault.detail}"}))
        return told

    def rows_of_data(self, sheet: Sheet, top: int, columns: dict[int, Column]) -> list[int]:
        """Those under the header, but for rows of totals."""
        body = [number for number in sheet.rows if number > top]
        self.totals.examine(sheet, body, columns, lambda cell, column: self._amount(cell, column, sheet))
        rows = []
        for number in body:
            place = Place(sheet.name, number)
            if self.totals.is_total(Row(sheet.name, number)):
                detail = 'this row of totals is left out; if it is data, put its name in quotation marks, as "Total"'
                self.warn(place, "row_of_totals", detail)
                continue
            if self.totals.is_doubtful(Row(sheet.name, number)):
                self.warn(place, "assumed_data", "this row is read as data; if it holds totals, remove it")
            rows.append(number)
        if hidden := [number for number in rows if number in sheet.hidden_rows]:
            named = ", ".join(map(str, hidden[:_MOST_ROWS_NAMED]))
            named += f" and {len(hidden) - _MOST_ROWS_NAMED} more" if len(hidden) > _MOST_ROWS_NAMED else ""
            which = f"rows {named} are hidden, but count" if len(hidden) > 1 else f"row {named} is hidden, but counts"
            self.warn(Place(sheet.name), "hidden_rows", f"{which}; to leave a row out, delete it")
        return rows

    def refuse_strays(self, sheet: Sheet, row: int, columns: Iterable[int]) -> None:
        for column in sorted(columns):
            self.refuse(Place(sheet.name, row, column), "missing_header", "this cell has no header above it")

    def _amount(self, cell: object, column: Column, sheet: Sheet) -> float | None:
        if column.form not in ("number", "cost", "duration", "instant"):
            return None
        try:
            value = read_cell(cell, column, sheet, self.context)
            value = value.value if isinstance(value, Assumed) else value
            return float(seconds_in_iso(value) / self.context.unit_seconds if isinstance(value, str) else value or 0)
        except (Unreadable, OverflowError):
            return None


def _short_names(name: str) -> set[str]:
    """Spreadsheets save a sheet as `plan - tasks.csv` or `plan-tasks.csv`, and browsers add ` (1)`."""
    name = re.sub(r" ?\(\d+\)$", "", name)
    parts = name.split("-")
    return set() if is_remark(name) else {plain("".join(parts[first:])) for first in range(len(parts))}
