"""Non-delay dispatch, called MHP in a cell: from event to event, each free machine starts its best load."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, Floats, Ints, filled, inlined, kernel, zeros
from solvers.compiled.precedence import Links
from solvers.kinds.forge_cell.arrays import (
    COLUMNS,
    END,
    MODE,
    QUANTITY,
    SETUP_START,
    START,
    Arrays,
    is_gap,
    open_from,
    setup_for,
    start_and_end,
)
from solvers.kinds.forge_cell.dispatch.tournament import Queues, best_waiting, enter, new_queues
from solvers.kinds.forge_cell.presolve import Presolved

RULES = ("same_setup", "most_work_remaining", "shortest", "longest")
MACHINE_RULES = ("first", "least_flexible", "least_loaded")

SAME_FAMILY, OTHER_MACHINES, FULL_LOAD, SUPPLY = range(FEATURES := 4)
"""What a priority weighs: staying with the present family; each other machine that is on the operation; the share of a
full load that waits; and the share of all that is left that waits."""

_NOW, _LOADS, _UNITS_LEFT, _ARRIVED, _HAS_BEGUN = range(5)
_LOOKS_THROUGH_QUEUES = 300
_LOOKS_IN_ONE_STEP = 1_500_000
_LOOKS_PER_WORK = 400


class Priorities(NamedTuple):
    """A mode scores `fixed + per_unit * units left`, plus what its machine's weights add. Higher is better."""

    fixed: Floats
    per_unit: Floats
    weights: Floats
    """(machines, FEATURES)"""
    turn: Floats
    """(machines,): of those that are free at once, the least chooses first."""
    by_load: bool
    """Whether the time that a machine has worked so far is added to its turn."""


class DispatchState(NamedTuple):
    clock: Ints
    left: Ints
    stock: Ints
    free: Ints
    event: Ints
    """(machines,): when each comes free; NEVER once it has."""
    family: Ints
    busy: Ints
    load: Ints
    """(machines,): the row in the plan of the load that each has not yet delivered."""
    operation: Ints
    """(machines,): the last that each has begun."""
    machines_on: Ints
    """(operations + 1,): on how many machines each is the last."""
    awake: Ints
    """(machines,): free, and may have something new to do. Only these look at their operations."""
    queues: Queues


def priorities_for(arrays: Arrays, presolved: Presolved, rule: str, machine_rule: str) -> Priorities:
    modes, machines = arrays.modes, len(arrays.opens)
    length = (modes.fixed + modes.unit * modes.capacity).astype(float)
    fixed = {"shortest": -length, "longest": length}.get(rule, 0 * length)
    per_unit = presolved.work_after[modes.operation] * (rule in ("same_setup", "most_work_remaining"))
    # Every rule breaks its ties in favour of the present set-up.
    same_family_weight = 2 * (per_unit * arrays.units[modes.operation]).max(initial=1) if rule == "same_setup" else 1e-3
    turn = np.diff(modes.of_machine.first) * float(machine_rule == "least_flexible")
    weights = np.zeros((machines, FEATURES))
    weights[:, SAME_FAMILY] = same_family_weight
    return Priorities(fixed, per_unit, weights, turn, machine_rule == "least_loaded")


@kernel
def _requeue(arrays: Arrays, priorities: Priorities, state: DispatchState, operation: int) -> None:
    left, waiting = state.left[operation], state.stock[arrays.input[operation]]
    for mode in range(arrays.modes.first[operation], arrays.modes.first[operation + 1]):
        enter(state.queues, mode, left > 0 and waiting > 0, priorities.fixed[mode] + priorities.per_unit[mode] * left)


@inlined
def _stock_up(
    arrays: Arrays, takers: Links, priorities: Priorities, state: DispatchState, item: int, quantity: int
) -> None:
    modes = arrays.modes
    state.stock[item] += quantity
    if state.stock[item] == quantity:
        for taker in takers.to[takers.first[item] : takers.first[item + 1]]:
            if len(state.queues.tree):
                _requeue(arrays, priorities, state, taker)
            for mode in range(modes.first[taker], modes.first[taker + 1]):
                state.awake[modes.machine[mode]] |= state.event[modes.machine[mode]] == NEVER


@inlined
def _deliver(
    arrays: Arrays, takers: Links, priorities: Priorities, state: DispatchState, plan: Ints, machine: int
) -> None:
    row = state.load[machine]
    state.event[machine], state.load[machine], state.awake[machine] = NEVER, NONE, True
    if row != NONE:
        item = arrays.output[arrays.modes.operation[plan[row, MODE]]]
        _stock_up(arrays, takers, priorities, state, item, plan[row, QUANTITY])


@inlined
def _next_chooser(state: DispatchState, priorities: Priorities) -> int:
    chooser, earliest = NONE, np.inf
    for machine in range(len(state.awake)):
        if state.awake[machine]:
            turn = priorities.turn[machine] + priorities.by_load * state.busy[machine]
            if turn < earliest:
                chooser, earliest = machine, turn
    return chooser


@inlined
def _best_mode(arrays: Arrays, state: DispatchState, priorities: Priorities, machine: int) -> int:
    modes, weights, best, highest = arrays.modes, priorities.weights[machine], NONE, -np.inf
    for mode in modes.of_machine.to[modes.of_machine.first[machine] : modes.of_machine.first[machine + 1]]:
        operation = modes.operation[mode]
        left, waiting = state.left[operation], state.stock[arrays.input[operation]]
        if left and waiting:
            score = priorities.fixed[mode] + priorities.per_unit[mode] * left
            score += weights[SAME_FAMILY] * (arrays.family[operation] == state.family[machine])
            score += weights[OTHER_MACHINES] * (state.machines_on[operation] - (state.operation[machine] == operation))
            score += weights[FULL_LOAD] * min(waiting, modes.capacity[mode]) / min(left, modes.capacity[mode])
            score += weights[SUPPLY] * waiting / left
            if score > highest:
                best, highest = mode, score
    return best


@inlined
def _best_queued(arrays: Arrays, state: DispatchState, priorities: Priorities, machine: int) -> int:
    """As `_best_mode` with SAME_FAMILY as the only feature, which is all that the rules have."""
    queues, family = state.queues, state.family[machine]
    while True:
        best, same_family = best_waiting(queues, machine, family, True), best_waiting(queues, machine, family, False)
        if same_family != NONE:
            score = queues.score[same_family] + priorities.weights[machine, SAME_FAMILY]
            best = same_family if (score, best) > (queues.score[best], same_family) else best
        if best == NONE or state.stock[arrays.input[arrays.modes.operation[best]]]:
            return best
        # Another operation has taken the last of its material.
        _requeue(arrays, priorities, state, arrays.modes.operation[best])


@inlined
def _start(arrays: Arrays, state: DispatchState, plan: Ints, mode: int) -> None:
    now, row = state.clock[_NOW], state.clock[_LOADS]
    operation, machine = arrays.modes.operation[mode], arrays.modes.machine[mode]
    quantity = min(arrays.modes.capacity[mode], state.left[operation], state.stock[arrays.input[operation]])
    setup = setup_for(
        arrays, machine, state.family[machine], operation, is_gap(arrays, machine, state.free[machine], now)
    )
    start, plan[row, END] = start_and_end(arrays, mode, quantity, now, setup)
    plan[row, MODE], plan[row, QUANTITY], plan[row, SETUP_START], plan[row, START] = mode, quantity, now, start
    state.left[operation] -= quantity
    state.stock[arrays.input[operation]] -= quantity
    state.free[machine] = state.event[machine] = plan[row, END]
    state.busy[machine] += state.free[machine] - now
    state.family[machine], state.load[machine] = arrays.family[operation], row
    state.machines_on[state.operation[machine]] -= 1
    state.operation[machine], state.machines_on[operation] = operation, state.machines_on[operation] + 1
    state.clock[_LOADS] += 1
    state.clock[_UNITS_LEFT] -= quantity


@kernel
def _advance(arrays: Arrays, takers: Links, priorities: Priorities, state: DispatchState, plan: Ints) -> int:
    """Goes on until all is started, the plan is full or the step is long enough. Gives how many things it looked at."""
    looks, machines, has_queues = 0, len(state.free), len(state.queues.tree) > 0
    for operation in range(len(state.left) if has_queues and not state.clock[_HAS_BEGUN] else 0):
        _requeue(arrays, priorities, state, operation)
    state.clock[_HAS_BEGUN] = True
    while state.clock[_UNITS_LEFT] and state.clock[_LOADS] < len(plan) and looks < _LOOKS_IN_ONE_STEP:
        machine = _next_chooser(state, priorities)
        looks += machines
        if machine == NONE:
            now = arrays.arrivals[state.clock[_ARRIVED], 0] if state.clock[_ARRIVED] < len(arrays.arrivals) else NEVER
            for event in state.event:
                now = min(now, event)
            state.clock[_NOW] = now
            for machine in range(machines):
                if state.event[machine] == now:
                    _deliver(arrays, takers, priorities, state, plan, machine)
            while state.clock[_ARRIVED] < len(arrays.arrivals) and arrays.arrivals[state.clock[_ARRIVED], 0] == now:
                _, item, quantity = arrays.arrivals[state.clock[_ARRIVED]]
                _stock_up(arrays, takers, priorities, state, item, quantity)
                state.clock[_ARRIVED] += 1
            continue
        if arrays.has_calendars and open_from(arrays, machine, state.clock[_NOW]) > state.clock[_NOW]:
            state.awake[machine], state.event[machine] = False, open_from(arrays, machine, state.clock[_NOW])
            continue
        state.awake[machine] = False
        if has_queues:
            mode, looks = _best_queued(arrays, state, priorities, machine), looks + _LOOKS_THROUGH_QUEUES
        else:
            mode = _best_mode(arrays, state, priorities, machine)
            looks += arrays.modes.of_machine.first[machine + 1] - arrays.modes.of_machine.first[machine]
        if mode != NONE:
            _start(arrays, state, plan, mode)
            if has_queues:
                _requeue(arrays, priorities, state, arrays.modes.operation[mode])
            if state.free[machine] == state.clock[_NOW]:
                _deliver(arrays, takers, priorities, state, plan, machine)
    return looks


def dispatch(arrays: Arrays, presolved: Presolved, priorities: Priorities) -> Generator[int, None, tuple[Ints, int]]:
    """Gives the plan, and the work of the last step, so that a caller can offer the plan before it pauses."""
    machines = len(arrays.opens)
    state = DispatchState(
        clock=np.array([0, 0, presolved.total_units, 0, False]),
        left=arrays.units.copy(),
        stock=arrays.on_hand.copy(),
        free=arrays.opens.copy(),
        event=arrays.opens.copy(),
        family=arrays.initial_family.copy(),
        busy=zeros(machines),
        load=filled(NONE, machines),
        operation=filled(NONE, machines),
        machines_on=zeros(len(arrays.units) + 1),
        awake=zeros(machines),
        queues=new_queues(arrays),
    )
    plan = np.empty((presolved.usual_loads, COLUMNS), np.int64)
    while True:
        work = 15 + _advance(arrays, presolved.takers, priorities, state, plan) // _LOOKS_PER_WORK
        if not state.clock[_UNITS_LEFT]:
            return plan[: state.clock[_LOADS]], work
        yield work
        if state.clock[_LOADS] == len(plan):
            plan = np.concatenate([plan, plan])
