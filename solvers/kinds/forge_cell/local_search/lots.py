"""Lots: units that go through a chain of operations together. Searching lots costs the same whatever their size."""

import math
from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import Ints, inlined, ints, kernel, zeros
from solvers.kinds.forge_cell.arrays import (
    COLUMNS,
    END,
    MODE,
    QUANTITY,
    SETUP_START,
    START,
    Arrays,
    clock_time,
    is_gap,
    load_time,
    open_from,
    setup_for,
    start_and_end,
    working_time,
)
from solvers.kinds.forge_cell.presolve import Presolved, per_operation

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
    predecessor: Ints
    successor: Ints
    ready: Ints


def peg(arrays: Arrays) -> list[Chain]:
    """Pegging: traces every unit from stock to demand. Empty if that makes too many lots."""
    parcels = [[Chain(stock, ())] if stock else [] for stock in arrays.on_hand.tolist()]
    for item, time in {item: time for time, item, _ in arrays.arrivals.tolist()}.items():
        parcels[item].append(Chain(int(arrays.stock[item]) - sum(each.quantity for each in parcels[item]), (), time))
    lots = 0
    for operation, needed in enumerate(arrays.units.tolist()):
        waiting = parcels[arrays.input[operation]]
        while needed:
            taken = min(needed, waiting[0].quantity)
            parcels[arrays.output[operation]].append(
                Chain(taken, (*waiting[0].operations, operation), waiting[0].ready)
            )
            waiting[:1] = [waiting[0]._replace(quantity=waiting[0].quantity - taken)] * (taken < waiting[0].quantity)
            needed, lots = needed - taken, lots + 1
        if lots > MOST_LOTS:
            return []
    chains = [chain for left in parcels for chain in left if chain.operations]
    return chains if sum(len(chain.operations) for chain in chains) <= MOST_LOTS else []


def split(arrays: Arrays, presolved: Presolved, chains: list[Chain], longest: float) -> Lots:
    """Cuts chains so that no lot takes much longer than `longest`, in whole loads where that is possible."""
    work = per_operation(arrays, presolved.least_work).tolist()
    capacity = per_operation(arrays, arrays.modes.capacity).tolist()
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


def encode(arrays: Arrays, lots: Lots, plan: Ints) -> tuple[Ints, Ints]:
    """A mode for each lot, and an order of the lots that keeps their chains, both as near to `plan` as lots allow."""
    count = len(lots.quantity)
    loads = np.lexsort((plan[:, SETUP_START], arrays.modes.operation[plan[:, MODE]]))
    step = np.arange(count) - np.maximum.accumulate(np.where(lots.predecessor == count, np.arange(count), 0))
    # Units that come from nearer stock are there first.
    in_turn, load_of = np.lexsort((step, lots.operation)), zeros(count)
    middle_unit = lots.quantity[in_turn].cumsum() - (lots.quantity[in_turn] + 1) // 2
    load_of[in_turn] = loads[np.searchsorted(plan[loads, QUANTITY].cumsum(), middle_unit, side="right")]
    rank = np.argsort(np.argsort(plan[:, SETUP_START], kind="stable"))[load_of]
    chain_offset = (step == 0).cumsum() * len(plan)
    return plan[load_of, MODE], np.argsort(np.maximum.accumulate(rank + chain_offset) - chain_offset, kind="stable")


@inlined
def load_size(arrays: Arrays, mode: int, quantity: int) -> int:
    """Full loads, unless small ones cost nothing: these let the next operation begin sooner."""
    if arrays.modes.fixed[mode] or _repeat_setup(arrays, mode):
        return min(arrays.modes.capacity[mode], quantity)
    return min(arrays.modes.capacity[mode], -(-quantity // _LOADS_WITHOUT_FIXED_TIME))


@inlined
def _repeat_setup(arrays: Arrays, mode: int) -> int:
    operation = arrays.modes.operation[mode]
    return setup_for(arrays, arrays.modes.machine[mode], arrays.family[operation], operation, False)


@inlined
def lot_time(arrays: Arrays, mode: int, quantity: int) -> int:
    if quantity == 1:
        return load_time(arrays.modes, mode, 1)
    further_loads = (quantity - 1) // load_size(arrays, mode, quantity)
    return load_time(arrays.modes, mode, quantity) + further_loads * (
        arrays.modes.fixed[mode] + _repeat_setup(arrays, mode)
    )


@kernel
def overlap(arrays: Arrays, predecessor: int, mode: int, quantity: int) -> tuple[int, int]:
    """From the start of a lot in the mode `predecessor`: when the next lot's first load is there, and when that lot
    can start and never starve. Where loads differ in size the second errs on the late side."""
    whole = lot_time(arrays, predecessor, quantity)
    given, taken = load_size(arrays, predecessor, quantity), load_size(arrays, mode, quantity)
    giving = load_time(arrays.modes, predecessor, given) + _repeat_setup(arrays, predecessor)
    taking, last = load_time(arrays.modes, mode, taken) + _repeat_setup(arrays, mode), (quantity - 1) // taken
    first = min(whole, -(-taken // given) * giving)
    last_but_one = (last * taken + (given - 1 if taken % given else 0)) // given * giving - (last - 1) * taking
    return first, min(whole, max(first, whole - last * taking, last_but_one if last else 0))


@inlined
def _held_back(arrays: Arrays, ready: Ints, mode: int, free: int, family: int) -> int:
    """Where set-ups are lost, the first instant from which a run of units, ready at these times, never starves."""
    operation, machine = arrays.modes.operation[mode], arrays.modes.machine[mode]
    earliest = free = working_time(arrays, machine, free)
    for after_gap in (False, True):
        setup, earliest = setup_for(arrays, machine, family, operation, after_gap), free + after_gap
        for unit in range(len(ready)):
            lead = setup + unit * arrays.modes.unit[mode] if unit else 0
            earliest = max(earliest, working_time(arrays, machine, ready[unit]) - lead)
        if earliest == free:
            break
    return clock_time(arrays, machine, earliest)


@kernel
def _decode(arrays: Arrays, lots: Lots, mode_of: Ints, order: Ints, room: tuple[Ints, ...], plan: Ints) -> None:
    first_load, ends, free, family = room
    row = 0
    for lot in order:
        mode, operation, quantity, predecessor = (
            mode_of[lot],
            lots.operation[lot],
            lots.quantity[lot],
            lots.predecessor[lot],
        )
        machine, size, first_load[lot] = arrays.modes.machine[mode], load_size(arrays, mode, quantity), row
        is_fed, earliest = predecessor < len(order), lots.ready[lot]
        if is_fed and arrays.setup_lost:
            ready = ends[first_load[predecessor] : first_load[predecessor] + quantity]
            earliest = _held_back(arrays, ready, mode, free[machine], family[machine])
        for done in range(0, quantity, size):
            load, taken = plan[row], min(size, quantity - done)
            if is_fed:
                feeding = first_load[predecessor] + (done + taken - 1) // load_size(
                    arrays, mode_of[predecessor], quantity
                )
                earliest = max(earliest, ends[feeding])
            begin = open_from(arrays, machine, max(free[machine], earliest))
            setup = setup_for(
                arrays, machine, family[machine], operation, is_gap(arrays, machine, free[machine], begin)
            )
            load[MODE], load[QUANTITY], load[SETUP_START] = mode, taken, begin
            load[START], load[END] = start_and_end(arrays, mode, taken, begin, setup)
            free[machine] = ends[row] = load[END]
            family[machine], row = arrays.family[operation], row + 1


@kernel
def _count_loads(arrays: Arrays, lots: Lots, mode_of: Ints) -> int:
    loads = 0
    for lot in range(len(lots.quantity)):
        loads += -(-lots.quantity[lot] // load_size(arrays, mode_of[lot], lots.quantity[lot]))
    return loads


def plan_of(arrays: Arrays, lots: Lots, mode_of: Ints, order: Ints) -> Ints:
    """Times every load exactly. `order` keeps the chains, and on each machine it is the order worked."""
    plan = zeros(_count_loads(arrays, lots, mode_of), COLUMNS)
    room = zeros(len(order)), zeros(len(plan)), arrays.opens.copy(), arrays.initial_family.copy()
    _decode(arrays, lots, mode_of, order, room, plan)
    return plan
