"""Turns a dead end into a clause that rules out all others with the same cause (first unique implication point)."""

from typing import NamedTuple

from solvers.compiled.kernels import NONE, Ints, at, inlined
from solvers.search.lcg.formula import claim, denial, side_of, value_of
from solvers.search.lcg.propagation import Clauses, watch
from solvers.search.lcg.trail import (
    CAUSE,
    CLAUSES,
    DEAD_ENDS,
    DECIDED,
    EVENTS,
    LEVEL,
    OLD_VALUE,
    ONE,
    OTHER,
    PUSHED,
    RULED_OUT,
    SIDE,
    STEPS,
    VALUE,
    Agenda,
    Trail,
    event_of,
    go_back,
    promote,
    record,
)

_MOST_LOOKS = 20
"""For each claim, in search of a proof that the others imply it."""


class Blame(NamedTuple):
    needed: Ints
    """By event: the weakest claim from it that the dead end rests on, or 0."""
    at_level: Ints
    """How many events of each level are blamed."""
    kept: Ints
    """The blamed events that are not explained further, latest first."""
    is_in_clause: Ints
    """By side."""
    reasons: Ints


@inlined
def _loosened(trail: Trail, one: int, other: int, slack: int) -> tuple[int, int]:
    """Two claims that clash with `slack` to spare, made weaker so that they rest on earlier events."""
    while slack:
        event, other_event = event_of(trail, one), event_of(trail, other)
        if event < other_event:
            one, other, event, other_event = other, one, other_event, event
        if event == NONE:
            break
        step = value_of(one) - trail.events[at(event), OLD_VALUE]
        if step > slack and other_event != NONE:
            other_step = value_of(other) - trail.events[at(other_event), OLD_VALUE]
            if other_step <= slack:
                other, slack = other - other_step, slack - other_step
                continue
        one, slack = one - min(step, slack), slack - min(step, slack)
    return one, other


@inlined
def _explain(trail: Trail, clauses: Clauses, number: int, needed: int, reasons: Ints, count: int) -> int:
    """Appends to `reasons` the earlier claims from which `needed` followed at an event. Gives their new count."""
    event = trail.events[at(number)]
    if event[CAUSE] == PUSHED:
        reasons[at(count)], reasons[at(count + 1)] = event[OTHER] - (event[VALUE] - value_of(needed)), event[ONE]
        return count + 2
    if event[CAUSE] <= RULED_OUT:
        one, other = _loosened(trail, event[ONE], event[OTHER], RULED_OUT - event[CAUSE])
        reasons[at(count)], reasons[at(count + 1)] = one, other
        return count + 2
    for place in range(clauses.first[at(event[CAUSE])], clauses.first[at(event[CAUSE] + 1)]):
        if clauses.claims[at(place)] != event[ONE]:
            reasons[at(count)], count = denial(clauses.claims[at(place)]), count + 1
    return count


@inlined
def _blame(trail: Trail, agenda: Agenda, blame: Blame, packed: int) -> None:
    event, variable = event_of(trail, packed), side_of(packed) >> 1
    if event == NONE:
        return
    if not blame.needed[at(event)]:
        blame.at_level[at(trail.events[at(event), LEVEL])] += 1
        if 2 * variable >= trail.first_choice:
            agenda.activity[at(variable)] += agenda.activity[0]
            if agenda.place[at(variable)] != NONE:
                promote(agenda, variable, agenda.place[at(variable)])
    blame.needed[at(event)] = max(blame.needed[at(event)], packed)


@inlined
def _trace_back(trail: Trail, agenda: Agenda, clauses: Clauses, blame: Blame) -> int:
    """Explains blamed events until the deepest level has only one. Gives how many are kept in all."""
    last, kept = trail.counts[EVENTS] - 1, 0
    side = trail.events[at(last), SIDE]
    value, opposite = trail.lower[at(side)], trail.lower[at(side ^ 1)]
    for packed in _loosened(trail, claim(side, value), claim(side ^ 1, opposite), value + opposite - 2):
        _blame(trail, agenda, blame, packed)
    for number in range(last, -1, -1):
        event, needed = trail.events[at(number)], blame.needed[at(number)]
        if not needed:
            continue
        # The last event is always explained: its claim and the one that it clashes with would teach nothing.
        if kept or (number < last and blame.at_level[at(event[LEVEL])] == 1):
            blame.kept[at(kept)], kept = number, kept + 1
            continue
        blame.needed[at(number)] = 0
        blame.at_level[at(event[LEVEL])] -= 1
        if event[CAUSE] >= 0:
            clauses.used_at[at(event[CAUSE])] = trail.counts[DEAD_ENDS]
        for reason in blame.reasons[: _explain(trail, clauses, number, needed, blame.reasons, 0)]:
            _blame(trail, agenda, blame, reason)
            trail.counts[STEPS] += 8
    return kept


@inlined
def _is_implied(trail: Trail, clauses: Clauses, blame: Blame, number: int) -> bool:
    """Whether earlier blamed claims are enough to bring about that of this event."""
    packed, count = blame.needed[at(number)], 0
    for _ in range(_MOST_LOOKS):
        if trail.events[at(number), CAUSE] == DECIDED or not blame.at_level[at(trail.events[at(number), LEVEL])]:
            return False
        count = _explain(trail, clauses, number, packed, blame.reasons, count)
        trail.counts[STEPS] += 12
        number = NONE
        while number == NONE or blame.needed[at(number)] >= packed:
            if not count:
                return True
            packed, count = blame.reasons[at(count - 1)], count - 1
            number = event_of(trail, packed)
        if count > _MOST_LOOKS:
            return False
    return False


@inlined
def learn(trail: Trail, agenda: Agenda, clauses: Clauses, blame: Blame) -> bool:
    """Adds the clause, and goes back to where it first forces a claim. False if no decision is to blame."""
    kept, clause = _trace_back(trail, agenda, clauses, blame), trail.counts[CLAUSES]
    first = stop = clauses.first[at(clause)]
    glue = back_to = last_level = 0
    for number in blame.kept[:kept]:
        side, level = trail.events[at(number), SIDE], trail.events[at(number), LEVEL]
        if stop == first or not (blame.is_in_clause[at(side)] or _is_implied(trail, clauses, blame, number)):
            clauses.claims[at(stop)], blame.is_in_clause[at(side)] = denial(blame.needed[at(number)]), True
            back_to = level if stop == first + 1 else back_to
            stop, glue, last_level = stop + 1, glue + (level != last_level), level
    for number in blame.kept[:kept]:
        event = trail.events[at(number)]
        blame.needed[at(number)] = blame.at_level[at(event[LEVEL])] = blame.is_in_clause[at(event[SIDE])] = 0
    if not kept:
        return False
    go_back(trail, agenda, back_to)
    forced = clauses.claims[at(first)]
    if stop > first + 1:
        trail.counts[CLAUSES], clauses.first[at(clause + 1)] = clause + 1, stop
        clauses.glue[at(clause)], clauses.used_at[at(clause)] = glue, trail.counts[DEAD_ENDS]
        watch(clauses, 2 * clause, forced, clauses.claims[at(first + 1)])
        watch(clauses, 2 * clause + 1, clauses.claims[at(first + 1)], forced)
    return record(trail, side_of(forced), value_of(forced), clause, forced, 0)
