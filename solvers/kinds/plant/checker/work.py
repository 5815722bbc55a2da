"""What follows from an operation's machine and resources: when its phases can work, and what they use."""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

from solvers.kinds.plant.shop import Need, Operation, PlantShop, Step, Way
from solvers.model.calendars import ALWAYS, Calendar, Period, merged

NO_WAY = Way(0, 0, 0)
"""Stands in on a machine that cannot do the operation, so that the rest of the schedule can still be checked."""


class Demand(NamedTuple):
    """All that one operation needs of one resource."""

    resource: int
    held: bool
    in_setup: int
    in_gap: int
    in_run: int


class Setting(NamedTuple):
    setup_calendar: Calendar
    run_calendar: Calendar
    demands: tuple[Demand, ...]
    served: tuple[tuple[Need, int], ...]
    """Each need with its resource."""
    is_allowed: bool
    """Whether each need has one of its candidates."""


class Work(NamedTuple):
    """A complete step, with what the rules ask of it."""

    position: int
    operation: Operation
    machine: int | None
    setup_start: int
    setup_end: int
    start: int
    end: int
    setup: int
    """The working time that its set-up must take."""
    way: Way
    setting: Setting


class Settings:
    """Many operations share a setting, and intersecting calendars is slow, so each is worked out once."""

    def __init__(self, shop: PlantShop) -> None:
        self._shop = shop
        self._known: dict[tuple[object, ...], Setting] = {}
        self._shared: dict[frozenset[Calendar], Calendar] = {frozenset(): ALWAYS}

    def of(self, operation: Operation, machine: int | None, resources: tuple[int | None, ...]) -> Setting:
        """A need whose resource is None is left out."""
        key = machine, resources, operation.needs, operation.calendar
        setting = self._known.get(key)
        if setting is None:
            setting = self._known[key] = self._setting(operation, machine, resources)
        return setting

    def _setting(self, operation: Operation, machine: int | None, resources: Sequence[int | None]) -> Setting:
        shop, needs, calendar = self._shop, operation.needs, operation.calendar
        if machine is not None:
            needs, calendar = shop.machines[machine].needs + needs, shop.machines[machine].calendar
        served = tuple((need, each) for need, each in zip(needs, resources, strict=False) if each is not None)
        demands: dict[int, Demand] = {}
        for need, resource in served:
            _, held, in_setup, in_gap, in_run = demands.get(resource, (0, shop.resources[resource].held, 0, 0, 0))
            demands[resource] = Demand(
                resource,
                held,
                in_setup + need.amount * need.in_setup,
                in_gap + need.amount * (held and need.in_setup and need.in_run),
                in_run + need.amount * need.in_run,
            )
        return Setting(
            self._all_open([calendar, *(shop.resources[each].calendar for need, each in served if need.in_setup)]),
            self._all_open([calendar, *(shop.resources[each].calendar for need, each in served if need.in_run)]),
            tuple(demands.values()),
            served,
            len(needs) == len(resources) and all(each in need.candidates for need, each in served),
        )

    def _all_open(self, calendars: Iterable[Calendar]) -> Calendar:
        key = frozenset(calendars) - {ALWAYS}
        if key not in self._shared:
            self._shared[key] = reduce(_both_open, key)
        return self._shared[key]


def _both_open(one: Calendar, other: Calendar) -> Calendar:
    periods, place = [], 0
    for start, end in zip(one.opens, one.closes, strict=True):
        while other.closes[place] < end:
            periods.append((max(start, other.opens[place]), other.closes[place]))
            place += 1
        periods.append((max(start, other.opens[place]), end))
    return Calendar(merged(period for period in periods if period[0] < period[1]))


def periods_of_use(calendar: Calendar, start: int, end: int, held: bool) -> list[Period]:
    """When a phase has a resource: while it works or, if that is held, through its pauses too."""
    if end <= start:
        return []
    periods = []
    for closes, opens in () if held else calendar.pauses(start, end):
        periods.append((start, closes))
        start = opens
    if start < end:
        periods.append((start, end))
    return periods


def uses_of(setting: Setting, setup_start: int, setup_end: int, start: int, end: int) -> list[tuple[int, ...]]:
    """Each is a resource, a start, an end and an amount."""
    uses: list[tuple[int, ...]] = []
    for resource, held, in_setup, in_gap, in_run in setting.demands:
        if in_setup:
            for first, last in periods_of_use(setting.setup_calendar, setup_start, setup_end, held):
                uses.append((resource, first, last, in_setup))
        if in_gap and setup_end < start:
            uses.append((resource, setup_end, start, in_gap))
        if in_run:
            for first, last in periods_of_use(setting.run_calendar, start, end, held):
                uses.append((resource, first, last, in_run))
    return uses


def setup_times(shop: PlantShop, steps: Iterable[Step]) -> list[int]:
    """For steps in the order in which they are worked."""
    families, times = [machine.initial_family for machine in shop.machines], []
    for step in steps:
        operation, machine, time = shop.operations[step.operation], step.machine, 0
        if machine is not None:
            if machine in operation.ways:
                time = shop.setup_time(step.operation, machine, families[machine])
            families[machine] = operation.family
        times.append(time)
    return times


def work_through(shop: PlantShop, settings: Settings, steps: list[Step]) -> list[Work]:
    works = []
    for step, setup in zip(steps, setup_times(shop, steps), strict=True):
        position, machine, resources, setup_start, setup_end, start, end = step
        operation = shop.operations[position]
        way, setting = operation.ways.get(machine, NO_WAY), settings.of(operation, machine, resources or ())
        times = setup_start or 0, setup_end or 0, start or 0, end or 0
        works.append(Work(position, operation, machine, *times, setup, way, setting))
    return works
