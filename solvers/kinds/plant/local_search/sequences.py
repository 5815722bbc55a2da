"""Annealing on the sequence that the decoder reads, and on the choice of machines. It knows every rule.

The moves sweep through the sequence. What lies before the sweep is timed once, so a move re-times only the rest.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import Floats, Ints, Rng, at, below, chance, copy_into, inlined, kernel, zeros
from solvers.kinds.plant.arrays import Arrays, Plan, Records, new_plan, order_cost, record
from solvers.kinds.plant.decoder.placing import Timetable, new_timetable, restart
from solvers.kinds.plant.decoder.profiles import copy_profiles
from solvers.kinds.plant.decoder.serial import Waits, completion_of, decode, has_longest_waits, new_waits, price
from solvers.kinds.plant.local_search.moves import Lineup, propose

_CHUNK = 16
_FOLLOWED_UP = 16
"""One move in so many is timed to the end whatever its estimate, which shows how wide the margin must be."""
_STATE = np.dtype(
    [
        *record("sweep timed reach has_waits cost overrun best_cost tried").descr,
        *((name, np.float64) for name in "value best_value temperature tie_rate overrun_rate margin".split()),
    ],
    align=True,
)


class Search(NamedTuple):
    state: Records
    """(1,). Moves are made from the place `sweep` on; the places before `timed` are entered in `base`."""
    current: Plan
    trial: Plan
    best: Plan
    lineup: Lineup
    """The trial's sequence and ways, as moves change them."""
    base: Timetable
    table: Timetable
    waits: Waits
    completions: Ints
    """Of each order in the current plan."""
    estimates: Floats
    """What each order is expected to cost more in the trial."""
    rng: Rng


def new_search(arrays: Arrays, rng: Rng) -> Search:
    count, trial, state = len(arrays.operations), new_plan(arrays), np.zeros(1, _STATE)
    state["has_waits"] = has_longest_waits(arrays)
    state["reach"] = 4 + 2 * len(arrays.machines) + 8 * bool(len(arrays.resources))
    lineup = Lineup(trial.sequence, zeros(count), zeros(count), zeros(count), zeros(count), zeros(2))
    tables = new_timetable(arrays), new_timetable(arrays)
    return Search(
        state,
        new_plan(arrays),
        trial,
        new_plan(arrays),
        lineup,
        *tables,
        new_waits(arrays),
        zeros(len(arrays.orders)),
        np.zeros(len(arrays.orders)),
        rng,
    )


@inlined
def _copy_plan(target: Plan, source: Plan) -> None:
    for operation in range(len(source.sequence)):
        target.entries[operation], target.sequence[operation] = source.entries[operation], source.sequence[operation]
        for place in range(source.chosen.shape[1]):
            target.chosen[operation, place] = source.chosen[operation, place]


@inlined
def _take_back(search: Search) -> None:
    """Makes the trial's sequence and ways the current ones again."""
    lineup = search.lineup
    for place in range(lineup.changed[0], lineup.changed[1] + 1):
        operation = lineup.sequence[at(place)] = search.current.sequence[at(place)]
        lineup.place[at(operation)], lineup.ways[at(operation)] = place, search.current.entries[at(operation)].way


@inlined
def _sort_by_begin(arrays: Arrays, entries: Records, lineup: Lineup) -> None:
    """So that neighbours in the sequence are neighbours in time. It is nearly sorted already."""
    for place in range(1, len(lineup.sequence)):
        operation = lineup.sequence[place]
        own, begin = arrays.operations[operation], entries[operation].setup_start
        while place and entries[lineup.sequence[place - 1]].setup_start > begin:
            is_linked = False
            for row in range(own.first_link, own.stop_link):
                is_linked |= arrays.links[row].before == lineup.sequence[place - 1]
            if is_linked:
                break
            lineup.sequence[place] = lineup.sequence[place - 1]
            place -= 1
        lineup.sequence[place] = operation


@inlined
def _estimate(arrays: Arrays, search: Search, first: int, stop: int) -> tuple[float, bool]:
    """What these places add to the expected rise in cost, if each order ends later by as much as its last operation
    so far; and whether any of them differs from the current plan."""
    rise, differs = 0.0, False
    for place in range(first, stop):
        operation = search.trial.sequence[at(place)]
        new, old = search.trial.entries[at(operation)], search.current.entries[at(operation)]
        order = arrays.operations[at(operation)].order
        differs |= (new.end != old.end) | (new.way != old.way) | (new.setup_start != old.setup_start)
        completion = search.completions[at(order)]
        own = order_cost(arrays, order, completion + new.end - old.end) - order_cost(arrays, order, completion)
        own += (new.end - old.end) * arrays.makespan_cost / len(arrays.orders)
        rise, search.estimates[at(order)] = rise + own - search.estimates[at(order)], own
    return rise, differs


@inlined
def _time_trial(arrays: Arrays, search: Search, allowed_rise: float) -> tuple[bool, float, int]:
    """Gives whether the trial is timed to its end, the highest estimate on the way, and the operations timed."""
    state, count, lineup = search.state[0], len(search.trial.sequence), search.lineup
    copy_profiles(search.table.profiles, search.base.profiles)
    copy_into(search.table.last, search.base.last)
    for order in range(len(search.estimates)):
        search.estimates[order] = 0
    for operation in range(count if state.has_waits else 0):
        search.waits.least_end[operation] = 0
    search.waits.budget[0] = budget = 20 + 4 * count
    place, stop, rise, highest, differs = state.timed, lineup.changed[1] + 1, 0.0, -np.inf, allowed_rise == np.inf
    while place < count:
        if not decode(arrays, search.table, search.trial, lineup.ways, search.waits, place, stop):
            break
        more, is_other = _estimate(arrays, search, place, stop)
        place, stop, rise, differs = stop, min(count, stop + _CHUNK), rise + more, differs | is_other
        highest = max(highest, rise) if place < count else highest
        if highest > allowed_rise or not (differs or state.has_waits):
            break
    return place == count, highest, place - state.timed + budget - search.waits.budget[0]


@kernel
def anneal(arrays: Arrays, search: Search, most_work: int) -> int:
    """Gives the work done. A `sweep` beyond the sequence makes it begin anew from the current plan."""
    state, count, work = search.state[0], len(search.current.sequence), 0
    current, trial, lineup = search.current, search.trial, search.lineup
    while work < 12 * most_work:
        is_new_sweep = state.sweep >= count
        if is_new_sweep:
            state.sweep = state.timed = lineup.changed[0] = 0
            lineup.changed[1] = count - 1
            restart(arrays, search.base)
            _take_back(search)
            # The sorted sequence may be timed otherwise, so it is tried like a move.
            if not state.has_waits:
                _sort_by_begin(arrays, current.entries, lineup)
        else:
            if not state.has_waits:
                decode(arrays, search.base, trial, lineup.ways, search.waits, state.timed, state.sweep)
                state.timed = state.sweep
            is_move = propose(arrays, lineup, current.entries, search.rng, state.sweep, state.timed, state.reach)
            state.sweep, work = state.sweep + (below(search.rng, 4) == 0), work + 6
            if not is_move:
                continue
        allowed = -state.temperature * np.log(chance(search.rng))
        is_followed_up = is_new_sweep or state.overrun > 0 or below(search.rng, _FOLLOWED_UP) == 0
        is_whole, highest, timed = _time_trial(arrays, search, np.inf if is_followed_up else allowed + state.margin)
        work, state.tried = work + timed + 4, state.tried + 1
        if is_whole:
            cost, overrun, tie = price(arrays, trial.entries)
            value = cost + state.overrun_rate * overrun + state.tie_rate * tie
            if is_followed_up and not is_new_sweep and cost < state.cost - state.temperature / 4:
                # The margin settles where it lets about nine in ten of the better plans through.
                state.margin = max(state.margin * (1.3 if highest > state.margin else 0.97), state.temperature)
            if value <= state.value + allowed:
                _copy_plan(current, trial)
                for order in range(len(arrays.orders)):
                    search.completions[order] = completion_of(arrays, trial.entries, order)
                state.value, state.cost, state.overrun = value, cost, overrun
                if not overrun and (cost < state.best_cost or (cost == state.best_cost and value < state.best_value)):
                    _copy_plan(search.best, trial)
                    state.best_cost, state.best_value = cost, value
        _take_back(search)
    return work // 12
