"""Timing one operation behind another on its machine: its set-up, its run, and the resources that serve it."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NONE, Ints, at, copy_into, filled, inlined, kernel, zeros
from solvers.kinds.plant.arrays import ENTRY, FAR, Arrays, Plan, Records, setup_time
from solvers.kinds.plant.decoder.phases import (
    GAP,
    RUN,
    SETUP,
    TAKE,
    Phases,
    book,
    describe,
    earliest,
    latest_setup,
    new_phases,
    shortage_end,
)
from solvers.kinds.plant.decoder.profiles import Profiles, clear, new_profiles, period_from

_MOST_CHOICES_TRIED = 5000


class Timetable(NamedTuple):
    """What the operations that have been timed so far leave to the others."""

    profiles: Profiles
    phases: Phases
    last: Ints
    """(machines + 1,): the last operation on each, or NONE. The extra one stands for no machine and stays NONE."""
    ahead: Ints
    """The operation before each on its machine."""
    trial: Records
    """(2,): the entry that was last tried, and the best of an operation's ways."""
    chosen: Ints
    """(3, most_needs): the resources of those two, and room for counting through the candidates."""


def new_timetable(arrays: Arrays) -> Timetable:
    last, ahead = filled(NONE, len(arrays.machines) + 1), filled(NONE, len(arrays.operations))
    return Timetable(
        new_profiles(arrays), new_phases(arrays), last, ahead, np.zeros(2, ENTRY), zeros(3, arrays.most_needs)
    )


@inlined
def restart(arrays: Arrays, table: Timetable) -> None:
    clear(table.profiles, arrays.resources)
    for machine in range(len(table.last)):
        table.last[machine] = NONE


@inlined
def ready_at(arrays: Arrays, entries: Records, operation: int) -> tuple[int, int]:
    """What the release and the predecessors allow its set-up and its run."""
    own = arrays.operations[at(operation)]
    for_setup, for_run = own.release if arrays.setups_need_parts else 0, own.release
    for row in range(own.first_link, own.stop_link):
        link = arrays.links[at(row)]
        time = entries[at(link.before)].end + link.min_wait
        for_setup, for_run = max(for_setup, time * link.holds_setup), max(for_run, time)
    return for_setup, for_run


@inlined
def behind(arrays: Arrays, entries: Records, way: int, ahead: int) -> tuple[int, int]:
    """When the way's machine is free after the operation `ahead`, and the set-up that it then needs."""
    machine = arrays.ways[at(way)].machine
    if machine == NONE:
        return 0, 0
    if ahead == NONE:
        return arrays.machines[at(machine)].opens, setup_time(arrays, way, arrays.machines[at(machine)].family)
    return entries[at(ahead)].end, setup_time(arrays, way, arrays.operations[at(ahead)].family)


class Request(NamedTuple):
    """What is known of an operation before its phases are fitted."""

    setup: int
    run: int
    unbroken: int
    setup_from: int
    run_from: int
    least_end: int
    latest_end: int


@kernel
def _fit(profiles: Profiles, phases: Phases, request: Request) -> tuple[int, int, int, int]:
    """The earliest run of the described operation, behind the latest set-up that allows it."""
    time = request.setup_from
    while True:
        first = done = start = end = time
        for number in range(SETUP if request.setup else RUN, GAP):
            is_run = number == RUN
            length, ends = request.run if is_run else request.setup, (request.least_end * is_run, request.latest_end)
            first, done, begin = start, end, max(end, request.run_from * is_run)
            start, end = earliest(profiles, phases, number, begin, length, request.unbroken * is_run, ends)
        if not request.setup or end == FAR:
            return start, start, start, end
        if done < start:
            first, done = latest_setup(profiles, phases, start, request.setup)
        time = shortage_end(profiles, phases, GAP, done, start, True) if done < start else 0
        if not time:
            return first, done, start, end


@inlined
def _fit_alone(profiles: Profiles, calendar: int, request: Request) -> tuple[int, int, int, int]:
    """The same for work that needs no resource and may pause, which is a sum in working time."""
    periods, time = profiles.periods, max(request.setup_from, request.run_from)
    row = period_from(profiles, calendar, time)
    start = max(request.setup_from + request.setup, request.run_from)
    if periods[at(row)].start <= start - request.setup and start + request.run < periods[at(row)].end:
        return start - request.setup, start, start, start + request.run
    ready = periods[at(row)].earlier + max(0, time - periods[at(row)].start)
    row = period_from(profiles, calendar, request.setup_from)
    begun = max(ready, periods[at(row)].earlier + max(0, request.setup_from - periods[at(row)].start) + request.setup)
    setup_start, row = _instant_of(periods, row, begun - request.setup)
    setup_end, row = _instant_of(periods, row, begun - 1 if request.setup else begun)
    start, row = _instant_of(periods, row, begun)
    end = _instant_of(periods, row, begun + request.run - 1)[0] + 1 if request.run else start
    return setup_start, setup_end + (request.setup > 0), start, end


@inlined
def _instant_of(periods: Records, row: int, worked: int) -> tuple[int, int]:
    """The open instant at which this much has been worked, and its period, which is `row` or a later one."""
    while worked - periods[at(row)].earlier >= periods[at(row)].end - periods[at(row)].start:
        row += 1
    return periods[at(row)].start + worked - periods[at(row)].earlier, row


@inlined
def try_chosen(arrays: Arrays, table: Timetable, way: int, request: Request) -> int:
    """`try_way` with the resources that are in `chosen[0]`."""
    describe(table.phases, arrays, way, table.chosen[0])
    trial = table.trial[0]
    trial.setup_start, trial.setup_end, trial.start, trial.end = _fit(table.profiles, table.phases, request)
    return trial.end


@kernel
def _choose_resources(arrays: Arrays, table: Timetable, way: int, request: Request) -> None:
    """For each need, the candidate with which the operation ends first. A dead end sends it back a need."""
    first, count = arrays.ways[way].first_need, arrays.ways[way].stop_need - arrays.ways[way].first_need
    chosen, visits = table.chosen[0], table.chosen[2]
    place, tries, visits[0] = 0, 0, 0
    while 0 <= place < count:
        need = arrays.needs[first + place]
        low, high, best, best_end = need.first_candidate, need.stop_candidate, NONE, FAR
        is_fixed = high - low == 1
        # The first visit takes the best candidate, and later ones each take the next in turn.
        for row in range(low + max(0, visits[place] - 1), high if tries < _MOST_CHOICES_TRIED else low):
            chosen[place], tries = arrays.candidates[row], tries + 1
            setup, run, unbroken, setup_from, run_from, least_end, latest_end = request
            sooner = Request(setup, run, unbroken, setup_from, run_from, least_end, min(latest_end, best_end - 1))
            end = 0 if is_fixed else try_chosen(arrays, table, way, sooner)
            if end < best_end:
                best, best_end = row, end
                if visits[place]:
                    break
        if best == NONE:
            chosen[place] = arrays.candidates[low] if is_fixed else NONE
            place -= 1
            continue
        chosen[place], visits[place] = arrays.candidates[best], best - low + 2 if visits[place] or is_fixed else 1
        place += 1
        if place < count:
            visits[place] = 0


@inlined
def try_way(arrays: Arrays, table: Timetable, way: int, request: Request) -> int:
    """Writes the earliest entry to `trial[0]`, and its resources to `chosen[0]`. Gives its end, or FAR."""
    own, trial, has_choice = arrays.ways[at(way)], table.trial[0], False
    trial.way, trial.setup = way, request.setup
    if own.stop_need == own.first_need and not (request.unbroken or request.least_end):
        trial.setup_start, trial.setup_end, trial.start, trial.end = _fit_alone(
            table.profiles, own.run_calendar, request
        )
        return trial.end if trial.end <= request.latest_end else FAR
    for row in range(own.first_need, own.stop_need):
        need = arrays.needs[at(row)]
        is_choice = need.stop_candidate - need.first_candidate > 1
        table.chosen[0, row - own.first_need] = NONE if is_choice else arrays.candidates[at(need.first_candidate)]
        has_choice |= is_choice
    if has_choice:
        _choose_resources(arrays, table, way, request)
        for place in range(own.stop_need - own.first_need):
            if table.chosen[0, place] == NONE:
                return FAR
    return try_chosen(arrays, table, way, request)


@inlined
def request_for(
    arrays: Arrays, entries: Records, way: int, ahead: int, ready: tuple[int, int], ends: tuple[int, int]
) -> Request:
    own, (free, setup) = arrays.ways[at(way)], behind(arrays, entries, way, ahead)
    unbroken = arrays.operations[at(own.operation)].unbroken
    return Request(setup, own.run, unbroken, max(free, ready[0]), ready[1], ends[0], ends[1])


@inlined
def book_entry(arrays: Arrays, table: Timetable, plan: Plan, operation: int, sign: int) -> None:
    entry = plan.entries[at(operation)]
    if arrays.ways[at(entry.way)].stop_need > arrays.ways[at(entry.way)].first_need:
        describe(table.phases, arrays, entry.way, plan.chosen[at(operation)])
        book(table.profiles, table.phases, (entry.setup_start, entry.setup_end, entry.start, entry.end), sign)


@inlined
def try_ways(arrays: Arrays, table: Timetable, entries: Records, ways: tuple[int, int], least_end: int) -> bool:
    """Finds the best of a range of one operation's ways, each behind the last on its machine, for `append`."""
    operation, best = arrays.ways[at(ways[0])].operation, np.inf
    ready, order = ready_at(arrays, entries, operation), arrays.orders[at(arrays.operations[at(operation)].order)]
    rate = max(1, order.tardiness_cost + arrays.flow_cost + arrays.makespan_cost)
    for way in range(ways[0], ways[1]):
        ahead = table.last[arrays.ways[at(way)].machine]
        request = request_for(arrays, entries, way, ahead, ready, (least_end, int(min(arrays.horizon, best))))
        if request.setup_from + request.setup + request.run <= best and try_way(arrays, table, way, request) < FAR:
            # A set-up also takes the machine's time from others.
            extra = request.setup / 2 + (arrays.ways[at(way)].cost + arrays.setup_cost * request.setup) / rate
            if table.trial[0].end + extra < best:
                best, table.trial[1] = table.trial[0].end + extra, table.trial[0]
                copy_into(table.chosen[1], table.chosen[0])
    return best < np.inf


@inlined
def append(arrays: Arrays, table: Timetable, plan: Plan, operation: int) -> None:
    """Enters what `try_ways` has found."""
    plan.entries[at(operation)] = table.trial[1]
    copy_into(plan.chosen[at(operation)], table.chosen[1])
    book_entry(arrays, table, plan, operation, TAKE)
    machine = arrays.ways[at(table.trial[1].way)].machine
    table.ahead[at(operation)] = table.last[machine]
    if machine != NONE:
        table.last[machine] = operation
