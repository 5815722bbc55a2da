"""Conflict analysis: learns the clause of the first unique implication point (Zhang et al., 2001)."""

from typing import NamedTuple

from solvers.compiled.kernels import NONE, Ints, at, inlined
from solvers.search.lcg.formula import make_literal, negation, value_of, view_of
from solvers.search.lcg.propagation import Clauses, watch
from solvers.search.lcg.trail import (
    CLAUSES,
    CONFLICTS,
    DECIDED,
    EVENTS,
    LEVEL,
    OLD_VALUE,
    ONE,
    OTHER,
    PUSHED,
    REASON,
    RULED_OUT,
    STEPS,
    VALUE,
    VIEW,
    Trail,
    Vsids,
    backjump,
    event_of,
    set_bound,
    sift_up,
)

_MOST_LOOKS = 20
"""For each literal, in search of a proof that the others imply it."""


class Analysis(NamedTuple):
    needed: Ints
    """By event: the weakest literal from it that the conflict rests on, or 0."""
    at_level: Ints
    """How many events of each level are marked."""
    kept: Ints
    """The marked events that are not explained further, latest first."""
    is_in_clause: Ints
    """By view."""
    reasons: Ints


@inlined
def _lifted(trail: Trail, one: int, other: int, slack: int) -> tuple[int, int]:
    """Two literals that clash with `slack` to spare, made weaker so that they rest on earlier events."""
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
    """Appends to `reasons` the earlier literals from which `needed` followed at an event. Gives their new count."""
    event = trail.events[at(number)]
    if event[REASON] == PUSHED:
        reasons[at(count)], reasons[at(count + 1)] = event[OTHER] - (event[VALUE] - value_of(needed)), event[ONE]
        return count + 2
    if event[REASON] <= RULED_OUT:
        one, other = _lifted(trail, event[ONE], event[OTHER], RULED_OUT - event[REASON])
        reasons[at(count)], reasons[at(count + 1)] = one, other
        return count + 2
    for place in range(clauses.first[at(event[REASON])], clauses.first[at(event[REASON] + 1)]):
        if clauses.literals[at(place)] != event[ONE]:
            reasons[at(count)], count = negation(clauses.literals[at(place)]), count + 1
    return count


@inlined
def _mark(trail: Trail, vsids: Vsids, analysis: Analysis, literal: int) -> None:
    event, variable = event_of(trail, literal), view_of(literal) >> 1
    if event == NONE:
        return
    if not analysis.needed[at(event)]:
        analysis.at_level[at(trail.events[at(event), LEVEL])] += 1
        if 2 * variable >= trail.first_choice:
            vsids.activity[at(variable)] += vsids.activity[0]
            if vsids.place[at(variable)] != NONE:
                sift_up(vsids, variable, vsids.place[at(variable)])
    analysis.needed[at(event)] = max(analysis.needed[at(event)], literal)


@inlined
def _resolve_to_first_uip(trail: Trail, vsids: Vsids, clauses: Clauses, analysis: Analysis) -> int:
    """Explains marked events until the deepest level has only one. Gives how many are kept in all."""
    last, kept = trail.counts[EVENTS] - 1, 0
    view = trail.events[at(last), VIEW]
    value, opposite = trail.lower[at(view)], trail.lower[at(view ^ 1)]
    for literal in _lifted(trail, make_literal(view, value), make_literal(view ^ 1, opposite), value + opposite - 2):
        _mark(trail, vsids, analysis, literal)
    for number in range(last, -1, -1):
        event, needed = trail.events[at(number)], analysis.needed[at(number)]
        if not needed:
            continue
        # The last event is always explained: its literal and the one that it clashes with would teach nothing.
        if kept or (number < last and analysis.at_level[at(event[LEVEL])] == 1):
            analysis.kept[at(kept)], kept = number, kept + 1
            continue
        analysis.needed[at(number)] = 0
        analysis.at_level[at(event[LEVEL])] -= 1
        if event[REASON] >= 0:
            clauses.used_at[at(event[REASON])] = trail.counts[CONFLICTS]
        for reason in analysis.reasons[: _explain(trail, clauses, number, needed, analysis.reasons, 0)]:
            _mark(trail, vsids, analysis, reason)
            trail.counts[STEPS] += 8
    return kept


@inlined
def _is_redundant(trail: Trail, clauses: Clauses, analysis: Analysis, number: int) -> bool:
    """Clause minimisation (Sörensson and Biere, 2009): whether earlier marked literals imply that of this event."""
    literal, count = analysis.needed[at(number)], 0
    for _ in range(_MOST_LOOKS):
        if trail.events[at(number), REASON] == DECIDED or not analysis.at_level[at(trail.events[at(number), LEVEL])]:
            return False
        count = _explain(trail, clauses, number, literal, analysis.reasons, count)
        trail.counts[STEPS] += 12
        number = NONE
        while number == NONE or analysis.needed[at(number)] >= literal:
            if not count:
                return True
            literal, count = analysis.reasons[at(count - 1)], count - 1
            number = event_of(trail, literal)
        if count > _MOST_LOOKS:
            return False
    return False


@inlined
def learn(trail: Trail, vsids: Vsids, clauses: Clauses, analysis: Analysis) -> bool:
    """Adds the clause, and backjumps to where it first forces a literal. False if no decision is to blame."""
    kept, clause = _resolve_to_first_uip(trail, vsids, clauses, analysis), trail.counts[CLAUSES]
    first = stop = clauses.first[at(clause)]
    lbd = back_to = last_level = 0
    for number in analysis.kept[:kept]:
        view, level = trail.events[at(number), VIEW], trail.events[at(number), LEVEL]
        if stop == first or not (analysis.is_in_clause[at(view)] or _is_redundant(trail, clauses, analysis, number)):
            clauses.literals[at(stop)], analysis.is_in_clause[at(view)] = negation(analysis.needed[at(number)]), True
            back_to = level if stop == first + 1 else back_to
            stop, lbd, last_level = stop + 1, lbd + (level != last_level), level
    for number in analysis.kept[:kept]:
        event = trail.events[at(number)]
        analysis.needed[at(number)] = analysis.at_level[at(event[LEVEL])] = analysis.is_in_clause[at(event[VIEW])] = 0
    if not kept:
        return False
    backjump(trail, vsids, back_to)
    forced = clauses.literals[at(first)]
    if stop > first + 1:
        trail.counts[CLAUSES], clauses.first[at(clause + 1)] = clause + 1, stop
        clauses.lbd[at(clause)], clauses.used_at[at(clause)] = lbd, trail.counts[CONFLICTS]
        watch(clauses, 2 * clause, forced, clauses.literals[at(first + 1)])
        watch(clauses, 2 * clause + 1, clauses.literals[at(first + 1)], forced)
    return set_bound(trail, view_of(forced), value_of(forced), clause, forced, 0)
