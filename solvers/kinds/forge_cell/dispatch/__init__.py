"""The dispatcher, called MHP in a cell: from event to event, each free machine starts the best load that it can."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, Floats, Ints, filled, inlined, kernel, zeros
from solvers.compiled.precedence import Links
from solvers.kinds.forge_cell.arrays import (
    COLUMNS,
    END,
    QUANTITY,
    SETUP_START,
    START,
    WAY,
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

LOYALTY, COMPANY, FULL_LOAD, SUPPLY = range(TASTES := 4)
"""For staying with the present family; for each other machine that is on the operation; for the share of a full load
that waits; and for the share of all that is left that waits."""

_NOW, _LOADS, _UNITS_LEFT, _ARRIVED, _HAS_BEGUN = range(5)
_LOOKS_THROUGH_QUEUES = 300
_LOOKS_IN_ONE_STEP = 1_500_000
_LOOKS_PER_WORK = 400


class Priorities(NamedTuple):
    """A way scores `fixed + per_unit * units left`, plus what its machine's tastes add. Higher is better."""

    fixed: Floats
    per_unit: Floats
    tastes: Floats
    """(machines, TASTES)"""
    turn: Floats
    """(machines,): of those that are free at once, the least chooses first."""
    by_load: bool
    """Whether the time that a machine has worked so far is added to its turn."""


class Floor(NamedTuple):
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
    crew: Ints
    """(operations + 1,): on how many machines each is the last."""
    awake: Ints
    """(machines,): free, and may have something new to do. Only these look at their operations."""
    queues: Queues


def priorities_for(arrays: Arrays, presolved: Presolved, rule: str, machine_rule: str) -> Priorities:
    ways, machines = arrays.ways, len(arrays.opens)
    length = (ways.fixed + ways.unit * ways.capacity).astype(float)
    fixed = {"shortest": -length, "longest": length}.get(rule, 0 * length)
    per_unit = presolved.work_after[ways.operation] * (rule in ("same_setup", "most_work_remaining"))
    # Every rule breaks its ties in favour of the present set-up.
    loyalty = 2 * (per_unit * arrays.units[ways.operation]).max(initial=1) if rule == "same_setup" else 1e-3
    turn = np.diff(ways.of_machine.first) * float(machine_rule == "least_flexible")
    tastes = np.zeros((machines, TASTES))
    tastes[:, LOYALTY] = loyalty
    return Priorities(fixed, per_unit, tastes, turn, machine_rule == "least_loaded")


@kernel
def _requeue(arrays: Arrays, priorities: Priorities, floor: Floor, operation: int) -> None:
    left, waiting = floor.left[operation], floor.stock[arrays.input[operation]]
    for way in range(arrays.ways.first[operation], arrays.ways.first[operation + 1]):
        enter(floor.queues, way, left > 0 and waiting > 0, priorities.fixed[way] + priorities.per_unit[way] * left)


@inlined
def _stock_up(arrays: Arrays, takers: Links, priorities: Priorities, floor: Floor, item: int, quantity: int) -> None:
    ways = arrays.ways
    floor.stock[item] += quantity
    if floor.stock[item] == quantity:
        for taker in takers.to[takers.first[item] : takers.first[item + 1]]:
            if len(floor.queues.tree):
                _requeue(arrays, priorities, floor, taker)
            for way in range(ways.first[taker], ways.first[taker + 1]):
                floor.awake[ways.machine[way]] |= floor.event[ways.machine[way]] == NEVER


@inlined
def _deliver(arrays: Arrays, takers: Links, priorities: Priorities, floor: Floor, plan: Ints, machine: int) -> None:
    row = floor.load[machine]
    floor.event[machine], floor.load[machine], floor.awake[machine] = NEVER, NONE, True
    if row != NONE:
        item = arrays.output[arrays.ways.operation[plan[row, WAY]]]
        _stock_up(arrays, takers, priorities, floor, item, plan[row, QUANTITY])


@inlined
def _next_chooser(floor: Floor, priorities: Priorities) -> int:
    chooser, earliest = NONE, np.inf
    for machine in range(len(floor.awake)):
        if floor.awake[machine]:
            turn = priorities.turn[machine] + priorities.by_load * floor.busy[machine]
            if turn < earliest:
                chooser, earliest = machine, turn
    return chooser


@inlined
def _best_way(arrays: Arrays, floor: Floor, priorities: Priorities, machine: int) -> int:
    ways, tastes, best, highest = arrays.ways, priorities.tastes[machine], NONE, -np.inf
    for way in ways.of_machine.to[ways.of_machine.first[machine] : ways.of_machine.first[machine + 1]]:
        operation = ways.operation[way]
        left, waiting = floor.left[operation], floor.stock[arrays.input[operation]]
        if left and waiting:
            score = priorities.fixed[way] + priorities.per_unit[way] * left
            score += tastes[LOYALTY] * (arrays.family[operation] == floor.family[machine])
            score += tastes[COMPANY] * (floor.crew[operation] - (floor.operation[machine] == operation))
            score += tastes[FULL_LOAD] * min(waiting, ways.capacity[way]) / min(left, ways.capacity[way])
            score += tastes[SUPPLY] * waiting / left
            if score > highest:
                best, highest = way, score
    return best


@inlined
def _best_queued(arrays: Arrays, floor: Floor, priorities: Priorities, machine: int) -> int:
    """As `_best_way` with loyalty as the only taste, which is all that the rules have."""
    queues, family = floor.queues, floor.family[machine]
    while True:
        best, loyal = best_waiting(queues, machine, family, True), best_waiting(queues, machine, family, False)
        if loyal != NONE:
            score = queues.score[loyal] + priorities.tastes[machine, LOYALTY]
            best = loyal if (score, best) > (queues.score[best], loyal) else best
        if best == NONE or floor.stock[arrays.input[arrays.ways.operation[best]]]:
            return best
        # Another operation has taken the last of its material.
        _requeue(arrays, priorities, floor, arrays.ways.operation[best])


@inlined
def _start(arrays: Arrays, floor: Floor, plan: Ints, way: int) -> None:
    now, row = floor.clock[_NOW], floor.clock[_LOADS]
    operation, machine = arrays.ways.operation[way], arrays.ways.machine[way]
    quantity = min(arrays.ways.capacity[way], floor.left[operation], floor.stock[arrays.input[operation]])
    setup = setup_for(
        arrays, machine, floor.family[machine], operation, is_gap(arrays, machine, floor.free[machine], now)
    )
    start, plan[row, END] = start_and_end(arrays, way, quantity, now, setup)
    plan[row, WAY], plan[row, QUANTITY], plan[row, SETUP_START], plan[row, START] = way, quantity, now, start
    floor.left[operation] -= quantity
    floor.stock[arrays.input[operation]] -= quantity
    floor.free[machine] = floor.event[machine] = plan[row, END]
    floor.busy[machine] += floor.free[machine] - now
    floor.family[machine], floor.load[machine] = arrays.family[operation], row
    floor.crew[floor.operation[machine]] -= 1
    floor.operation[machine], floor.crew[operation] = operation, floor.crew[operation] + 1
    floor.clock[_LOADS] += 1
    floor.clock[_UNITS_LEFT] -= quantity


@kernel
def _advance(arrays: Arrays, takers: Links, priorities: Priorities, floor: Floor, plan: Ints) -> int:
    """Goes on until all is started, the plan is full or the step is long enough. Gives how many things it looked at."""
    looks, machines, has_queues = 0, len(floor.free), len(floor.queues.tree) > 0
    for operation in range(len(floor.left) if has_queues and not floor.clock[_HAS_BEGUN] else 0):
        _requeue(arrays, priorities, floor, operation)
    floor.clock[_HAS_BEGUN] = True
    while floor.clock[_UNITS_LEFT] and floor.clock[_LOADS] < len(plan) and looks < _LOOKS_IN_ONE_STEP:
        machine = _next_chooser(floor, priorities)
        looks += machines
        if machine == NONE:
            now = arrays.arrivals[floor.clock[_ARRIVED], 0] if floor.clock[_ARRIVED] < len(arrays.arrivals) else NEVER
            for event in floor.event:
                now = min(now, event)
            floor.clock[_NOW] = now
            for machine in range(machines):
                if floor.event[machine] == now:
                    _deliver(arrays, takers, priorities, floor, plan, machine)
            while floor.clock[_ARRIVED] < len(arrays.arrivals) and arrays.arrivals[floor.clock[_ARRIVED], 0] == now:
                _, item, quantity = arrays.arrivals[floor.clock[_ARRIVED]]
                _stock_up(arrays, takers, priorities, floor, item, quantity)
                floor.clock[_ARRIVED] += 1
            continue
        if arrays.has_calendars and open_from(arrays, machine, floor.clock[_NOW]) > floor.clock[_NOW]:
            floor.awake[machine], floor.event[machine] = False, open_from(arrays, machine, floor.clock[_NOW])
            continue
        floor.awake[machine] = False
        if has_queues:
            way, looks = _best_queued(arrays, floor, priorities, machine), looks + _LOOKS_THROUGH_QUEUES
        else:
            way = _best_way(arrays, floor, priorities, machine)
            looks += arrays.ways.of_machine.first[machine + 1] - arrays.ways.of_machine.first[machine]
        if way != NONE:
            _start(arrays, floor, plan, way)
            if has_queues:
                _requeue(arrays, priorities, floor, arrays.ways.operation[way])
            if floor.free[machine] == floor.clock[_NOW]:
                _deliver(arrays, takers, priorities, floor, plan, machine)
    return looks


def dispatch(arrays: Arrays, presolved: Presolved, priorities: Priorities) -> Generator[int, None, tuple[Ints, int]]:
    """Gives the plan, and the work of the last step, so that a caller can offer the plan before it pauses."""
    machines = len(arrays.opens)
    floor = Floor(
        clock=np.array([0, 0, presolved.total_units, 0, False]),
        left=arrays.units.copy(),
        stock=arrays.on_hand.copy(),
        free=arrays.opens.copy(),
        event=arrays.opens.copy(),
        family=arrays.initial_family.copy(),
        busy=zeros(machines),
        load=filled(NONE, machines),
        operation=filled(NONE, machines),
        crew=zeros(len(arrays.units) + 1),
        awake=zeros(machines),
        queues=new_queues(arrays),
    )
    plan = np.empty((presolved.usual_loads, COLUMNS), np.int64)
    while True:
        work = 15 + _advance(arrays, presolved.takers, priorities, floor, plan) // _LOOKS_PER_WORK
        if not floor.clock[_UNITS_LEFT]:
            return plan[: floor.clock[_LOADS]], work
        yield work
        if floor.clock[_LOADS] == len(plan):
            plan = np.concatenate([plan, plan])
