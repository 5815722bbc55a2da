"""What is free of each resource over time, and when calendars are open."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import at, inlined
from solvers.kinds.plant.arrays import FAR, Arrays, Records, record

_PROFILE = record("first stop hint next_step stop_step reach")
_LEVEL = record("time free")
_CURSOR = record("period first last")


class Profiles(NamedTuple):
    resources: Records
    """Each has the rows `first` to `stop` of `levels`. Its capacity is entered only as far as work has needed it:
    up to `reach`, the time of `next_step`. So a booking shifts few rows, however long the calendar is."""
    levels: Records
    """What is free from an instant on. Neighbours differ."""
    steps: Records
    cursors: Records
    """For each calendar, the period that was last looked up, since the next look-up is mostly near it."""
    periods: Records


def new_profiles(arrays: Arrays) -> Profiles:
    needs, given = arrays.needs, arrays.resources
    # A booking begins and ends with a phase, or with a period of some calendar.
    edges = 2 * len(np.unique(arrays.periods["end"])) + 2 * len(np.unique(arrays.periods["start"]))
    room = given["stop_step"] - given["first_step"] + (4 * len(arrays.operations) + edges + 8) * bool(len(needs))
    resources, cursors = np.zeros(len(given), _PROFILE), np.zeros(len(arrays.calendars), _CURSOR)
    resources["first"], resources["stop_step"] = room.cumsum() - room, given["stop_step"]
    cursors["period"] = cursors["first"] = arrays.calendars["first_period"]
    cursors["last"] = arrays.calendars["stop_period"] - 1
    return Profiles(resources, np.empty(room.sum(), _LEVEL), arrays.steps, cursors, arrays.periods)


@inlined
def clear(profiles: Profiles, given: Records) -> None:
    for resource in range(len(given)):
        own, step = profiles.resources[resource], given[resource].first_step
        own.hint, own.stop, own.next_step = own.first, own.first + 1, step + 1
        own.reach = profiles.steps[step + 1].time if step + 1 < own.stop_step else FAR
        profiles.levels[own.first].time, profiles.levels[own.first].free = 0, profiles.steps[step].capacity


@inlined
def copy_profiles(target: Profiles, source: Profiles) -> None:
    for resource in range(len(source.resources)):
        target.resources[resource] = source.resources[resource]
        for row in range(source.resources[resource].first, source.resources[resource].stop):
            target.levels[at(row)] = source.levels[at(row)]


@inlined
def period_from(profiles: Profiles, calendar: int, time: int) -> int:
    """The first period that ends after an instant."""
    cursor, periods = profiles.cursors[at(calendar)], profiles.periods
    period = cursor.period
    while period < cursor.last and periods[at(period)].end <= time:
        period += 1
    while period > cursor.first and periods[at(period - 1)].end > time:
        period -= 1
    cursor.period = period
    return period


@inlined
def _level_at(profiles: Profiles, resource: int, time: int, until: int) -> int:
    """The row that holds an instant. The capacity is first entered beyond `until`."""
    own, levels = profiles.resources[at(resource)], profiles.levels
    while own.reach <= until and own.next_step < own.stop_step:
        levels[at(own.stop)].time, levels[at(own.stop)].free = own.reach, profiles.steps[at(own.next_step)].capacity
        own.stop, own.next_step = own.stop + 1, own.next_step + 1
        own.reach = profiles.steps[at(own.next_step)].time if own.next_step < own.stop_step else FAR
    low, high, stride = min(own.hint, own.stop - 1), own.stop - 1, 4
    while levels[at(low)].time > time:
        low, high, stride = max(own.first, low - stride), low - 1, 4 * stride
    while low + stride <= high and levels[at(low + stride)].time <= time:
        low, stride = low + stride, 2 * stride
    size = min(high - low + 1, stride)
    while size > 1:
        half = size >> 1
        low += half if levels[at(low + half)].time <= time else 0
        size -= half
    own.hint = low
    return low


@inlined
def short_until(profiles: Profiles, resource: int, amount: int, start: int, end: int) -> int:
    """The end of the last shortage that begins before `end` and lasts past `start`; 0 if there is none."""
    own, levels = profiles.resources[at(resource)], profiles.levels
    row = _level_at(profiles, resource, end - 1, end)
    while levels[at(row)].free >= amount:
        if levels[at(row)].time <= start:
            return 0
        row -= 1
    while row + 1 < own.stop and levels[at(row + 1)].free < amount:
        row += 1
    return levels[at(row + 1)].time if row + 1 < own.stop else own.reach


@inlined
def short_from(profiles: Profiles, resource: int, amount: int, start: int, end: int) -> int:
    """When the first shortage that meets the time from `start` to `end` begins; FAR if there is none."""
    own, levels = profiles.resources[at(resource)], profiles.levels
    row = _level_at(profiles, resource, start, end)
    while row < own.stop and levels[at(row)].time < end:
        if levels[at(row)].free < amount:
            return levels[at(row)].time
        row += 1
    return FAR


@inlined
def take(profiles: Profiles, resource: int, amount: int, start: int, end: int) -> None:
    """An amount below 0 gives back what was taken."""
    own, levels = profiles.resources[at(resource)], profiles.levels
    for time, change in ((end, amount), (start, -amount)):
        row = _level_at(profiles, resource, time, end)
        if levels[at(row)].time < time:
            for later in range(own.stop, row, -1):
                levels[at(later)] = levels[at(later - 1)]
            row, own.stop = row + 1, own.stop + 1
            levels[at(row)].time = time
        if change != amount:
            first = row
            while levels[at(row)].time < end:
                levels[at(row)].free -= amount
                row += 1
            for edge in (row, first):
                if edge > own.first and levels[at(edge)].free == levels[at(edge - 1)].free:
                    own.stop -= 1
                    for later in range(edge, own.stop):
                        levels[at(later)] = levels[at(later + 1)]
