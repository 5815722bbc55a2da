"""The engine's model. A decision begins a load, no earlier than the one before."""

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, Ints, copy_into, inlined, kernel, zeros
from solvers.kinds.forge_cell.arrays import COLUMNS, END, MODE, QUANTITY, SETUP_START, START, Arrays, makespan_of
from solvers.kinds.forge_cell.presolve import Presolved
from solvers.kinds.forge_cell.stages.states import (
    LEFT,
    NOW,
    Columns,
    Scratch,
    able_from,
    begin_load,
    bound_of,
    count_stock,
    material_at,
    move_clock,
    next_forced_start,
)
from solvers.search.incumbent import Solution
from solvers.search.multistage.model import Expansion, Layout, Model
from solvers.search.multistage.state import BOUND, COMPLETE, COST, DECISION, PARENT, SECOND

_WAIT = 0
"""The decision to let one tick pass. Any other holds a quantity, a mode, and in its last bit a redone set-up."""
_MOST_TICKS = 5000
_MOST_PROMISING_STAGES = 80


@kernel
def _decide(arrays: Arrays, columns: Columns, state: Ints, stock: Ints, decision: int) -> tuple[int, int, int]:
    """Applies a decision to a state whose stock is given, and spoils `stock`. Gives the load's three times."""
    setup_start = start = end = state[NOW] + 1
    if decision != _WAIT:
        quantity, mode = divmod(decision >> 1, len(arrays.modes.machine))
        ready = material_at(arrays, columns, state, stock, arrays.modes.operation[mode], quantity)
        setup_start = able_from(arrays, columns, state, arrays.modes.machine[mode], ready)
        move_clock(arrays, columns, state, setup_start)
        start, end = begin_load(arrays, columns, state, mode, quantity, decision & 1 == 1)
    move_clock(arrays, columns, state, setup_start)
    _skip_to_forced_start(arrays, columns, state, stock)
    return setup_start, start, end


@kernel
def _skip_to_forced_start(arrays: Arrays, columns: Columns, state: Ints, stock: Ints) -> None:
    if not arrays.may_wait:
        count_stock(arrays, columns, state, stock)
        now = next_forced_start(arrays, columns, state, stock)
        if now < NEVER:
            move_clock(arrays, columns, state, now)


@inlined
def _mark_conflict_set(arrays: Arrays, columns: Columns, state: Ints, scratch: Scratch) -> None:
    """Marks the first machine that must start now, and all that compete with it for material, directly or not.

    What the other machines start does not depend on these, so their orders need not be tried.
    """
    modes, marked, has_grown = arrays.modes, False, True
    scratch.in_conflict[:] = False
    while has_grown:
        has_grown = False
        for operation in range(len(arrays.units)):
            if not state[LEFT + operation] or not scratch.parent_stock[arrays.input[operation]]:
                continue
            able = modes.machine[modes.first[operation] : modes.first[operation + 1]]
            joins = not marked
            for machine in able:
                joins |= scratch.in_conflict[machine] != 0
            for machine in able:
                if (
                    joins
                    and not scratch.in_conflict[machine]
                    and able_from(arrays, columns, state, machine, 0) == state[NOW]
                ):
                    scratch.in_conflict[machine] = marked = has_grown = True


@inlined
def _list_decisions(arrays: Arrays, columns: Columns, state: Ints, scratch: Scratch, by_tick: bool, out: Ints) -> int:
    modes, count, stock = arrays.modes, 0, scratch.parent_stock
    is_anything_pending = arrays.has_calendars or len(arrays.arrivals) > 0
    for mode in range(len(modes.machine)):
        operation, machine = modes.operation[mode], modes.machine[mode]
        most = min(modes.capacity[mode], state[LEFT + operation])
        is_busy = able_from(arrays, columns, state, machine, 0) > state[NOW]
        is_anything_pending |= is_busy
        least = 1
        if by_tick or not arrays.may_wait:
            most = 0 if is_busy or not scratch.in_conflict[machine] else min(most, stock[arrays.input[operation]])
            least = max(1, most)
        for quantity in range(least, most + 1):
            if material_at(arrays, columns, state, stock, operation, quantity) == NEVER:
                break
            out[count], count = 2 * (quantity * len(modes.machine) + mode), count + 1
            if by_tick and arrays.own_setup[operation] and state[columns.family + machine] == arrays.family[operation]:
                out[count], count = out[count - 1] + 1, count + 1
    if by_tick and is_anything_pending:
        out[count], count = _WAIT, count + 1
    return count


@kernel
def _expand(
    arrays: Arrays,
    presolved: Presolved,
    columns: Columns,
    scratch: Scratch,
    states: Ints,
    rules: tuple[int, bool, bool],
    decisions: Ints,
    successors: Ints,
) -> tuple[int, int]:
    cutoff, by_tick, by_conflict_set = rules
    kept = fathomed = 0
    for parent in range(len(states)):
        state = states[parent]
        count_stock(arrays, columns, state, scratch.parent_stock)
        if by_conflict_set:
            _mark_conflict_set(arrays, columns, state, scratch)
        for decision in decisions[: _list_decisions(arrays, columns, state, scratch, by_tick, decisions)]:
            successor = successors[kept]
            copy_into(successor, state)
            copy_into(scratch.stock, scratch.parent_stock)
            _decide(arrays, columns, successor, scratch.stock, decision)
            successor[DECISION], successor[PARENT], successor[COMPLETE] = decision, parent, True
            for left in successor[LEFT : columns.family]:
                successor[COMPLETE] &= left == 0
            bound, successor[SECOND] = bound_of(arrays, presolved, columns, successor, scratch.done)
            successor[BOUND] = successor[COST] if successor[COMPLETE] else bound
            fathomed += successor[BOUND] >= cutoff
            kept += successor[BOUND] < cutoff
    return kept, fathomed


@kernel
def _replay(arrays: Arrays, columns: Columns, state: Ints, stock: Ints, decisions: Ints, plan: Ints) -> None:
    for row in range(len(decisions)):
        count_stock(arrays, columns, state, stock)
        plan[row, QUANTITY], plan[row, MODE] = divmod(decisions[row] >> 1, len(arrays.modes.machine))
        plan[row, SETUP_START], plan[row, START], plan[row, END] = _decide(
            arrays, columns, state, stock, decisions[row]
        )


class ForgeCellStages(Model[Ints]):
    """Where set-ups are lost when idle, the best start may lie at no event, so time passes tick by tick.

    A gap may then be shorter than any tick. Its limit, a set-up redone with no gap at all, is not allowed, but is
    searched for the bound's sake. With too many ticks only events are tried, which proves nothing.
    """

    def __init__(self, arrays: Arrays, presolved: Presolved, longest: int) -> None:
        """`longest` is the makespan of some schedule."""
        self.arrays, self.presolved = arrays, presolved
        modes, operations, machines = arrays.modes, len(arrays.units), len(arrays.opens)
        self.by_tick = arrays.setup_lost and longest <= _MOST_TICKS
        self.exact = self.by_tick or not arrays.setup_lost
        # A load that takes no time feeds others at the same instant, so then all machines compete.
        self.by_conflict_set = not arrays.may_wait and bool(presolved.shortest_load.all())
        relative = arrays.setup_lost or not arrays.may_wait
        family, making, quantity, free = (LEFT + operations + block * machines for block in range(4))
        self.columns = Columns(
            family, making, quantity, free, relative, arrays.by_table or bool(arrays.own_setup.any())
        )
        # With calendars or deliveries at fixed times, not even a shift in time leaves a state the same.
        measures = machines + 1 if not relative else 0 if arrays.has_calendars or len(arrays.arrivals) else 1
        self.layout = Layout(2 + operations + 4 * machines - measures, measures)
        self.scratch = Scratch(
            zeros(len(arrays.stock)), zeros(len(arrays.stock)), zeros(operations), zeros(machines) + 1
        )
        self.longest = longest
        self.stages = presolved.total_units + (longest + 1) * self.by_tick
        self.branching = int(modes.capacity.sum() if arrays.may_wait else len(modes.machine)) * (1 + self.by_tick) + 1
        self.promising = presolved.usual_loads <= _MOST_PROMISING_STAGES

    def root(self) -> Ints:
        arrays, columns, root = self.arrays, self.columns, zeros(self.layout.width)
        root[LEFT : columns.family], root[columns.family : columns.making] = arrays.units, arrays.initial_family
        root[columns.making : columns.quantity], root[columns.free : NOW] = NONE, arrays.opens
        root[COMPLETE], root[COST] = not len(arrays.units), arrays.frozen_end
        _skip_to_forced_start(arrays, columns, root, self.scratch.stock)
        return root

    def expand(self, states: Ints, cutoff: int, exhaustion: bool, successors: Ints) -> Expansion:
        """Every state leads to a schedule, so there is nothing for exhaustion to drop."""
        rules = (min(cutoff, self.longest + 1) if self.by_tick else cutoff, self.by_tick, self.by_conflict_set)
        kept, fathomed = _expand(
            self.arrays, self.presolved, self.columns, self.scratch, states, rules, zeros(self.branching), successors
        )
        return Expansion(
            kept, 0, fathomed, (kept + fathomed) * (self.layout.width + len(self.arrays.modes.unit)) // 150
        )

    def schedule(self, decisions: Ints) -> Solution[Ints] | None:
        if (decisions & 1).any():
            return None
        plan = zeros(len(decisions), COLUMNS)
        _replay(self.arrays, self.columns, self.root(), self.scratch.stock, decisions, plan)
        plan = np.ascontiguousarray(plan[decisions != _WAIT])
        return Solution(plan, makespan_of(self.arrays, plan))
