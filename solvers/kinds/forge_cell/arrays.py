"""The instance as integer arrays. Kernels know only loads: a cell's unit is a load of one."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from solvers.compiled.calendars import CalendarArrays, build_calendars, end_at, start_at, unbroken_from, worked
from solvers.compiled.changeovers import Setups, build_setups, setup_between
from solvers.compiled.kernels import NEVER, NONE, Ints, copy_into, filled, inlined, ints, kernel, zeros
from solvers.compiled.precedence import Links, links_of, reversed_lists
from solvers.kinds.forge_cell.shop import ForgeCellShop
from solvers.model.calendars import ALWAYS
from solvers.model.changeovers import Changeover

MODE, QUANTITY, SETUP_START, START, END = range(COLUMNS := 5)
"""A plan is a matrix with these columns and a row for each load, in an order in which they can be carried out."""


class Modes(NamedTuple):
    """A mode is an operation on one of its machines. Those of an operation are neighbours."""

    operation: Ints
    machine: Ints
    fixed: Ints
    unit: Ints
    capacity: Ints
    first: Ints
    """(operations + 1,)"""
    of_machine: Links


class Arrays(NamedTuple):
    """Times are in ticks. Only operations with work to do are here, each after the one that makes its input."""

    units: Ints
    input: Ints
    output: Ints
    family: Ints
    own_setup: Ints
    """A cell's set-up, paid on coming from any other family or from none."""
    modes: Modes
    stock: Ints
    opens: Ints
    initial_family: Ints
    table: Ints
    setups: Setups
    by_table: bool
    may_wait: bool
    setup_lost: bool
    has_calendars: bool
    calendars: CalendarArrays
    is_unbroken: Ints
    arrivals: Ints
    """(some, 3), by time: when a part of `stock` arrives, its item and its quantity."""
    on_hand: Ints
    """The rest of `stock`."""
    frozen_end: int


def build_arrays(shop: ForgeCellShop) -> tuple[Arrays, list[int]]:
    """The arrays, and for each operation in them its position in the shop."""
    positions = [position for position in shop.order if shop.operations[position].units]
    operations, machines = [shop.operations[position] for position in positions], shop.machines
    names = chain(
        (each.family for each in operations), (each.initial_family for each in machines if each.initial_family)
    )
    families = {name: number for number, name in enumerate(dict.fromkeys(names))}
    by_table = any(table.largest for table in shop.setups)
    setups, table = build_setups(shop.setups if by_table else [Changeover()], families if by_table else {}, shop.tick)
    rows = [
        (number, machine, times.fixed // shop.tick, times.unit // shop.tick, min(times.capacity, operation.units))
        for number, operation in enumerate(operations)
        for machine, times in operation.on.items()
    ]
    operation, machine, fixed, unit, capacity = (ints(column) for column in ints(rows).reshape(-1, 5).T)
    by_machine = np.argsort(machine, kind="stable")
    of_machine = Links(np.searchsorted(machine[by_machine], np.arange(len(machines) + 1)), by_machine)
    first = np.searchsorted(operation, np.arange(len(operations) + 1))
    arrays = Arrays(
        units=ints([each.units for each in operations]),
        input=ints([each.input for each in operations]),
        output=ints([each.output for each in operations]),
        family=ints([families[each.family] for each in operations]),
        own_setup=ints([each.setup_time // shop.tick for each in operations]),
        modes=Modes(operation, machine, fixed, unit, capacity, first, of_machine),
        stock=ints([item.stock for item in shop.items]),
        opens=ints([each.available_from // shop.tick for each in machines]),
        initial_family=ints([families.get(each.initial_family or "", len(families)) for each in machines]),
        table=table if by_table else zeros(len(machines)),
        setups=setups,
        by_table=by_table,
        may_wait=shop.may_wait,
        setup_lost=shop.setup_lost_when_idle and any(each.setup_time for each in operations),
        has_calendars=any(each.calendar is not ALWAYS for each in machines),
        calendars=build_calendars([each.calendar for each in machines], shop.tick),
        is_unbroken=ints([not each.interruptible for each in operations]),
        arrivals=ints([(time // shop.tick, *what) for time, *what in shop.arrivals]).reshape(-1, 3),
        on_hand=ints(shop.on_hand()),
        frozen_end=shop.past.end // shop.tick if shop.past else 0,
    )
    return arrays, positions


def takers_of(arrays: Arrays) -> Links:
    """For each item, the operations that take it."""
    return links_of(reversed_lists([[item] for item in arrays.input.tolist()], len(arrays.stock)))


@inlined
def setup_for(arrays: Arrays, machine: int, family: int, operation: int, after_gap: bool) -> int:
    if arrays.by_table:
        return setup_between(arrays.setups, arrays.table[machine], family, arrays.family[operation])
    is_set_up = family == arrays.family[operation] and not (after_gap and arrays.setup_lost)
    return 0 if is_set_up else arrays.own_setup[operation]


@inlined
def load_time(modes: Modes, mode: int, quantity: int) -> int:
    return modes.fixed[mode] + modes.unit[mode] * quantity


@kernel
def _by_calendar(
    calendars: CalendarArrays, machine: int, time: int, setup: int, duration: int, unbroken: int
) -> tuple[int, int]:
    start = unbroken_from(calendars, machine, worked(calendars, machine, time) + setup, duration * unbroken)
    return start_at(calendars, machine, start), end_at(calendars, machine, start + duration, duration)


@inlined
def start_and_end(arrays: Arrays, mode: int, quantity: int, setup_start: int, setup: int) -> tuple[int, int]:
    modes, duration = arrays.modes, load_time(arrays.modes, mode, quantity)
    if not arrays.has_calendars:
        return setup_start + setup, setup_start + setup + duration
    return _by_calendar(
        arrays.calendars, modes.machine[mode], setup_start, setup, duration, arrays.is_unbroken[modes.operation[mode]]
    )


@inlined
def working_time(arrays: Arrays, machine: int, time: int) -> int:
    return worked(arrays.calendars, machine, time) if arrays.has_calendars else time


@inlined
def clock_time(arrays: Arrays, machine: int, work: int) -> int:
    return start_at(arrays.calendars, machine, work) if arrays.has_calendars else work


@inlined
def open_from(arrays: Arrays, machine: int, time: int) -> int:
    return clock_time(arrays, machine, working_time(arrays, machine, time)) if time < NEVER else NEVER


@inlined
def is_gap(arrays: Arrays, machine: int, free: int, time: int) -> bool:
    """Closed time is no gap."""
    return time > free and working_time(arrays, machine, time) > working_time(arrays, machine, free)


def makespan_of(arrays: Arrays, plan: Ints) -> int:
    return int(plan[:, END].max(initial=arrays.frozen_end))


@kernel
def _join(arrays: Arrays, plan: Ints, last_run: Ints, runs: Ints) -> int:
    count, modes = 0, arrays.modes
    for load in plan:
        mode, machine = load[MODE], modes.machine[load[MODE]]
        run = runs[max(0, last_run[machine])]
        goes_on = run[MODE] == mode and not is_gap(arrays, machine, run[END], load[START])
        is_next = last_run[machine] == count - 1 and run[END] == load[START]
        # Units that take no time must keep their place among others of the same instant, which may feed them.
        if last_run[machine] != NONE and goes_on and (modes.unit[mode] > 0 or is_next):
            run[QUANTITY], run[END] = run[QUANTITY] + load[QUANTITY], load[END]
        else:
            copy_into(runs[count], load)
            last_run[machine], count = count, count + 1
    return count


def joined_into_runs(arrays: Arrays, plan: Ints) -> Ints:
    runs = zeros(*plan.shape)
    return runs[: _join(arrays, plan, filled(NONE, len(arrays.opens)), runs)]
