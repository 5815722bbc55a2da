"""The engine's model. A decision is the operator's next load or unload, or the machine's next cut, in any order.

A cut is decided only when an unload needs it, so that no schedule is made twice. With one pallet there is no choice
between a load and its unload, and one decision covers all three steps.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, Ints, copy_into, filled, inlined, kernel, zeros
from solvers.kinds.machining_center.arrays import (
    LOAD_START,
    SHIFT,
    UNLOAD_START,
    Arrays,
    first_fit,
    handling_from,
    loading_from,
    makespan_of,
    span,
)
from solvers.kinds.machining_center.presolve import Presolved, preemptive_end
from solvers.search.incumbent import Solution
from solvers.search.multistage.model import Expansion, Layout, Model
from solvers.search.multistage.state import BOUND, COMPLETE, COST, DECISION, HEAD, PARENT, SECOND, add, has, words_for

LOAD, CUT, UNLOAD = range(3)
OPEN_SHIFT, JUST_CUT, PARTS = range(HEAD, HEAD + 3)
"""Keys. The shift is NONE while the pallets are empty. A part is twice its task, plus 1 once it is cut; parts are
sorted, with NEVER for an empty pallet."""
MACHINE, OPERATOR, WORK_LEFT, STEPS_LEFT = range(-4, 0)


class Columns(NamedTuple):
    loaded: int
    part_ready: int
    """For each pallet, when its part can take its next step."""
    lag_ends: int
    lag_column: Ints
    """(tasks,): where the time is kept until which a task must wait; NONE if it has no lags."""


@inlined
def _pallet_of(state: Ints, task: int) -> int:
    pallet = 0
    while state[PARTS + pallet] >> 1 != task:
        pallet += 1
    return pallet


@inlined
def _ready(arrays: Arrays, columns: Columns, state: Ints, task: int) -> int:
    lag_end = state[columns.lag_column[task]] if columns.lag_column[task] != NONE else 0
    return max(state[OPERATOR], arrays.release[task], lag_end)


@inlined
def _load(arrays: Arrays, columns: Columns, state: Ints, task: int) -> int:
    start, pallet = _ready(arrays, columns, state, task), arrays.pallets - 1
    if state[OPEN_SHIFT] == NONE:
        state[OPEN_SHIFT], start, _ = first_fit(arrays, task, start)
        state[MACHINE] = max(arrays.last_cut, span(arrays.shifts, state[OPEN_SHIFT])[0] + arrays.startup)
    else:
        start = loading_from(arrays, task, start, _pallet_of(state, NEVER >> 1))
    while pallet and state[PARTS + pallet - 1] > 2 * task:
        for column in (PARTS + pallet, columns.part_ready + pallet):
            state[column] = state[column - 1]
        pallet -= 1
    state[PARTS + pallet] = 2 * task
    state[OPERATOR] = state[columns.part_ready + pallet] = start + arrays.load[task]
    add(state, columns.loaded, task)
    if columns.lag_column[task] != NONE:
        state[columns.lag_column[task]] = 0
    return start


@inlined
def _cut(arrays: Arrays, columns: Columns, state: Ints, task: int) -> int:
    pallet = _pallet_of(state, task)
    start = max(state[MACHINE], state[columns.part_ready + pallet])
    state[COST] = state[MACHINE] = state[columns.part_ready + pallet] = start + arrays.machining[task]
    state[PARTS + pallet], state[JUST_CUT] = 2 * task + 1, task
    state[WORK_LEFT] -= arrays.machining[task]
    return start


@inlined
def _unload(arrays: Arrays, columns: Columns, state: Ints, task: int) -> int:
    pallet = _pallet_of(state, task)
    start = handling_from(arrays, max(state[OPERATOR], state[columns.part_ready + pallet]), arrays.unload[task])
    state[OPERATOR], state[JUST_CUT] = start + arrays.unload[task], NONE
    for first, empty in ((PARTS, NEVER), (columns.part_ready, 0)):
        copy_into(state[first + pallet :], state[first + pallet + 1 : first + arrays.pallets])
        state[first + arrays.pallets - 1] = empty
    for place in range(arrays.after.first[task], arrays.after.first[task + 1]):
        if arrays.lag_after[place]:
            column = columns.lag_column[arrays.after.to[place]]
            state[column] = max(state[column], state[OPERATOR] + arrays.lag_after[place])
    return start


@kernel
def _decide(arrays: Arrays, columns: Columns, state: Ints, decision: int, times: Ints) -> int:
    """Notes the step's start in `times`, a row of a plan. Gives how much time the shift has to spare: negative if the
    step itself is too late, and 0 if only the parts on the pallets cannot be finished any more."""
    task, first_step = divmod(decision, 3)
    for step in range(first_step, 3 if arrays.pallets == 1 else first_step + 1):
        if step == LOAD:
            times[LOAD_START] = _load(arrays, columns, state, task)
        else:
            times[LOAD_START + step] = (
                _cut(arrays, columns, state, task) if step == CUT else _unload(arrays, columns, state, task)
            )
        state[STEPS_LEFT] -= 1
    times[SHIFT] = state[OPEN_SHIFT]
    closes = span(arrays.shifts, state[OPEN_SHIFT])[1]
    if max(state[OPERATOR], state[MACHINE] + arrays.shutdown) > closes:
        return -1
    return min(1, max(0, closes + 1 - _settle(arrays, columns, state)))


@inlined
def _settle(arrays: Arrays, columns: Columns, state: Ints) -> int:
    """Forgets what cannot matter any more, so that more states compare. Gives the earliest that the shift can close."""
    next_cut, cutting, unloading = state[OPERATOR], 0, 0
    for pallet in range(arrays.pallets):
        part, column = state[PARTS + pallet], columns.part_ready + pallet
        if part < NEVER:
            state[column] = max(state[column], state[OPERATOR] if part & 1 else state[MACHINE])
            unloading += arrays.unload[part >> 1]
            if not part & 1:
                next_cut, cutting = min(next_cut, state[column]), cutting + arrays.machining[part >> 1]
    for column in range(columns.lag_ends, len(state) + MACHINE):
        state[column] = state[column] if state[column] > state[OPERATOR] else 0
    closing = max(
        state[OPERATOR] + unloading, max(state[MACHINE], next_cut) + cutting + arrays.shutdown * (cutting > 0)
    )
    if state[PARTS] == NEVER:
        state[OPEN_SHIFT], state[MACHINE] = NONE, state[OPERATOR]
    return closing


@inlined
def _list_decisions(arrays: Arrays, columns: Columns, state: Ints, is_off: Ints, out: Ints) -> int:
    count = 0
    for part in state[PARTS : PARTS + arrays.pallets]:
        if part < NEVER and (not part & 1 or state[JUST_CUT] in (NONE, part >> 1)):
            out[count], count = 3 * (part >> 1) + CUT + (part & 1), count + 1
    if state[JUST_CUT] != NONE or state[PARTS + arrays.pallets - 1] < NEVER:
        return count
    for task in range(len(is_off)):
        is_off[task] = has(state, columns.loaded, task)
    for part in state[PARTS : PARTS + arrays.pallets]:
        if part < NEVER:
            is_off[part >> 1] = False
    first_shift = NEVER
    for task in range(len(is_off)):
        is_free = not has(state, columns.loaded, task)
        for place in range(arrays.before.first[task], arrays.before.first[task + 1] if is_free else 0):
            is_free &= is_off[arrays.before.to[place]] != 0
        if is_free and state[OPEN_SHIFT] == NONE:
            # A shift that some task still fits into is never passed over: doing that task there can only help.
            shift = first_fit(arrays, task, _ready(arrays, columns, state, task))[0]
            if shift != NONE and shift < first_shift:
                first_shift, count = shift, 0
            is_free = shift == first_shift
        if is_free:
            out[count], count = 3 * task + LOAD, count + 1
    return count


@inlined
def _machine_done(arrays: Arrays, presolved: Presolved, columns: Columns, state: Ints) -> int:
    earliest = NEVER
    for pallet in range(arrays.pallets):
        if state[PARTS + pallet] < NEVER and not state[PARTS + pallet] & 1:
            earliest = min(earliest, state[columns.part_ready + pallet])
    earliest = max(state[MACHINE], min(earliest, state[OPERATOR]))
    return preemptive_end(presolved.cutting, earliest, state[WORK_LEFT]) if state[WORK_LEFT] else state[COST]


@kernel
def _expand(
    arrays: Arrays,
    presolved: Presolved,
    columns: Columns,
    room: tuple[Ints, Ints, Ints],
    states: Ints,
    rules: tuple[int, bool],
    successors: Ints,
) -> tuple[int, int, int]:
    (is_off, decisions, times), (cutoff, exhaustion) = room, rules
    kept = exhausted = fathomed = 0
    for parent in range(len(states)):
        state = states[parent]
        for decision in decisions[: _list_decisions(arrays, columns, state, is_off, decisions)]:
            successor, (task, step) = successors[kept], divmod(decision, 3)
            copy_into(successor, state)
            spare = _decide(arrays, columns, successor, decision, times)
            if spare < 0:
                continue
            done = _machine_done(arrays, presolved, columns, successor)
            if exhaustion and (spare == 0 or done == NEVER):
                exhausted += 1
                continue
            cut_end = times[LOAD_START] + arrays.load[task] + arrays.machining[task] if step == LOAD else 0
            cut_end = successor[COST] if step == CUT or arrays.pallets == 1 else cut_end
            if step == UNLOAD and arrays.after.first[task] < arrays.after.first[task + 1]:
                cut_end = times[UNLOAD_START]  # All of a tail comes after the unloading has begun.
            bound = max(state[BOUND], cut_end + presolved.tail[task], done if done < NEVER else 0)
            successor[DECISION], successor[PARENT], successor[COMPLETE] = decision, parent, successor[STEPS_LEFT] == 0
            successor[BOUND] = successor[COST] if successor[COMPLETE] else bound
            successor[SECOND] = min(done, NEVER // 2) + successor[WORK_LEFT] // 64
            fathomed += successor[BOUND] >= cutoff
            kept += successor[BOUND] < cutoff
    return kept, exhausted, fathomed


@kernel
def _replay(arrays: Arrays, columns: Columns, state: Ints, decisions: Ints, plan: Ints) -> None:
    for decision in decisions:
        _decide(arrays, columns, state, decision, plan[decision // 3])


class CenterStages(Model[Ints]):
    def __init__(self, arrays: Arrays, presolved: Presolved) -> None:
        self.arrays, self.presolved = arrays, presolved
        tasks, pallets = len(arrays.load), arrays.pallets
        lagged = np.unique(arrays.after.to[arrays.lag_after > 0])
        self.layout = Layout(2 + pallets + words_for(tasks), pallets + len(lagged) + 2, carried=2)
        lag_ends, lag_column = HEAD + self.layout.keys + pallets, filled(NONE, tasks)
        lag_column[lagged] = lag_ends + np.arange(len(lagged))
        self.columns = Columns(PARTS + pallets, lag_ends - pallets, lag_ends, lag_column)
        self.stages, self.branching = tasks * (1 if pallets == 1 else 3), tasks + 1
        self.room = zeros(tasks), zeros(self.branching), zeros(4)
        self.promising = tasks * self.layout.width < 100_000

    def root(self) -> Ints:
        root = zeros(self.layout.width)
        root[OPEN_SHIFT], root[JUST_CUT], root[PARTS : self.columns.loaded] = NONE, NONE, NEVER
        root[WORK_LEFT], root[STEPS_LEFT] = self.arrays.machining.sum(), 3 * len(self.arrays.load)
        root[COMPLETE] = not self.stages
        return root

    def expand(self, states: Ints, cutoff: int, exhaustion: bool, successors: Ints) -> Expansion:
        counts = _expand(self.arrays, self.presolved, self.columns, self.room, states, (cutoff, exhaustion), successors)
        return Expansion(*counts, (sum(counts) * (20 + self.layout.width) + len(states) * self.branching) // 300)

    def schedule(self, decisions: Ints) -> Solution[Ints]:
        plan = zeros(len(self.arrays.load), 4)
        _replay(self.arrays, self.columns, self.root(), decisions, plan)
        return Solution(plan, makespan_of(self.arrays, plan))
