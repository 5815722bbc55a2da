"""Draws the consequences of each event, through clauses and through lags."""

from typing import NamedTuple

from solvers.compiled.kernels import NONE, Ints, at, inlined
from solvers.search.lcg.formula import claim, side_of, value_of
from solvers.search.lcg.trail import EVENTS, HANDLED, PUSHED, RULED_OUT, SIDE, STEPS, Trail, fails, holds, record

EARLIER, LATER, LAG, CHOICE = range(4)
_NEXT, _TRIGGER, _BLOCKER = range(WATCH_COLUMNS := 3)


class Clauses(NamedTuple):
    """The first two claims of a clause are watched: it is looked at only when one of them fails."""

    claims: Ints
    first: Ints
    """(room + 1,)"""
    glue: Ints
    """How many levels the claims had when the clause was learnt. Few make it valuable."""
    used_at: Ints
    first_watch: Ints
    """(sides,)"""
    watches: Ints
    """(2 * room, 3): the next on the same side, the value of the side that fails the claim, and another claim."""


class Lags(NamedTuple):
    """Each is listed under its earlier time, and again under its choice."""

    first: Ints
    """(sides + 1,)"""
    rows: Ints


@inlined
def watch(clauses: Clauses, number: int, watched: int, blocker: int) -> None:
    row, side = clauses.watches[at(number)], at(side_of(watched) ^ 1)
    row[_NEXT], row[_TRIGGER], row[_BLOCKER] = clauses.first_watch[side], 2 - value_of(watched), blocker
    clauses.first_watch[side] = number


@inlined
def _through_clauses(trail: Trail, clauses: Clauses, side: int) -> bool:
    claims, watches, value = clauses.claims, clauses.watches, trail.lower[at(side)]
    previous, following, steps = NONE, clauses.first_watch[at(side)], 0
    while following != NONE:
        number, following, steps = following, watches[at(following), _NEXT], steps + 2
        if watches[at(number), _TRIGGER] <= value and not holds(trail, watches[at(number), _BLOCKER]):
            first, stop = clauses.first[at(number >> 1)], clauses.first[at((number >> 1) + 1)]
            own, other = at(first + (number & 1)), claims[at(first + 1 - (number & 1))]
            watches[at(number), _BLOCKER] = other
            if not holds(trail, other):
                spare = first + 2
                while spare < stop and fails(trail, claims[at(spare)]):
                    spare += 1
                steps += 6 + spare - first
                if spare < stop:
                    claims[own], claims[at(spare)] = claims[at(spare)], claims[own]
                    if previous == NONE:
                        clauses.first_watch[at(side)] = following
                    else:
                        watches[at(previous), _NEXT] = following
                    watch(clauses, number, claims[own], other)
                    continue
                if not record(trail, side_of(other), value_of(other), number >> 1, other, 0):
                    return False
        previous = number
    trail.counts[STEPS] += steps
    return True


@inlined
def _through_lags(trail: Trail, lags: Lags, side: int) -> bool:
    lower, first, stop = trail.lower, lags.first[at(side)], lags.first[at(side + 1)]
    trail.counts[STEPS] += 8 + stop - first
    for number in range(first, stop):
        lag = lags.rows[at(number)]
        choice, later = lag[CHOICE], lag[LATER]
        if lower[at(choice ^ 1)]:
            continue
        since = lower[at(lag[EARLIER])]
        reached = since + lag[LAG]
        if lower[at(choice)]:
            if reached > lower[at(later)]:
                if not record(trail, later, reached, PUSHED, claim(choice, 1), claim(lag[EARLIER], since)):
                    return False
        elif reached + lower[at(later ^ 1)] > 1:
            until = lower[at(later ^ 1)]
            cause = RULED_OUT - (reached + until - 2)
            if not record(trail, choice ^ 1, 1, cause, claim(lag[EARLIER], since), claim(later ^ 1, until)):
                return False
    return True


@inlined
def propagate(trail: Trail, clauses: Clauses, lags: Lags) -> bool:
    """False at a dead end, which is then the last event."""
    counts = trail.counts
    while counts[HANDLED] < counts[EVENTS]:
        number = counts[HANDLED]
        counts[HANDLED], side = number + 1, trail.events[at(number), SIDE]
        if trail.latest[at(side)] == number:
            if not _through_lags(trail, lags, side) or not _through_clauses(trail, clauses, side):
                return False
    return True
