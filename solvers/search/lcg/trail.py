"""The lower bound of every side, and the events that raised them, each with its cause."""

from typing import NamedTuple

from solvers.compiled.kernels import NONE, Floats, Ints, at, inlined
from solvers.search.lcg.formula import side_of, value_of

SIDE, VALUE, OLD_VALUE, PREVIOUS, LEVEL, CAUSE, ONE, OTHER = range(EVENT_COLUMNS := 8)
DECIDED, PUSHED, RULED_OUT = -1, -2, -3
"""Causes other than a clause's number. PUSHED: by the choice ONE, from the claim OTHER on an earlier time. RULED_OUT:
a choice, by the claims ONE and OTHER; the cause is lower still by the slack that they have."""

EVENTS, HANDLED, DEPTH, QUEUED, CLAUSES, STEPS, IS_FULL, DEAD_ENDS, RESTART_AT = range(COUNTS := 9)


class Trail(NamedTuple):
    lower: Ints
    """(sides,)"""
    latest: Ints
    """(sides,): the last event of each."""
    events: Ints
    counts: Ints
    first_choice: int
    """Its side."""


class Agenda(NamedTuple):
    """The open choices, by how much they had to do with recent dead ends. By variable."""

    activity: Floats
    """That of `ALWAYS` holds the next increment."""
    heap: Ints
    place: Ints
    habit: Ints
    """The side that was taken last."""


@inlined
def holds(trail: Trail, packed: int) -> bool:
    return trail.lower[at(side_of(packed))] >= value_of(packed)


@inlined
def fails(trail: Trail, packed: int) -> bool:
    return trail.lower[at(side_of(packed) ^ 1)] + value_of(packed) > 1


@inlined
def record(trail: Trail, side: int, value: int, cause: int, one: int, other: int) -> bool:
    """Raises a side. False if that leaves its variable no value, or if the trail is full."""
    number = trail.counts[EVENTS]
    if number == len(trail.events):
        trail.counts[IS_FULL] = True
        return False
    event = trail.events[at(number)]
    event[SIDE], event[VALUE], event[OLD_VALUE] = side, value, trail.lower[at(side)]
    event[PREVIOUS], event[LEVEL] = trail.latest[at(side)], trail.counts[DEPTH]
    event[CAUSE], event[ONE], event[OTHER] = cause, one, other
    trail.lower[at(side)], trail.latest[at(side)], trail.counts[EVENTS] = value, number, number + 1
    return value + trail.lower[at(side ^ 1)] <= 1


@inlined
def event_of(trail: Trail, packed: int) -> int:
    """The event that first made a claim hold; NONE if it needs no decision."""
    event, value = trail.latest[at(side_of(packed))], value_of(packed)
    while event != NONE and trail.events[at(event), OLD_VALUE] >= value:
        event = trail.events[at(event), PREVIOUS]
    return event if event != NONE and trail.events[at(event), LEVEL] else NONE


@inlined
def promote(agenda: Agenda, variable: int, place: int) -> None:
    while place and agenda.activity[at(agenda.heap[at((place - 1) >> 1)])] < agenda.activity[at(variable)]:
        above = agenda.heap[at((place - 1) >> 1)]
        agenda.heap[at(place)], agenda.place[at(above)], place = above, place, (place - 1) >> 1
    agenda.heap[at(place)], agenda.place[at(variable)] = variable, place


@inlined
def next_open(trail: Trail, agenda: Agenda) -> int:
    """The most active choice that is not decided, or NONE."""
    heap, activity = agenda.heap, agenda.activity
    while trail.counts[QUEUED]:
        size = trail.counts[QUEUED] = trail.counts[QUEUED] - 1
        top, last, place = heap[0], heap[at(size)], 0
        while 2 * place + 1 < size:
            child = 2 * place + 1
            child += child + 1 < size and activity[at(heap[at(child + 1)])] > activity[at(heap[at(child)])]
            if activity[at(heap[at(child)])] <= activity[at(last)]:
                break
            heap[at(place)], agenda.place[at(heap[at(child)])], place = heap[at(child)], place, child
        heap[at(place)], agenda.place[at(last)] = last, place
        agenda.place[at(top)] = NONE
        trail.counts[STEPS] += 10
        if not trail.lower[at(2 * top)] and not trail.lower[at(2 * top + 1)]:
            return top
    return NONE


@inlined
def go_back(trail: Trail, agenda: Agenda, level: int) -> None:
    counts = trail.counts
    while counts[EVENTS] and trail.events[at(counts[EVENTS] - 1), LEVEL] > level:
        counts[EVENTS] -= 1
        event = trail.events[at(counts[EVENTS])]
        side = event[SIDE]
        trail.lower[at(side)], trail.latest[at(side)] = event[OLD_VALUE], event[PREVIOUS]
        if side >= trail.first_choice:
            agenda.habit[at(side >> 1)] = side
            if agenda.place[at(side >> 1)] == NONE:
                counts[QUEUED] += 1
                promote(agenda, side >> 1, counts[QUEUED] - 1)
    counts[HANDLED], counts[DEPTH] = min(counts[HANDLED], counts[EVENTS]), level
