"""Checks what the values of a well-shaped input mean, and gathers every fault instead of stopping at the first."""

import graphlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Sized
from dataclasses import replace
from datetime import UTC, datetime, tzinfo
from decimal import Decimal
from fractions import Fraction
from math import gcd, isclose
from typing import Any, Protocol, TypeVar
from zoneinfo import ZoneInfo

from schemas.base import Fault, InvalidInput, Notice
from schemas.instance import Instance
from solvers.model.faults import MOST_FAULTS, Path, describe, pointer, suggestion
from solvers.model.mistakes import Mistakes
from solvers.model.shop import Shop
from solvers.model.time import MILLION, SECONDS, TimeAxis, TimeError, plain, read_date, read_timestamp

T = TypeVar("T")
Value = int | float | str

LARGEST_VALUE = 10**12
_LARGEST_AMOUNT = 10**9
LARGEST_TOTAL = 2**58
"""Kernels add a few totals and use 2**61 for "never"; all of that must fit in 63 bits."""


class Named(Protocol):
    @property
    def id(self) -> str: ...


class Scale:
    """The common divisor of all times, or of all costs, and the largest of them."""

    def __init__(self, unit: int) -> None:
        self.unit = unit
        self.divisor = 0
        self.largest = 0
        self.largest_at: Path = ()

    def note(self, value: int, path: Path) -> int:
        self.divisor = gcd(self.divisor, value)
        if abs(value) > self.largest:
            self.largest, self.largest_at = abs(value), path
        return value

    @property
    def step(self) -> int:
        return self.divisor or self.unit


def positions(things: Sequence[Named]) -> dict[str, int]:
    return {thing.id: position for position, thing in enumerate(things)}


def read_axis(instance: Instance, reader: "Reader") -> TimeAxis:
    zone: tzinfo | None = None
    origin = None
    if instance.timezone is not None:
        try:
            zone = ZoneInfo(instance.timezone)
        except (KeyError, ValueError, OSError):
            reader.fault(("timezone",), "unknown_timezone", f"{instance.timezone!r} is not an IANA time zone")
    if instance.origin is not None:
        try:
            moment = read_timestamp(instance.origin, zone)
        except TimeError as error:
            reader.fault(("origin",), error.code, str(error))
            moment = read_timestamp("2000-01-01", None)  # A stand-in, so that one fault is not told many times.
        origin, zone = moment.astimezone(UTC), zone or moment.tzinfo
    return TimeAxis(SECONDS[instance.time_unit], origin, zone)


def as_exactly_as_fits(axis: TimeAxis, read: Callable[[TimeAxis], T]) -> T:
    """Reads in microseconds or, if the totals would then overflow, in millionths of the time unit."""
    try:
        return read(axis)
    except InvalidInput as error:
        if axis.resolution == axis.unit_seconds or all(fault.code != "value_too_large" for fault in error.faults):
            raise
    return read(replace(axis, resolution=axis.unit_seconds))


class Reader:
    """Times are read as microseconds, and costs as millionths."""

    def __init__(
        self, data: object, faults: Iterable[Fault] = (), axis: TimeAxis | None = None, date_only: str | None = None
    ) -> None:
        self.data = data
        self.faults = list(faults)
        self.warnings: list[Notice] = []
        self.mistakes = Mistakes()
        self.axis = axis or TimeAxis(SECONDS["minute"])
        self.date_only = date_only
        self.times, self.costs = Scale(self.axis.unit), Scale(MILLION)
        self.now = 0
        """When re-planning: the latest instant of the old schedule, or `now` if that is later."""

    def fault(self, path: Path, code: str, detail: str) -> None:
        self.faults.append(Fault(pointer=pointer(path), code=code, detail=f"{describe(self.data, path)}: {detail}"))
        if len(self.faults) >= MOST_FAULTS:
            self.stop_if_faulty()

    def stop_if_faulty(self) -> None:
        if self.faults:
            raise InvalidInput(self.faults)

    def finish(self) -> list[Notice]:
        """Raises the faults, if any; else gives the warnings."""
        self.stop_if_faulty()
        return self.warnings + self.mistakes.warnings()

    def suspect(self, code: str, path: Path) -> None:
        """Notes a value that is valid, but may not mean what its writer thinks."""
        self.mistakes.note(code, self.data, path)

    def shop_fields(self, instance: Instance) -> dict[str, Any]:
        """Finishes, and gives the fields that every `Shop` has."""
        steps = {"tick": self.times.step, "cost_step": self.costs.step}
        return {"instance": instance, "axis": self.axis, "warnings": self.finish(), **steps}

    def instant(self, value: Value, *path: str | int) -> int:
        if self.axis.origin is not None and _looks_like_a_date(value, self.axis.origin):
            self.suspect("date_as_number", path)
        return self.times.note(self._time(value, path, self.axis.instant), path)

    def optional_instant(self, value: Value | None, *path: str | int) -> int | None:
        return None if value is None else self.instant(value, *path)

    def last_instant(self, value: Value | None, *path: str | int) -> int | None:
        """A due date, a deadline or the like, which may include the day that it names."""
        if value is None:
            return None
        if self.date_only is None and read_date(value):
            self.suspect("date_without_time", path)
        return self._end(value, path, includes_day=self.date_only == "end_of_day")

    def period(self, start: Value, end: Value, *path: str | int) -> tuple[int, int, int]:
        """Its start and end; and where it would end if it included its last day, as the instance has not said."""
        day = read_date(end)
        is_whole_day = day is not None and day == read_date(start)
        first = self.instant(start, *path, "start")
        last = self._end(end, (*path, "end"), includes_day=is_whole_day or self.date_only == "end_of_day")
        is_unsaid = self.date_only is None and self.axis.origin is not None
        return first, last, self.axis.rounded(self.axis.end_of(day)) if day and is_unsaid else last

    def _end(self, value: Value, path: Path, *, includes_day: bool) -> int:
        if includes_day and (day := read_date(value)):
            return self.times.note(self._time(value, path, lambda _: self.axis.end_of(day)), path)
        return self.instant(value, *path)

    def duration(self, value: Value, *path: str | int) -> int:
        return self.times.note(self.length(value, *path), path)

    def length(self, value: Value, *path: str | int) -> int:
        """A duration that need not be a whole number of ticks, since only a multiple of it is used."""
        return self._nonnegative(self._time(value, path, self.axis.duration), value, path) if value != 0 else 0

    def amount(self, value: float, *path: str | int) -> int:
        """A quantity or a capacity, in millionths."""
        if value > _LARGEST_AMOUNT:
            self.fault(path, "value_too_large", f"the value is beyond {_LARGEST_AMOUNT:,}")
            return 0
        return self._nonnegative(self._millionths(value, path), value, path)

    def cost(self, value: float, *path: str | int) -> int:
        return self.costs.note(self._nonnegative(self._millionths(value, path), value, path), path)

    def check_dates(self, release: int, due: int | None, deadline: int | None, *path: str | int) -> None:
        # A due date of 0 or less is the usual way to say "as soon as possible".
        if due is not None and 0 < due < release:
            self.suspect("due_before_release", (*path, "due"))
        if due is not None and deadline is not None and due > deadline:
            self.suspect("due_after_deadline", (*path, "due"))

    def limit(self, things: Sized | int, most: int, what: str, *path: str | int) -> None:
        """Refuses an instance that is too large at once, before any work is spent on it."""
        count = things if isinstance(things, int) else len(things)
        if count > most:
            self.fault(path, "limit_exceeded", f"{count:,} {what} are more than the limit of {most:,}")
            self.stop_if_faulty()

    def index(self, things: Sequence[Named], *path: str | int) -> dict[str, int]:
        """Each thing's position by its id."""
        positions: dict[str, int] = {}
        for position, thing in enumerate(things):
            if positions.setdefault(thing.id, position) != position:
                self.fault((*path, position, "id"), "duplicate_id", "this id is used twice")
        return positions

    def known(self, name: str, ids: Mapping[str, object], what: str, *path: str | int) -> bool:
        if name not in ids:
            self.fault(path, "unknown_id", f"there is no {what} {name!r}{suggestion(name, ids)}")
        return name in ids

    def machine_of(
        self, name: str | None, machines: Mapping[str, int], able: Collection[int], work: str, *path: str | int
    ) -> int | None:
        """The machine of a schedule's entry, which may be left out when only one is able to do the work."""
        if name is not None:
            return machines[name] if self.known(name, machines, "machine", *path, "machine") else None
        if len(able) == 1:
            return next(iter(able))
        self.fault((*path, "machine"), "missing_field", f"several machines can do {work!r}; name one")
        return None

    def order(self, predecessors: Sequence[Iterable[int]], things: Sequence[Named], key: str) -> list[int]:
        """Positions with every predecessor first. A cycle is a fault, and is spelt out."""
        try:
            return list(graphlib.TopologicalSorter(dict(enumerate(predecessors))).static_order())
        except graphlib.CycleError as error:
            cycle = error.args[1]
            spelt = " → ".join(things[position].id for position in cycle)
            self.fault((key, cycle[0]), "precedence_cycle", f"each of these must come before the next: {spelt}")
            return []

    def refuse_overflow(self, horizon: int, total_cost: int = 0) -> None:
        """Refuses an instance whose longest time, in ticks, or whose largest cost would not fit the kernels."""
        if max(horizon, total_cost) < LARGEST_TOTAL:
            return
        times_are_worse = self.times.largest // self.times.step >= self.costs.largest // self.costs.step
        scale = self.times if times_are_worse or horizon >= LARGEST_TOTAL else self.costs
        largest, step = (plain(Fraction(value, scale.unit)) for value in (scale.largest, scale.step))
        self.fault(
            scale.largest_at,
            "value_too_large",
            f"{largest}, counted in steps of {step}, makes the totals of this instance overflow; "
            "use smaller values or fewer decimals",
        )

    def _nonnegative(self, read: int, value: Value, path: Path) -> int:
        if read < 0:
            self.fault(path, "negative_value", f"{value} is negative")
        return max(read, 0)

    def _time(self, value: Value, path: Path, read_text: Callable[[str], Fraction | int]) -> int:
        if not isinstance(value, str):
            return self._number_as_time(value, path)
        try:
            exact = read_text(value)
        except TimeError as error:
            self.fault(path, error.code, str(error))
            return 0
        if self._is_too_large(exact // self.axis.unit, path):
            return 0
        if (rounded := self.axis.rounded(exact)) != exact:
            self.suspect("rounded", path)
        return rounded

    def _number_as_time(self, value: float, path: Path) -> int:
        """A float stands for six decimals, or for the milliseconds that it is nearest to, as 2/3 is for 40 minutes."""
        if isinstance(value, float) and abs(value) < 10**6 and self.axis.resolution == 1:
            milliseconds = value * self.axis.unit_seconds * 1000
            if isclose(milliseconds, round(milliseconds), rel_tol=1e-14):
                return round(milliseconds) * 1000
        return self._millionths(value, path) * self.axis.unit_seconds

    def _millionths(self, value: float, path: Path) -> int:
        if abs(value) <= 10**9 and (nearest := round(value * MILLION)) / MILLION == value:
            return nearest
        if self._is_too_large(value, path):
            return 0
        exact = Fraction(value if isinstance(value, int) else Decimal(repr(value))) * MILLION
        if exact.denominator != 1:
            self.suspect("rounded", path)
        return round(exact)

    def _is_too_large(self, value: float, path: Path) -> bool:
        if is_too_large := abs(value) > LARGEST_VALUE:
            self.fault(path, "value_too_large", f"the value is beyond {LARGEST_VALUE:,}")
        return is_too_large


class ScheduleReader(Reader):
    """Reads times that may have been taken from a schedule, and so may be any whole number of the shop's ticks."""

    def __init__(self, shop: Shop, data: object = None, faults: Iterable[Fault] = ()) -> None:
        super().__init__(data, faults, shop.axis, shop.instance.date_only)
        self._tick = shop.tick

    def _number_as_time(self, value: float, path: Path) -> int:
        if abs(value) > LARGEST_VALUE or self.axis.number(time := self.axis.microseconds(value)) != value:
            return super()._number_as_time(value, path)
        if time % self._tick:
            time = super()._number_as_time(value, path)
        if (meant := self.axis.unrounded(time, self._tick)) != time:
            self.suspect("rounded", path)
        return meant


def _looks_like_a_date(value: Value, origin: datetime) -> bool:
    """Whether a number is a day near the origin written as digits, or an instant near it in Unix time."""
    if isinstance(value, str) or not 10**7 < value < 10**13:
        return False
    day = read_date(f"{value:.0f}")
    if day is not None and abs(day.year - origin.year) <= 10:
        return True
    return value > 10**9 and any(abs(value / per_second - origin.timestamp()) < 10**8 for per_second in (1, 1000))
