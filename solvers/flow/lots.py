"""Lots: units that go through a chain of operations together. Searching lots costs the same whatever their size."""

import math
from typing import NamedTuple

import numpy as np

from solvers.flow.outlook import Outlook, per_operation
from solvers.flow.problem import (
    COLUMNS,
    END,
    QUANTITY,
    SETUP_START,
    START,
    WAY,
    Problem,
    clock_time,
    is_gap,
    load_time,
    open_from,
    setup_for,
    start_and_end,
    working_time,
)
from solvers.kernels import Ints, inlined, ints, kernel, zeros

MOST_LOTS = 20_000
_LOADS_WITHOUT_FIXED_TIME = 12


class Chain(NamedTuple):
    quantity: int
    operations: tuple[int, ...]
    ready: int = 0
    """When its material is there."""


class Lots(NamedTuple):
    """A lot is one chain's units at one operation; a chain's lots are neighbours. Number `len(quantity)` is "none"."""

    operation: Ints
    quantity: Ints
    supplier: Ints
    customer: Ints
    ready: Ints


def peg(problem: Problem) -> list[Chain]:
    """Traces every unit from stock to demand. Empty if that makes too many lots."""
    parcels = [[Chain(stock, ())] if stock else [] for stock in problem.on_hand.tolist()]
    for item, time in {item: time for time, item, _ in problem.arrivals.tolist()}.items():
        parcels[item].append(Chain(int(problem.stock[item]) - sum(each.quantity for each in parcels[item]), (), time))
    lots = 0
    for operation, needed in enumerate(problem.units.tolist()):
        waiting = parcels[problem.input[operation]]
        while needed:
            taken = min(needed, waiting[0].quantity)
            parcels[problem.output[operation]].append(
                Chain(taken, (*waiting[0].operations, operation), waiting[0].ready)
            )
            waiting[:1] = [waiting[0]._replace(quantity=waiting[0].quantity - taken)] * (taken < waiting[0].quantity)
            needed, lots = needed - taken, lots + 1
        if lots > MOST_LOTS:
            return []
    chains = [chain for left in parcels for chain in left if chain.operations]
    return chains if sum(len(chain.operations) for chain in chains) <= MOST_LOTS else []


def split(problem: Problem, outlook: Outlook, chains: list[Chain], longest: float) -> Lots:
    """Cuts chains so that no lot takes much longer than `longest`, in whole loads where that is possible."""
    work = per_operation(problem, outlook.least_work).tolist()
    capacity = per_operation(problem, problem.ways.capacity).tolist()
    rows: list[tuple[int, int, bool, int]] = []
    for quantity, operations, ready in chains:
        parts = max(1, min(quantity, math.ceil(quantity * max(work[each] for each in operations) / longest)))
        size, load = -(-quantity // parts), max(capacity[each] for each in operations)
        size += -size % load if size > load else 0
        for done in range(0, quantity, size):
            rows += [(each, min(size, quantity - done), step > 0, ready) for step, each in enumerate(operations)]
    operation, quantities, is_fed, readies = (ints(column) for column in ints(rows).T)
    numbers, none = np.arange(len(rows)), len(rows)
    return Lots(
        operation,
        quantities,
        np.where(is_fed, numbers - 1, none),
        np.where(np.roll(is_fed, -1), numbers + 1, none),
        readies,
    )


def likeness(problem: Problem, lots: Lots, plan: Ints) -> tuple[Ints, Ints]:
    """A way for each lot, and an order of the lots that keeps their chains, both as near to `plan` as lots allow."""
    count = len(lots.quantity)
    loads = np.lexsort((plan[:, SETUP_START], problem.ways.operation[plan[:, WAY]]))
    step = np.arange(count) - np.maximum.accumulate(np.where(lots.supplier == count, np.arange(count), 0))
    # Units that come from nearer stock are there first.
    in_turn, load_of = np.lexsort((step, lots.operation)), zeros(count)
    middle_unit = lots.quantity[in_turn].cumsum() - (lots.quantity[in_turn] + 1) // 2
    load_of[in_turn] = loads[np.searchsorted(plan[loads, QUANTITY].cumsum(), middle_unit, side="right")]
    rank = np.argsort(np.argsort(plan[:, SETUP_START], kind="stable"))[load_of]
    chain_offset = (step == 0).cumsum() * len(plan)
    return plan[load_of, WAY], np.argsort(np.maximum.accumulate(rank + chain_offset) - chain_offset, kind="stable")


@inlined
def load_size(problem: Problem, way: int, quantity: int) -> int:
    """Full loads, unless small ones cost nothing: these let the next operation begin sooner."""
    if problem.ways.fixed[way] or _repeat_setup(problem, way):
        return min(problem.ways.capacity[way], quantity)
    return min(problem.ways.capacity[way], -(-quantity // _LOADS_WITHOUT_FIXED_TIME))


@inlined
def _repeat_setup(problem: Problem, way: int) -> int:
    operation = problem.ways.operation[way]
    return setup_for(problem, problem.ways.machine[way], problem.family[operation], operation, False)


@inlined
def lot_time(problem: Problem, way: int, quantity: int) -> int:
    if quantity == 1:
        return load_time(problem.ways, way, 1)
    further_loads = (quantity - 1) // load_size(problem, way, quantity)
    return load_time(problem.ways, way, quantity) + further_loads * (
        problem.ways.fixed[way] + _repeat_setup(problem, way)
    )


@kernel
def overlap(problem: Problem, supplier: int, way: int, quantity: int) -> tuple[int, int]:
    """From the start of a lot in the way `supplier`: when the next lot's first load is there, and when that lot can
    start and never starve. Where loads differ in size the second errs on the late side."""
    whole = lot_time(problem, supplier, quantity)
    given, taken = load_size(problem, supplier, quantity), load_size(problem, way, quantity)
    giving = load_time(problem.ways, supplier, given) + _repeat_setup(problem, supplier)
    taking, last = load_time(problem.ways, way, taken) + _repeat_setup(problem, way), (quantity - 1) // taken
    first = min(whole, -(-taken // given) * giving)
    last_but_one = (last * taken + (given - 1 if taken % given else 0)) // given * giving - (last - 1) * taking
    return first, min(whole, max(first, whole - last * taking, last_but_one if last else 0))


@inlined
def _held_back(problem: Problem, ready: Ints, way: int, free: int, family: int) -> int:
    """Where set-ups are lost, the first instant from which a run of units, ready at these times, never starves."""
    operation, machine = problem.ways.operation[way], problem.ways.machine[way]
    earliest = free = working_time(problem, machine, free)
    for after_gap in (False, True):
        setup, earliest = setup_for(problem, machine, family, operation, after_gap), free + after_gap
        for unit in range(len(ready)):
            lead = setup + unit * problem.ways.unit[way] if unit else 0
            earliest = max(earliest, working_time(problem, machine, ready[unit]) - lead)
        if earliest == free:
            break
    return clock_time(problem, machine, earliest)


@kernel
def _carry_out(problem: Problem, lots: Lots, way_of: Ints, order: Ints, room: tuple[Ints, ...], plan: Ints) -> None:
    first_load, ends, free, family = room
    row = 0
    for lot in order:
        way, operation, quantity, supplier = way_of[lot], lots.operation[lot], lots.quantity[lot], lots.supplier[lot]
        machine, size, first_load[lot] = problem.ways.machine[way], load_size(problem, way, quantity), row
        is_fed, earliest = supplier < len(order), lots.ready[lot]
        if is_fed and problem.setup_lost:
            ready = ends[first_load[supplier] : first_load[supplier] + quantity]
            earliest = _held_back(problem, ready, way, free[machine], family[machine])
        for done in range(0, quantity, size):
            load, taken = plan[row], min(size, quantity - done)
            if is_fed:
                feeding = first_load[supplier] + (done + taken - 1) // load_size(problem, way_of[supplier], quantity)
                earliest = max(earliest, ends[feeding])
            begin = open_from(problem, machine, max(free[machine], earliest))
            setup = setup_for(
                problem, machine, family[machine], operation, is_gap(problem, machine, free[machine], begin)
            )
            load[WAY], load[QUANTITY], load[SETUP_START] = way, taken, begin
            load[START], load[END] = start_and_end(problem, way, taken, begin, setup)
            free[machine] = ends[row] = load[END]
            family[machine], row = problem.family[operation], row + 1


@kernel
def _count_loads(problem: Problem, lots: Lots, way_of: Ints) -> int:
    loads = 0
    for lot in range(len(lots.quantity)):
        loads += -(-lots.quantity[lot] // load_size(problem, way_of[lot], lots.quantity[lot]))
    return loads


def plan_of(problem: Problem, lots: Lots, way_of: Ints, order: Ints) -> Ints:
    """Times every load exactly. `order` keeps the chains, and on each machine it is the order worked."""
    plan = zeros(_count_loads(problem, lots, way_of), COLUMNS)
    room = zeros(len(order)), zeros(len(plan)), problem.opens.copy(), problem.initial_family.copy()
    _carry_out(problem, lots, way_of, order, room, plan)
    return plan
