"""A state of the engine: the shop at one instant. Loads begin in order of time, so a machine has one at most."""

from typing import NamedTuple

from solvers.compiled.kernels import NEVER, NONE, Ints, copy_into, inlined
from solvers.kinds.forge_cell.arrays import Arrays, is_gap, load_time, open_from, setup_for, start_and_end
from solvers.kinds.forge_cell.presolve import Presolved
from solvers.search.multistage.state import COST, HEAD

REDONE = HEAD
"""1 once a set-up has been repeated without a gap; see `ForgeCellStages`."""
LEFT = HEAD + 1
NOW = -1


class Columns(NamedTuple):
    """Where each block with one column for each machine begins."""

    family: int
    making: int
    """The operation whose load has not ended yet, and its quantity."""
    quantity: int
    free: int
    relative: bool
    """Whether `free` counts from NOW. Where being free earlier can hurt, only states that differ by a shift compare."""
    has_setups: bool


class Scratch(NamedTuple):
    stock: Ints
    """(items,), at the state's instant."""
    parent_stock: Ints
    done: Ints
    """(operations,)"""
    in_conflict: Ints
    """(machines,)"""


@inlined
def free_at(columns: Columns, state: Ints, machine: int) -> int:
    return state[columns.free + machine] + (state[NOW] if columns.relative else 0)


@inlined
def able_from(arrays: Arrays, columns: Columns, state: Ints, machine: int, ready: int) -> int:
    """The first instant, from `ready` on, at which a machine is free and open."""
    return open_from(arrays, machine, max(ready, free_at(columns, state, machine)))


@inlined
def count_stock(arrays: Arrays, columns: Columns, state: Ints, stock: Ints) -> None:
    copy_into(stock, arrays.stock)
    for arrival in arrays.arrivals:
        stock[arrival[1]] -= arrival[2] * (arrival[0] > state[NOW])
    for operation in range(len(arrays.units)):
        begun = arrays.units[operation] - state[LEFT + operation]
        stock[arrays.input[operation]] -= begun
        stock[arrays.output[operation]] += begun
    for machine in range(len(arrays.opens)):
        if state[columns.making + machine] != NONE:
            stock[arrays.output[state[columns.making + machine]]] -= state[columns.quantity + machine]


@inlined
def move_clock(arrays: Arrays, columns: Columns, state: Ints, now: int) -> None:
    for machine in range(len(arrays.opens)):
        free = free_at(columns, state, machine)
        if free <= now:
            state[columns.making + machine], state[columns.quantity + machine] = NONE, 0
        if not columns.has_setups or (arrays.setup_lost and is_gap(arrays, machine, free, now)):
            state[columns.family + machine] = NONE
        state[columns.free + machine] = max(free, now) - (now if columns.relative else 0)
    state[NOW] = now


@inlined
def begin_load(arrays: Arrays, columns: Columns, state: Ints, mode: int, quantity: int, redo: bool) -> tuple[int, int]:
    """Begins a load at the state's instant, and gives its start and its end."""
    operation, machine = arrays.modes.operation[mode], arrays.modes.machine[mode]
    setup = setup_for(arrays, machine, state[columns.family + machine], operation, redo)
    start, end = start_and_end(arrays, mode, quantity, state[NOW], setup)
    state[LEFT + operation] -= quantity
    state[columns.family + machine], state[columns.making + machine] = arrays.family[operation], operation
    state[columns.quantity + machine] = quantity
    state[columns.free + machine] = end - (state[NOW] if columns.relative else 0)
    state[COST], state[REDONE] = max(state[COST], end), state[REDONE] | redo
    return start, end


@inlined
def material_at(arrays: Arrays, columns: Columns, state: Ints, stock: Ints, operation: int, quantity: int) -> int:
    """When the loads under way will have brought `quantity` for the operation; NEVER if they will not."""
    item, time = arrays.input[operation], state[NOW]
    there = stock[item]
    while there < quantity and time < NEVER:
        following, brought = NEVER, 0
        for machine in range(len(arrays.opens)):
            making, free = state[columns.making + machine], free_at(columns, state, machine)
            if making != NONE and arrays.output[making] == item and time < free <= following:
                brought = state[columns.quantity + machine] + (brought if free == following else 0)
                following = free
        for arrival in arrays.arrivals:
            if arrival[1] == item and time < arrival[0] <= following:
                following, brought = arrival[0], arrival[2] + (brought if arrival[0] == following else 0)
        time, there = following, there + brought
    return time


@inlined
def next_forced_start(arrays: Arrays, columns: Columns, state: Ints, stock: Ints) -> int:
    """The first instant at which a machine is free and has material."""
    modes, earliest = arrays.modes, NEVER
    for operation in range(len(arrays.units)):
        if state[LEFT + operation]:
            ready = material_at(arrays, columns, state, stock, operation, 1)
            for mode in range(modes.first[operation], modes.first[operation + 1]):
                earliest = min(earliest, able_from(arrays, columns, state, modes.machine[mode], ready))
    return earliest


@inlined
def bound_of(arrays: Arrays, presolved: Presolved, columns: Columns, state: Ints, done: Ints) -> tuple[int, int]:
    """A bound by chains, by each machine's own operations and by all machines' load; and that load, to break ties."""
    modes, machines, now = arrays.modes, len(arrays.opens), state[NOW]
    bound, load = state[COST], 0
    done[:] = 0
    for machine in range(machines):
        making, free = state[columns.making + machine], free_at(columns, state, machine)
        load += now if making == NONE else free
        if making != NONE:
            done[making], bound = max(done[making], free), max(bound, free + presolved.tail[making])
        own_work, tail = 0, NEVER
        for mode in modes.of_machine.to[modes.of_machine.first[machine] : modes.of_machine.first[machine + 1]]:
            operation = modes.operation[mode]
            left = state[LEFT + operation]
            if left and modes.first[operation + 1] - modes.first[operation] == 1:
                own_work += modes.unit[mode] * left + modes.fixed[mode] * -(-left // modes.capacity[mode])
                own_work += arrays.own_setup[operation] * (state[columns.family + machine] != arrays.family[operation])
                tail = min(tail, presolved.tail[operation])
        if tail < NEVER:
            bound = max(bound, free + own_work + tail)
    for operation in range(len(arrays.units)):
        left, maker = state[LEFT + operation], presolved.maker[operation]
        if not left:
            continue
        end, work, is_set_up = NEVER, NEVER, False
        for mode in range(modes.first[operation], modes.first[operation + 1]):
            end = min(end, free_at(columns, state, modes.machine[mode]) + load_time(modes, mode, 1))
            work = min(work, presolved.least_work[mode] * left)
            is_set_up |= state[columns.family + modes.machine[mode]] == arrays.family[operation]
        # Only an operation that takes all of an item must wait for its maker's last load.
        if maker != NONE and arrays.units[operation] == arrays.units[maker] + arrays.stock[arrays.input[operation]]:
            end = max(end, done[maker] + presolved.shortest_load[operation])
        done[operation] = max(done[operation], end)
        bound = max(bound, done[operation] + presolved.tail[operation])
        load += max(work, presolved.shortest_load[operation]) + (0 if is_set_up else arrays.own_setup[operation])
    return max(bound, -(-load // machines)), load
