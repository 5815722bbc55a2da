"""The serial schedule generation scheme (Kelley, 1963): operations are timed one after another, in a given sequence."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NONE, Ints, at, inlined, kernel, zeros
from solvers.kinds.plant.arrays import FAR, Arrays, Plan, Records, order_cost
from solvers.kinds.plant.decoder.phases import GIVE_BACK
from solvers.kinds.plant.decoder.placing import Timetable, append, book_entry, try_ways


class Waits(NamedTuple):
    """For keeping longest waits."""

    least_end: Ints
    """How far each operation has been put off for the sake of a successor."""
    place: Ints
    """Of each operation in the sequence."""
    budget: Ints
    """(1,): how many more operations may be timed again. Waits that contradict a sequence would have no end."""


def new_waits(arrays: Arrays) -> Waits:
    return Waits(zeros(len(arrays.operations)), zeros(len(arrays.operations)), zeros(1))


def has_longest_waits(arrays: Arrays) -> bool:
    return bool(np.any(arrays.links["max_wait"] < FAR))


@kernel
def decode(arrays: Arrays, table: Timetable, plan: Plan, ways: Ints, waits: Waits, first: int, stop: int) -> bool:
    """Times the places `first` to `stop` of the plan's sequence. An operation whose way is NONE takes its best.

    A predecessor that would wait too long is put off, and all from there on is timed again, even before `first`.
    """
    place = first
    while place < stop:
        operation = plan.sequence[at(place)]
        own, way, back_to = arrays.operations[at(operation)], ways[at(operation)], place
        span = (own.first_way, own.stop_way) if way == NONE else (way, way + 1)
        if not try_ways(arrays, table, plan.entries, span, waits.least_end[at(operation)]):
            return False
        waits.place[at(operation)] = place
        for row in range(own.first_link, own.stop_link):
            link = arrays.links[at(row)]
            if table.trial[1].start - link.max_wait > plan.entries[at(link.before)].end:
                waits.least_end[link.before] = table.trial[1].start - link.max_wait
                back_to = min(back_to, waits.place[link.before])
        if back_to == place:
            append(arrays, table, plan, operation)
            place += 1
            continue
        waits.budget[0] -= place - back_to
        if waits.budget[0] < 0:
            return False
        while place > back_to:
            place -= 1
            operation = plan.sequence[place]
            book_entry(arrays, table, plan, operation, GIVE_BACK)
            table.last[arrays.ways[plan.entries[operation].way].machine] = table.ahead[operation]
    return True


@inlined
def completion_of(arrays: Arrays, entries: Records, order: int) -> int:
    completion = 0
    for operation in range(arrays.orders[at(order)].first_operation, arrays.orders[at(order)].stop_operation):
        completion = max(completion, entries[at(operation)].end)
    return completion


@kernel
def price(arrays: Arrays, entries: Records) -> tuple[int, int, int]:
    """The cost; the time by which deadlines are missed; and completions plus set-ups, which settle ties."""
    cost = overrun = tie = makespan = 0
    for order in range(len(arrays.orders)):
        completion = completion_of(arrays, entries, order)
        cost += order_cost(arrays, order, completion)
        overrun += max(0, completion - arrays.orders[order].deadline)
        tie, makespan = tie + completion, max(makespan, completion)
    for entry in entries:
        cost += arrays.ways[at(entry.way)].cost + arrays.setup_cost * entry.setup
        tie += entry.setup
    return cost + arrays.makespan_cost * makespan, overrun, tie
