"""Reads a plant's resources, and the needs that name them."""

from collections import Counter
from collections.abc import Sequence

from schemas.plant import PlantInstance, PlantNeed, PlantResource
from solvers.kinds.plant.shop import Need, Resource
from solvers.model.calendars import ALWAYS, ENDLESS, Calendar, merged
from solvers.model.faults import Path
from solvers.model.reader import Reader
from solvers.model.weekly_hours import Calendars


class Needs:
    def __init__(self, instance: PlantInstance, reader: Reader) -> None:
        self._reader, self._used = reader, set[int]()
        self._called: dict[str, tuple[int, ...]] = {}
        for position, resource in enumerate(instance.resources):
            for skill in dict.fromkeys(resource.skills):
                self._called[skill] = (*self._called.get(skill, ()), position)
        self._called |= {name: (place,) for name, place in reader.index(instance.resources, "resources").items()}
        self._count = len(instance.resources)

    def read(self, given: Sequence[PlantNeed], path: Path) -> tuple[Need, ...]:
        needs = []
        for place, need in enumerate(given):
            self._reader.known(need.resource, self._called, "resource or skill", *path, "needs", place, "resource")
            amount = self._reader.amount(need.amount, *path, "needs", place, "amount")
            self._used.update(candidates := self._called.get(need.resource, ()))
            needs.append(Need(candidates, amount, need.during != "run", need.during != "setup"))
        return tuple(needs)

    def warn_of_unused(self) -> None:
        for position in sorted(set(range(self._count)) - self._used):
            self._reader.suspect("unused_resource", ("resources", position, "id"))


def read_resource(given: PlantResource, reader: Reader, calendars: Calendars, path: Path) -> Resource:
    if given.shifts and (given.capacity is not None or given.calendar is not None):
        reader.fault((*path, "shifts"), "invalid_value", "give either shifts, or a capacity and a calendar")
    if given.held and (given.shifts or given.calendar is not None):
        reader.fault((*path, "held"), "invalid_value", "a held resource has no calendar and no shifts")
    shifts = [
        (
            calendars.named(each.calendar, *path, "shifts", place),
            reader.amount(each.capacity, *path, "shifts", place, "capacity"),
        )
        for place, each in enumerate(given.shifts)
    ]
    if not shifts:
        capacity = reader.amount(1 if given.capacity is None else given.capacity, *path, "capacity")
        shifts = [(calendars.named(given.calendar, *path), capacity)]
    changes = Counter({0: 0})
    for calendar, capacity in shifts:
        for start, end in zip(calendar.opens, calendar.closes, strict=True):
            changes[start] += capacity
            changes[end] -= capacity
    steps: list[tuple[int, int]] = []
    for time in sorted(changes.keys() - {ENDLESS}):
        if changes[time] or not steps:
            steps.append((time, changes[time] + (steps[-1][1] if steps else 0)))
    return Resource(given.id, given.held, steps, _when_there([calendar for calendar, capacity in shifts if capacity]))


def _when_there(calendars: list[Calendar]) -> Calendar:
    """One that never has any capacity counts as there, so that no walk through time is endless."""
    if not calendars or ALWAYS in calendars:
        return ALWAYS
    if len(calendars) == 1:
        return calendars[0]
    periods = merged(period for calendar in calendars for period in calendar.periods)
    is_endless = bool(periods) and periods[-1][1] == ENDLESS
    return Calendar(periods, horizon=ENDLESS if is_endless else min(calendar.horizon for calendar in calendars))
