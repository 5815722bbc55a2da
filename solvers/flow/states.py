"""A state of the engine: the floor at one instant. Loads begin in order of time, so a machine has one at most."""

from typing import NamedTuple

from solvers.flow.outlook import Outlook
from solvers.flow.problem import Problem, is_gap, load_time, open_from, setup_for, start_and_end
from solvers.kernels import NEVER, NONE, Ints, copy_into, inlined
from solvers.multistage.state import COST, HEAD

REDONE = HEAD
"""1 once a set-up has been repeated without a gap; see `FlowStages`."""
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
    contested: Ints
    """(machines,)"""


@inlined
def free_at(columns: Columns, state: Ints, machine: int) -> int:
    return state[columns.free + machine] + (state[NOW] if columns.relative else 0)


@inlined
def able_from(problem: Problem, columns: Columns, state: Ints, machine: int, ready: int) -> int:
    """The first instant, from `ready` on, at which a machine is free and open."""
    return open_from(problem, machine, max(ready, free_at(columns, state, machine)))


@inlined
def count_stock(problem: Problem, columns: Columns, state: Ints, stock: Ints) -> None:
    copy_into(stock, problem.stock)
    for arrival in problem.arrivals:
        stock[arrival[1]] -= arrival[2] * (arrival[0] > state[NOW])
    for operation in range(len(problem.units)):
        begun = problem.units[operation] - state[LEFT + operation]
        stock[problem.input[operation]] -= begun
        stock[problem.output[operation]] += begun
    for machine in range(len(problem.opens)):
        if state[columns.making + machine] != NONE:
            stock[problem.output[state[columns.making + machine]]] -= state[columns.quantity + machine]


@inlined
def move_clock(problem: Problem, columns: Columns, state: Ints, now: int) -> None:
    for machine in range(len(problem.opens)):
        free = free_at(columns, state, machine)
        if free <= now:
            state[columns.making + machine], state[columns.quantity + machine] = NONE, 0
        if not columns.has_setups or (problem.setup_lost and is_gap(problem, machine, free, now)):
            state[columns.family + machine] = NONE
        state[columns.free + machine] = max(free, now) - (now if columns.relative else 0)
    state[NOW] = now


@inlined
def begin_load(problem: Problem, columns: Columns, state: Ints, way: int, quantity: int, redo: bool) -> tuple[int, int]:
    """Begins a load at the state's instant, and gives its start and its end."""
    operation, machine = problem.ways.operation[way], problem.ways.machine[way]
    setup = setup_for(problem, machine, state[columns.family + machine], operation, redo)
    start, end = start_and_end(problem, way, quantity, state[NOW], setup)
    state[LEFT + operation] -= quantity
    state[columns.family + machine], state[columns.making + machine] = problem.family[operation], operation
    state[columns.quantity + machine] = quantity
    state[columns.free + machine] = end - (state[NOW] if columns.relative else 0)
    state[COST], state[REDONE] = max(state[COST], end), state[REDONE] | redo
    return start, end


@inlined
def material_at(problem: Problem, columns: Columns, state: Ints, stock: Ints, operation: int, quantity: int) -> int:
    """When the loads under way will have brought `quantity` for the operation; NEVER if they will not."""
    item, time = problem.input[operation], state[NOW]
    there = stock[item]
    while there < quantity and time < NEVER:
        following, brought = NEVER, 0
        for machine in range(len(problem.opens)):
            making, free = state[columns.making + machine], free_at(columns, state, machine)
            if making != NONE and problem.output[making] == item and time < free <= following:
                brought = state[columns.quantity + machine] + (brought if free == following else 0)
                following = free
        for arrival in problem.arrivals:
            if arrival[1] == item and time < arrival[0] <= following:
                following, brought = arrival[0], arrival[2] + (brought if arrival[0] == following else 0)
        time, there = following, there + brought
    return time


@inlined
def next_forced_start(problem: Problem, columns: Columns, state: Ints, stock: Ints) -> int:
    """The first instant at which a machine is free and has material."""
    ways, earliest = problem.ways, NEVER
    for operation in range(len(problem.units)):
        if state[LEFT + operation]:
            ready = material_at(problem, columns, state, stock, operation, 1)
            for way in range(ways.first[operation], ways.first[operation + 1]):
                earliest = min(earliest, able_from(problem, columns, state, ways.machine[way], ready))
    return earliest


@inlined
def bound_of(problem: Problem, outlook: Outlook, columns: Columns, state: Ints, done: Ints) -> tuple[int, int]:
    """A bound by chains, by each machine's own operations and by all machines' load; and that load, to break ties."""
    ways, machines, now = problem.ways, len(problem.opens), state[NOW]
    bound, load = state[COST], 0
    done[:] = 0
    for machine in range(machines):
        making, free = state[columns.making + machine], free_at(columns, state, machine)
        load += now if making == NONE else free
        if making != NONE:
            done[making], bound = max(done[making], free), max(bound, free + outlook.tail[making])
        own_work, tail = 0, NEVER
        for way in ways.of_machine.to[ways.of_machine.first[machine] : ways.of_machine.first[machine + 1]]:
            operation = ways.operation[way]
            left = state[LEFT + operation]
            if left and ways.first[operation + 1] - ways.first[operation] == 1:
                own_work += ways.unit[way] * left + ways.fixed[way] * -(-left // ways.capacity[way])
                own_work += problem.own_setup[operation] * (
                    state[columns.family + machine] != problem.family[operation]
                )
                tail = min(tail, outlook.tail[operation])
        if tail < NEVER:
            bound = max(bound, free + own_work + tail)
    for operation in range(len(problem.units)):
        left, maker = state[LEFT + operation], outlook.maker[operation]
        if not left:
            continue
        end, work, is_set_up = NEVER, NEVER, False
        for way in range(ways.first[operation], ways.first[operation + 1]):
            end = min(end, free_at(columns, state, ways.machine[way]) + load_time(ways, way, 1))
            work = min(work, outlook.least_work[way] * left)
            is_set_up |= state[columns.family + ways.machine[way]] == problem.family[operation]
        # Only an operation that takes all of an item must wait for its maker's last load.
        if maker != NONE and problem.units[operation] == problem.units[maker] + problem.stock[problem.input[operation]]:
            end = max(end, done[maker] + outlook.shortest_load[operation])
        done[operation] = max(done[operation], end)
        bound = max(bound, done[operation] + outlook.tail[operation])
        load += max(work, outlook.shortest_load[operation]) + (0 if is_set_up else problem.own_setup[operation])
    return max(bound, -(-load // machines)), load
