"""The dispatcher, called MHP in a cell: from event to event, each free machine starts the best load that it can."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from solvers.flow.outlook import Outlook
from solvers.flow.problem import (
    COLUMNS,
    END,
    QUANTITY,
    SETUP_START,
    START,
    WAY,
    Problem,
    is_gap,
    open_from,
    setup_for,
    start_and_end,
)
from solvers.flow.queues import Queues, best_waiting, enter, new_queues
from solvers.kernels import NEVER, NONE, Floats, Ints, filled, inlined, kernel, zeros
from solvers.precedence import Links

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


def priorities_for(problem: Problem, outlook: Outlook, rule: str, machine_rule: str) -> Priorities:
    ways, machines = problem.ways, len(problem.opens)
    length = (ways.fixed + ways.unit * ways.capacity).astype(float)
    fixed = {"shortest": -length, "longest": length}.get(rule, 0 * length)
    per_unit = outlook.work_after[ways.operation] * (rule in ("same_setup", "most_work_remaining"))
    # Every rule breaks its ties in favour of the present set-up.
    loyalty = 2 * (per_unit * problem.units[ways.operation]).max(initial=1) if rule == "same_setup" else 1e-3
    turn = np.diff(ways.of_machine.first) * float(machine_rule == "least_flexible")
    tastes = np.zeros((machines, TASTES))
    tastes[:, LOYALTY] = loyalty
    return Priorities(fixed, per_unit, tastes, turn, machine_rule == "least_loaded")


@kernel
def _requeue(problem: Problem, priorities: Priorities, floor: Floor, operation: int) -> None:
    left, waiting = floor.left[operation], floor.stock[problem.input[operation]]
    for way in range(problem.ways.first[operation], problem.ways.first[operation + 1]):
        enter(floor.queues, way, left > 0 and waiting > 0, priorities.fixed[way] + priorities.per_unit[way] * left)


@inlined
def _stock_up(problem: Problem, takers: Links, priorities: Priorities, floor: Floor, item: int, quantity: int) -> None:
    ways = problem.ways
    floor.stock[item] += quantity
    if floor.stock[item] == quantity:
        for taker in takers.to[takers.first[item] : takers.first[item + 1]]:
            if len(floor.queues.tree):
                _requeue(problem, priorities, floor, taker)
            for way in range(ways.first[taker], ways.first[taker + 1]):
                floor.awake[ways.machine[way]] |= floor.event[ways.machine[way]] == NEVER


@inlined
def _deliver(problem: Problem, takers: Links, priorities: Priorities, floor: Floor, plan: Ints, machine: int) -> None:
    row = floor.load[machine]
    floor.event[machine], floor.load[machine], floor.awake[machine] = NEVER, NONE, True
    if row != NONE:
        item = problem.output[problem.ways.operation[plan[row, WAY]]]
        _stock_up(problem, takers, priorities, floor, item, plan[row, QUANTITY])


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
def _best_way(problem: Problem, floor: Floor, priorities: Priorities, machine: int) -> int:
    ways, tastes, best, highest = problem.ways, priorities.tastes[machine], NONE, -np.inf
    for way in ways.of_machine.to[ways.of_machine.first[machine] : ways.of_machine.first[machine + 1]]:
        operation = ways.operation[way]
        left, waiting = floor.left[operation], floor.stock[problem.input[operation]]
        if left and waiting:
            score = priorities.fixed[way] + priorities.per_unit[way] * left
            score += tastes[LOYALTY] * (problem.family[operation] == floor.family[machine])
            score += tastes[COMPANY] * (floor.crew[operation] - (floor.operation[machine] == operation))
            score += tastes[FULL_LOAD] * min(waiting, ways.capacity[way]) / min(left, ways.capacity[way])
            score += tastes[SUPPLY] * waiting / left
            if score > highest:
                best, highest = way, score
    return best


@inlined
def _best_queued(problem: Problem, floor: Floor, priorities: Priorities, machine: int) -> int:
    """As `_best_way` with loyalty as the only taste, which is all that the rules have."""
    queues, family = floor.queues, floor.family[machine]
    while True:
        best, loyal = best_waiting(queues, machine, family, True), best_waiting(queues, machine, family, False)
        if loyal != NONE:
            score = queues.score[loyal] + priorities.tastes[machine, LOYALTY]
            best = loyal if (score, best) > (queues.score[best], loyal) else best
        if best == NONE or floor.stock[problem.input[problem.ways.operation[best]]]:
            return best
        # Another operation has taken the last of its material.
        _requeue(problem, priorities, floor, problem.ways.operation[best])


@inlined
def _start(problem: Problem, floor: Floor, plan: Ints, way: int) -> None:
    now, row = floor.clock[_NOW], floor.clock[_LOADS]
    operation, machine = problem.ways.operation[way], problem.ways.machine[way]
    quantity = min(problem.ways.capacity[way], floor.left[operation], floor.stock[problem.input[operation]])
    setup = setup_for(
        problem, machine, floor.family[machine], operation, is_gap(problem, machine, floor.free[machine], now)
    )
    start, plan[row, END] = start_and_end(problem, way, quantity, now, setup)
    plan[row, WAY], plan[row, QUANTITY], plan[row, SETUP_START], plan[row, START] = way, quantity, now, start
    floor.left[operation] -= quantity
    floor.stock[problem.input[operation]] -= quantity
    floor.free[machine] = floor.event[machine] = plan[row, END]
    floor.busy[machine] += floor.free[machine] - now
    floor.family[machine], floor.load[machine] = problem.family[operation], row
    floor.crew[floor.operation[machine]] -= 1
    floor.operation[machine], floor.crew[operation] = operation, floor.crew[operation] + 1
    floor.clock[_LOADS] += 1
    floor.clock[_UNITS_LEFT] -= quantity


@kernel
def _advance(problem: Problem, takers: Links, priorities: Priorities, floor: Floor, plan: Ints) -> int:
    """Goes on until all is started, the plan is full or the step is long enough. Gives how many things it looked at."""
    looks, machines, has_queues = 0, len(floor.free), len(floor.queues.tree) > 0
    for operation in range(len(floor.left) if has_queues and not floor.clock[_HAS_BEGUN] else 0):
        _requeue(problem, priorities, floor, operation)
    floor.clock[_HAS_BEGUN] = True
    while floor.clock[_UNITS_LEFT] and floor.clock[_LOADS] < len(plan) and looks < _LOOKS_IN_ONE_STEP:
        machine = _next_chooser(floor, priorities)
        looks += machines
        if machine == NONE:
            now = problem.arrivals[floor.clock[_ARRIVED], 0] if floor.clock[_ARRIVED] < len(problem.arrivals) else NEVER
            for event in floor.event:
                now = min(now, event)
            floor.clock[_NOW] = now
            for machine in range(machines):
                if floor.event[machine] == now:
                    _deliver(problem, takers, priorities, floor, plan, machine)
            while floor.clock[_ARRIVED] < len(problem.arrivals) and problem.arrivals[floor.clock[_ARRIVED], 0] == now:
                _, item, quantity = problem.arrivals[floor.clock[_ARRIVED]]
                _stock_up(problem, takers, priorities, floor, item, quantity)
                floor.clock[_ARRIVED] += 1
            continue
        if problem.has_calendars and open_from(problem, machine, floor.clock[_NOW]) > floor.clock[_NOW]:
            floor.awake[machine], floor.event[machine] = False, open_from(problem, machine, floor.clock[_NOW])
            continue
        floor.awake[machine] = False
        if has_queues:
            way, looks = _best_queued(problem, floor, priorities, machine), looks + _LOOKS_THROUGH_QUEUES
        else:
            way = _best_way(problem, floor, priorities, machine)
            looks += problem.ways.of_machine.first[machine + 1] - problem.ways.of_machine.first[machine]
        if way != NONE:
            _start(problem, floor, plan, way)
            if has_queues:
                _requeue(problem, priorities, floor, problem.ways.operation[way])
            if floor.free[machine] == floor.clock[_NOW]:
                _deliver(problem, takers, priorities, floor, plan, machine)
    return looks


def dispatch(problem: Problem, outlook: Outlook, priorities: Priorities) -> Generator[int, None, tuple[Ints, int]]:
    """Gives the plan, and the work of the last step, so that a caller can offer the plan before it pauses."""
    machines = len(problem.opens)
    floor = Floor(
        clock=np.array([0, 0, outlook.total_units, 0, False]),
        left=problem.units.copy(),
        stock=problem.on_hand.copy(),
        free=problem.opens.copy(),
        event=problem.opens.copy(),
        family=problem.initial_family.copy(),
        busy=zeros(machines),
        load=filled(NONE, machines),
        operation=filled(NONE, machines),
        crew=zeros(len(problem.units) + 1),
        awake=zeros(machines),
        queues=new_queues(problem),
    )
    plan = np.empty((outlook.usual_loads, COLUMNS), np.int64)
    while True:
        work = 15 + _advance(problem, outlook.takers, priorities, floor, plan) // _LOOKS_PER_WORK
        if not floor.clock[_UNITS_LEFT]:
            return plan[: floor.clock[_LOADS]], work
        yield work
        if floor.clock[_LOADS] == len(plan):
            plan = np.concatenate([plan, plan])
