"""The trail: the lower bound of every view, and the events that raised them, each with its reason."""

from typing import NamedTuple

from solvers.compiled.kernels import NONE, Floats, Ints, at, inlined
from solvers.search.lcg.formula import value_of, view_of

VIEW, VALUE, OLD_VALUE, PREVIOUS, LEVEL, REASON, ONE, OTHER = range(EVENT_COLUMNS := 8)
DECIDED, PUSHED, RULED_OUT = -1, -2, -3
"""Reasons other than a clause's number. PUSHED: by the choice ONE, from the literal OTHER on an earlier time.
RULED_OUT: a choice, by the literals ONE and OTHER; the reason is lower still by the slack that they have."""

EVENTS, PROPAGATED, DECISION_LEVEL, QUEUED, CLAUSES, STEPS, IS_FULL, CONFLICTS, RESTART_AT = range(COUNTS := 9)


class Trail(NamedTuple):
    lower: Ints
    """(views,)"""
    latest: Ints
    """(views,): the last event of each."""
    events: Ints
    counts: Ints
    first_choice: int
    """Its view."""


class Vsids(NamedTuple):
    """VSIDS (Moskewicz et al., 2001): the open choices, by their part in recent conflicts. By variable."""

    activity: Floats
    """That of `ALWAYS` holds the next increment."""
    heap: Ints
    place: Ints
    saved_phase: Ints
    """The view that was taken last (Pipatsrisawat and Darwiche, 2007)."""


@inlined
def is_true(trail: Trail, literal: int) -> bool:
    return trail.lower[at(view_of(literal))] >= value_of(literal)


@inlined
def is_false(trail: Trail, literal: int) -> bool:
    return trail.lower[at(view_of(literal) ^ 1)] + value_of(literal) > 1


@inlined
def set_bound(trail: Trail, view: int, value: int, reason: int, one: int, other: int) -> bool:
    """Raises a view. False if that leaves its variable no value, or if the trail is full."""
    number = trail.counts[EVENTS]
    if number == len(trail.events):
        trail.counts[IS_FULL] = True
        return False
    event = trail.events[at(number)]
    event[VIEW], event[VALUE], event[OLD_VALUE] = view, value, trail.lower[at(view)]
    event[PREVIOUS], event[LEVEL] = trail.latest[at(view)], trail.counts[DECISION_LEVEL]
    event[REASON], event[ONE], event[OTHER] = reason, one, other
    trail.lower[at(view)], trail.latest[at(view)], trail.counts[EVENTS] = value, number, number + 1
    return value + trail.lower[at(view ^ 1)] <= 1


@inlined
def event_of(trail: Trail, literal: int) -> int:
    """The event that first made a literal hold; NONE if it needs no decision."""
    event, value = trail.latest[at(view_of(literal))], value_of(literal)
    while event != NONE and trail.events[at(event), OLD_VALUE] >= value:
        event = trail.events[at(event), PREVIOUS]
    return event if event != NONE and trail.events[at(event), LEVEL] else NONE


@inlined
def sift_up(vsids: Vsids, variable: int, place: int) -> None:
    while place and vsids.activity[at(vsids.heap[at((place - 1) >> 1)])] < vsids.activity[at(variable)]:
        above = vsids.heap[at((place - 1) >> 1)]
        vsids.heap[at(place)], vsids.place[at(above)], place = above, place, (place - 1) >> 1
    vsids.heap[at(place)], vsids.place[at(variable)] = variable, place


@inlined
def pick_branch_variable(trail: Trail, vsids: Vsids) -> int:
    """The most active choice that is not decided, or NONE."""
    heap, activity = vsids.heap, vsids.activity
    while trail.counts[QUEUED]:
        size = trail.counts[QUEUED] = trail.counts[QUEUED] - 1
        top, last, place = heap[0], heap[at(size)], 0
        while 2 * place + 1 < size:
            child = 2 * place + 1
            child += child + 1 < size and activity[at(heap[at(child + 1)])] > activity[at(heap[at(child)])]
            if activity[at(heap[at(child)])] <= activity[at(last)]:
                break
            heap[at(place)], vsids.place[at(heap[at(child)])], place = heap[at(child)], place, child
        heap[at(place)], vsids.place[at(last)] = last, place
        vsids.place[at(top)] = NONE
        trail.counts[STEPS] += 10
        if not trail.lower[at(2 * top)] and not trail.lower[at(2 * top + 1)]:
            return top
    return NONE


@inlined
def backjump(trail: Trail, vsids: Vsids, level: int) -> None:
    counts = trail.counts
    while counts[EVENTS] and trail.events[at(counts[EVENTS] - 1), LEVEL] > level:
        counts[EVENTS] -= 1
        event = trail.events[at(counts[EVENTS])]
        view = event[VIEW]
        trail.lower[at(view)], trail.latest[at(view)] = event[OLD_VALUE], event[PREVIOUS]
        if view >= trail.first_choice:
            vsids.saved_phase[at(view >> 1)] = view
            if vsids.place[at(view >> 1)] == NONE:
                counts[QUEUED] += 1
                sift_up(vsids, view >> 1, counts[QUEUED] - 1)
    counts[PROPAGATED], counts[DECISION_LEVEL] = min(counts[PROPAGATED], counts[EVENTS]), level
