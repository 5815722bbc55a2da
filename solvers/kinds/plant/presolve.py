"""What holds in every schedule: the least set-ups, and each operation's head, tail and time window.

Longest waits and competition are left out. A phase works at most when its way's calendar is open.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.changeovers import least_setup_into
from solvers.compiled.kernels import NONE, Ints, inlined, ints, kernel, zeros
from solvers.kinds.plant.arrays import FAR, Arrays, Records, record, setup_time

LEAST_SETUP = record("own of_family calendar after_other as_first")
_FAMILY = record("ways least calendar")


class Presolved(NamedTuple):
    setups: Records
    """Of each way. It takes at least `own`; `after_other` after another family, and `as_first` as its machine's first.
    The first of its family on its machine takes at least `of_family`, and works only when `calendar` is open."""
    earliest_start: Ints
    """Of each operation's run: its head."""
    earliest_end: Ints
    tail: Ints
    """The least clock time from each operation's end to the last end of the schedule."""
    earliest_completion: Ints
    """Of each order alone, with those that it waits for."""


def presolve(arrays: Arrays) -> Presolved:
    count = len(arrays.operations)
    found = Presolved(_least_setups(arrays), zeros(count), zeros(count), zeros(count), zeros(len(arrays.orders)))
    _heads_and_tails(arrays, found)
    return found


def latest_ends(arrays: Arrays, completions: Ints) -> Ints:
    """Of each operation, if every order is to be complete by the given instant, which may be FAR."""
    ends = completions[arrays.operations["order"]]
    _pull_ends_forward(arrays, ends)
    return ends


def ways_by_machine(arrays: Arrays) -> tuple[Ints, Ints]:
    """The ways that have a machine, machine by machine, and where those of each machine begin."""
    machines = arrays.ways["machine"].astype(np.min_scalar_type(-len(arrays.machines) - 1))
    ways = np.argsort(machines, kind="stable")
    return ints(ways), ints(np.searchsorted(machines[ways], np.arange(len(arrays.machines) + 1)))


def _least_setups(arrays: Arrays) -> Records:
    setups, tables = np.zeros(len(arrays.ways), LEAST_SETUP), arrays.machines["table"]
    if not arrays.ways["setup_time"].any() and (tables == NONE).all():
        return setups
    ways, first = ways_by_machine(arrays)
    families = arrays.operations["family"][arrays.ways["operation"][ways]]
    into = zeros(tables.max(initial=NONE) + 1, arrays.setups.families)
    for table in np.unique(tables[tables != NONE]).tolist():
        members = zeros(arrays.setups.families + 1)
        for machine in np.flatnonzero(tables == table).tolist():
            members[families[first[machine] : first[machine + 1]]] = 1
        into[table] = least_setup_into(arrays.setups, table, members)
    _fill_setups(arrays, ways, first, into, np.zeros(arrays.setups.families, _FAMILY), setups)
    return setups


@kernel
def _fill_setups(arrays: Arrays, ways: Ints, first: Ints, into: Ints, families: Records, setups: Records) -> None:
    for machine in range(len(arrays.machines)):
        table, own_ways = arrays.machines[machine].table, ways[first[machine] : first[machine + 1]]
        for way in own_ways:
            families[arrays.operations[arrays.ways[way].operation].family].ways = 0
        for way in own_ways:
            given, least = arrays.ways[way], setups[way]
            number = arrays.operations[given.operation].family
            least.after_other = given.setup_time + (0 if table == NONE else into[table, number])
            least.as_first = setup_time(arrays, way, arrays.machines[machine].family)
            family, time = families[number], min(least.after_other, least.as_first)
            is_new = family.ways == 0
            family.least = time if is_new else min(family.least, time)
            family.calendar = given.setup_calendar if is_new or family.calendar == given.setup_calendar else 0
            family.ways += 1
        for way in own_ways:
            family, least = families[arrays.operations[arrays.ways[way].operation].family], setups[way]
            least.own = family.least if family.ways == 1 else 0
            least.of_family, least.calendar = family.least, family.calendar


@inlined
def _period_from(arrays: Arrays, calendar: int, time: int) -> int:
    """The first period that ends after `time`, or the last."""
    low, high = arrays.calendars[calendar].first_period, arrays.calendars[calendar].stop_period - 1
    while low < high:
        middle = (low + high) >> 1
        if arrays.periods[middle].end > time:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def _earliest_phase(arrays: Arrays, calendar: int, ready: int, work: int, unbroken: bool) -> tuple[int, int]:
    if work == 0:
        return ready, ready
    periods, last = arrays.periods, arrays.calendars[calendar].stop_period - 1
    period = _period_from(arrays, calendar, ready)
    while unbroken and period < last and max(ready, periods[period].start) + work > periods[period].end:
        period += 1
    start = max(ready, periods[period].start)
    end = start + work
    while period < last and end > periods[period].end:
        end += periods[period + 1].start - periods[period].end
        period += 1
    return start, min(end, FAR)


@inlined
def _latest_start(arrays: Arrays, calendar: int, end: int, work: int) -> int:
    """It is below 0 if there is none."""
    if work == 0:
        return end
    periods, period = arrays.periods, _period_from(arrays, calendar, end)
    start = max(end, periods[period].start) - work
    while start < periods[period].start:
        if period == arrays.calendars[calendar].first_period:
            return NONE
        start -= periods[period].start - periods[period - 1].end
        period -= 1
    return start


@inlined
def _is_like_the_last(arrays: Arrays, setups: Records, way: int) -> bool:
    """The machines of a work centre mostly are, which spares the walks through their calendars."""
    one, other = arrays.ways[way], arrays.ways[way - 1]
    return bool(
        one.run == other.run
        and one.run_calendar == other.run_calendar
        and one.setup_calendar == other.setup_calendar
        and arrays.machines[one.machine].opens == arrays.machines[other.machine].opens
        and setups[way].own == setups[way - 1].own
        and setups[way].of_family == setups[way - 1].of_family
        and setups[way].calendar == setups[way - 1].calendar
    )


@inlined
def _set_head(arrays: Arrays, found: Presolved, operation: int) -> None:
    own = arrays.operations[operation]
    ready, ready_for_setup = own.release, own.release if arrays.setups_need_parts else 0
    for link in arrays.links[own.first_link : own.stop_link]:
        arrival = min(found.earliest_end[link.before] + link.min_wait, FAR)
        ready = max(ready, arrival)
        ready_for_setup = max(ready_for_setup, arrival if link.holds_setup else 0)
    least_start = least_end = FAR
    for way in range(own.first_way, own.stop_way):
        if way > own.first_way and _is_like_the_last(arrays, found.setups, way):
            continue
        given, setup = arrays.ways[way], found.setups[way]
        opens = 0 if given.machine == NONE else arrays.machines[given.machine].opens
        begin = max(opens, ready_for_setup) if setup.own else opens
        set_up = _earliest_phase(arrays, setup.calendar, begin, setup.of_family, False)[1]
        start, end = _earliest_phase(arrays, given.run_calendar, max(ready, set_up), given.run, own.unbroken != 0)
        least_start, least_end = min(least_start, start), min(least_end, end)
    found.earliest_start[operation], found.earliest_end[operation] = least_start, least_end
    found.earliest_completion[own.order] = max(found.earliest_completion[own.order], least_end)


@kernel
def _heads_and_tails(arrays: Arrays, found: Presolved) -> None:
    for operation in arrays.sequence:
        _set_head(arrays, found, operation)
    for place in range(len(arrays.sequence) - 1, -1, -1):
        operation = arrays.sequence[place]
        own, run, both = arrays.operations[operation], FAR, FAR
        for way in range(own.first_way, own.stop_way):
            run, both = min(run, arrays.ways[way].run), min(both, arrays.ways[way].run + found.setups[way].own)
        for link in arrays.links[own.first_link : own.stop_link]:
            tail = link.min_wait + (both if link.holds_setup else run) + found.tail[operation]
            found.tail[link.before] = max(found.tail[link.before], min(tail, FAR))


@kernel
def _pull_ends_forward(arrays: Arrays, ends: Ints) -> None:
    for place in range(len(arrays.sequence) - 1, -1, -1):
        operation = arrays.sequence[place]
        if ends[operation] >= FAR:
            continue
        own, start, run, calendar = arrays.operations[operation], NONE, NONE, NONE
        for way in arrays.ways[own.first_way : own.stop_way]:
            if way.run != run or way.run_calendar != calendar:
                run, calendar = way.run, way.run_calendar
                start = max(start, _latest_start(arrays, calendar, ends[operation], run))
        for link in arrays.links[own.first_link : own.stop_link]:
            ends[link.before] = min(ends[link.before], start - link.min_wait)
