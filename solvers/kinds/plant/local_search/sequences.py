"""Annealing on the sequence that the decoder reads, and on the choice of machines. It knows every rule.

The moves sweep through the sequence. What lies before the sweep is timed once, so a move re-times only the rest.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NONE, Floats, Ints, Rng, at, below, chance, copy_into, inlined, kernel, zeros
from solvers.kinds.plant.arrays import Arrays, Plan, Records, new_plan, record
from solvers.kinds.plant.decoder.placing import Timetable, new_timetable, restart
from solvers.kinds.plant.decoder.profiles import copy_profiles
from solvers.kinds.plant.decoder.serial import Waits, decode, has_longest_waits, new_waits, price
from solvers.kinds.plant.local_search.moves import Lineup, propose

_STATE = np.dtype(
    [
        *record("sweep timed stride reach has_waits cost overrun best_cost tried uphill").descr,
        *((name, np.float64) for name in "value best_value temperature tie_rate overrun_rate".split()),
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
    uphill: Floats
    """By how much some recent moves would have been worse."""
    rng: Rng


def new_search(arrays: Arrays, rng: Rng) -> Search:
    count, trial, state = len(arrays.operations), new_plan(arrays), np.zeros(1, _STATE)
    state["has_waits"], state["stride"] = has_longest_waits(arrays), 1 + count // 64
    state["reach"] = 4 + 2 * len(arrays.machines) + 8 * bool(len(arrays.resources))
    lineup = Lineup(trial.sequence, zeros(count), zeros(count), zeros(count), zeros(count))
    tables = new_timetable(arrays), new_timetable(arrays)
    return Search(
        state, new_plan(arrays), trial, new_plan(arrays), lineup, *tables, new_waits(arrays), np.zeros(512), rng
    )


@inlined
def _copy_plan(target: Plan, source: Plan) -> None:
    for operation in range(len(source.sequence)):
        target.entries[operation], target.sequence[operation] = source.entries[operation], source.sequence[operation]
        for place in range(source.chosen.shape[1]):
            target.chosen[operation, place] = source.chosen[operation, place]


@inlined
def _take_back(search: Search, first: int) -> None:
    """Makes the trial's sequence and ways the current ones again."""
    for place in range(first, len(search.current.sequence)):
        operation = search.lineup.sequence[at(place)] = search.current.sequence[at(place)]
        search.lineup.place[at(operation)] = place
        search.lineup.ways[at(operation)] = search.current.entries[at(operation)].way
        search.waits.least_end[at(operation)] = 0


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


@kernel
def anneal(arrays: Arrays, search: Search, most_work: int) -> int:
    """Gives the work done. A `sweep` beyond the sequence makes it begin anew from the current plan."""
    state, count, work = search.state[0], len(search.current.sequence), 0
    current, trial, base, table = search.current, search.trial, search.base, search.table
    while work < 6 * most_work:
        is_new_sweep = state.sweep >= count
        if is_new_sweep:
            state.sweep = state.timed = 0
            restart(arrays, base)
            _take_back(search, state.timed)
            if not state.has_waits:
                _sort_by_begin(arrays, current.entries, search.lineup)
        if state.timed < state.sweep and not state.has_waits:
            decode(arrays, base, trial, search.lineup.ways, search.waits, state.timed, state.sweep)
            work, state.timed = work + state.sweep - state.timed, state.sweep
        # The sorted sequence may be timed otherwise, so it is tried like a move.
        is_changed = is_new_sweep or propose(
            arrays, search.lineup, current.entries, search.rng, state.sweep, state.timed, state.reach
        )
        state.sweep += below(search.rng, 2 * state.stride + 1) if count < 64 else below(search.rng, 2)
        work += 2
        if not is_changed:
            continue
        copy_profiles(table.profiles, base.profiles)
        copy_into(table.last, base.last)
        search.waits.budget[0], state.tried = 20 + 4 * count, state.tried + 1
        fits = decode(arrays, table, trial, search.lineup.ways, search.waits, state.timed, count)
        work += count - state.timed + 20 + 4 * count - search.waits.budget[0]
        if fits:
            cost, overrun, tie = price(arrays, trial.entries)
            value = cost + state.overrun_rate * overrun + state.tie_rate * tie
            if value > state.value:
                search.uphill[state.uphill % len(search.uphill)], state.uphill = value - state.value, state.uphill + 1
            if value <= state.value - state.temperature * np.log(chance(search.rng)):
                _copy_plan(current, trial)
                state.value, state.cost, state.overrun = value, cost, overrun
                if not overrun and (cost < state.best_cost or (cost == state.best_cost and value < state.best_value)):
                    _copy_plan(search.best, trial)
                    state.best_cost, state.best_value = cost, value
        _take_back(search, state.timed)
    return work // 6
