"""Checks what the values of a well-shaped input mean, and gathers every fault instead of stopping at the first."""

import graphlib
from collections.abc import Collection, Iterable, Mapping, Sequence, Sized
from datetime import UTC, tzinfo
from decimal import Decimal
from fractions import Fraction
from math import gcd
from typing import Any, Protocol
from zoneinfo import ZoneInfo

from schemas.base import Fault, InvalidInput, Notice
from schemas.instance import Instance
from solvers.parsing import MOST_FAULTS, Path, describe, pointer, suggestion
from solvers.timeaxis import MILLION, SECONDS, TimeAxis, TimeError, number, read_timestamp

Value = int | float | str

LARGEST_VALUE = 10**12
LARGEST_TOTAL = 2**58
"""Kernels add a few totals and use 2**61 for "never"; all of that must fit in 63 bits."""


class Named(Protocol):
    @property
    def id(self) -> str: ...


class Scale:
    """The common divisor of all times, or of all costs, and the largest of them."""

    def __init__(self) -> None:
        self.divisor = 0
        self.largest = 0
        self.largest_at: Path = ()

    def note(self, millionths: int, path: Path) -> int:
        self.divisor = gcd(self.divisor, millionths)
        if abs(millionths) > self.largest:
            self.largest, self.largest_at = abs(millionths), path
        return millionths

    @property
    def step(self) -> int:
        return self.divisor or MILLION


def positions(things: Sequence[Named]) -> dict[str, int]:
    return {thing.id: position for position, thing in enumerate(things)}


class Reader:
    def __init__(self, data: object, faults: Iterable[Fault] = (), axis: TimeAxis | None = None) -> None:
        self.data = data
        self.faults = list(faults)
        self.warnings: list[Notice] = []
        self.axis = axis or TimeAxis(SECONDS["minute"])
        self.times, self.costs = Scale(), Scale()
        self.now = 0
        """When re-planning: the latest instant of the old schedule, or `now` if that is later."""
        self._rounded: list[Path] = []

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
        if self._rounded:
            places = ", ".join(describe(self.data, path) for path in self._rounded[:5])
            more = f" and {len(self._rounded) - 5} more" if len(self._rounded) > 5 else ""
            self.warnings.append(Notice(code="rounded", message=f"Rounded to a millionth: {places}{more}."))
        return self.warnings

    def shop_fields(self, instance: Instance) -> dict[str, Any]:
        """Finishes, and gives the fields that every `Shop` has."""
        steps = {"tick": self.times.step, "coin": self.costs.step}
        return {"instance": instance, "axis": self.axis, "warnings": self.finish(), **steps}

    def read_axis(self, instance: Instance) -> None:
        zone: tzinfo | None = None
        origin = None
        if instance.timezone is not None:
            try:
                zone = ZoneInfo(instance.timezone)
            except (KeyError, ValueError, OSError):
                self.fault(("timezone",), "unknown_timezone", f"{instance.timezone!r} is not an IANA time zone")
        if instance.origin is not None:
            try:
                moment = read_timestamp(instance.origin, zone)
            except TimeError as error:
                self.fault(("origin",), error.code, str(error))
                moment = read_timestamp("2000-01-01", None)  # A stand-in, so that one fault is not told many times.
            origin, zone = moment.astimezone(UTC), zone or moment.tzinfo
        self.axis = TimeAxis(SECONDS[instance.time_unit], origin, zone)

    def instant(self, value: Value, *path: str | int) -> int:
        return self.times.note(self._millionths(value, path, is_instant=True), path)

    def optional_instant(self, value: Value | None, *path: str | int) -> int | None:
        return None if value is None else self.instant(value, *path)

    def duration(self, value: Value, *path: str | int) -> int:
        return self.times.note(self._not_negative(value, path), path)

    def cost(self, value: Value, *path: str | int) -> int:
        return self.costs.note(self._not_negative(value, path), path)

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
        self.fault(
            scale.largest_at,
            "value_too_large",
            f"{number(scale.largest)}, counted in steps of {number(scale.step)}, makes the totals of this instance "
            "overflow; use smaller values or fewer decimals",
        )

    def _not_negative(self, value: Value, path: Path) -> int:
        millionths = self._millionths(value, path, is_instant=False)
        if millionths < 0:
            self.fault(path, "negative_value", f"{value} is negative")
        return max(millionths, 0)

    def _millionths(self, value: Value, path: Path, *, is_instant: bool) -> int:
        if not isinstance(value, str) and abs(value) <= 10**9:
            nearest = round(value * MILLION)
            if nearest / MILLION == value:
                return nearest
        try:
            exact = self._exact(value, is_instant)
        except TimeError as error:
            self.fault(path, error.code, str(error))
            return 0
        if abs(exact) > LARGEST_VALUE * MILLION:
            self.fault(path, "value_too_large", f"the value is beyond {LARGEST_VALUE:,}")
            return 0
        if exact.denominator != 1:
            self._rounded.append(path)
        return round(exact)

    def _exact(self, value: Value, is_instant: bool) -> Fraction:
        if isinstance(value, str):
            return self.axis.instant(value) if is_instant else self.axis.duration(value)
        return Fraction(value if isinstance(value, int) else Decimal(repr(value))) * MILLION
