"""Propagation: of clauses by two watched literals (Moskewicz et al., 2001), and of bounds along lags."""

from typing import NamedTuple

from solvers.compiled.kernels import NONE, Ints, at, inlined
from solvers.search.lcg.formula import make_literal, value_of, view_of
from solvers.search.lcg.trail import (
    EVENTS,
    PROPAGATED,
    PUSHED,
    RULED_OUT,
    STEPS,
    VIEW,
    Trail,
    is_false,
    is_true,
    set_bound,
)

EARLIER, LATER, LAG, CHOICE = range(4)
_NEXT, _TRIGGER, _BLOCKER = range(WATCH_COLUMNS := 3)


class Clauses(NamedTuple):
    """The first two literals of a clause are watched: it is looked at only when one of them fails."""

    literals: Ints
    first: Ints
    """(room + 1,)"""
    lbd: Ints
    """Literal block distance (Audemard and Simon, 2009): its decision levels when it was learnt. Few are better."""
    used_at: Ints
    first_watch: Ints
    """(views,)"""
    watches: Ints
    """(2 * room, 3): the next on the same view, the value of the view that fails the literal, and a blocker."""


class Lags(NamedTuple):
    """Each is listed under its earlier time, and again under its choice."""

    first: Ints
    """(views + 1,)"""
    rows: Ints


@inlined
def watch(clauses: Clauses, number: int, watched: int, blocker: int) -> None:
    row, view = clauses.watches[at(number)], at(view_of(watched) ^ 1)
    row[_NEXT], row[_TRIGGER], row[_BLOCKER] = clauses.first_watch[view], 2 - value_of(watched), blocker
    clauses.first_watch[view] = number


@inlined
def _propagate_clauses(trail: Trail, clauses: Clauses, view: int) -> bool:
    literals, watches, value = clauses.literals, clauses.watches, trail.lower[at(view)]
    previous, following, steps = NONE, clauses.first_watch[at(view)], 0
    while following != NONE:
        number, following, steps = following, watches[at(following), _NEXT], steps + 2
        if watches[at(number), _TRIGGER] <= value and not is_true(trail, watches[at(number), _BLOCKER]):
            first, stop = clauses.first[at(number >> 1)], clauses.first[at((number >> 1) + 1)]
            own, other = at(first + (number & 1)), literals[at(first + 1 - (number & 1))]
            watches[at(number), _BLOCKER] = other
            if not is_true(trail, other):
                spare = first + 2
                while spare < stop and is_false(trail, literals[at(spare)]):
                    spare += 1
                steps += 6 + spare - first
                if spare < stop:
                    literals[own], literals[at(spare)] = literals[at(spare)], literals[own]
                    if previous == NONE:
                        clauses.first_watch[at(view)] = following
                    else:
                        watches[at(previous), _NEXT] = following
                    watch(clauses, number, literals[own], other)
                    continue
                if not set_bound(trail, view_of(other), value_of(other), number >> 1, other, 0):
                    return False
        previous = number
    trail.counts[STEPS] += steps
    return True


@inlined
def _propagate_lags(trail: Trail, lags: Lags, view: int) -> bool:
    lower, first, stop = trail.lower, lags.first[at(view)], lags.first[at(view + 1)]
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
                if not set_bound(
                    trail, later, reached, PUSHED, make_literal(choice, 1), make_literal(lag[EARLIER], since)
                ):
                    return False
        elif reached + lower[at(later ^ 1)] > 1:
            until = lower[at(later ^ 1)]
            reason = RULED_OUT - (reached + until - 2)
            if not set_bound(
                trail, choice ^ 1, 1, reason, make_literal(lag[EARLIER], since), make_literal(later ^ 1, until)
            ):
                return False
    return True


@inlined
def propagate(trail: Trail, clauses: Clauses, lags: Lags) -> bool:
    """False at a conflict, which is then the last event."""
    counts = trail.counts
    while counts[PROPAGATED] < counts[EVENTS]:
        number = counts[PROPAGATED]
        counts[PROPAGATED], view = number + 1, trail.events[at(number), VIEW]
        if trail.latest[at(view)] == number:
            if not _propagate_lags(trail, lags, view) or not _propagate_clauses(trail, clauses, view):
                return False
    return True
