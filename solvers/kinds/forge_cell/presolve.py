"""What holds for an operation in every schedule: how soon it can begin, and how much must follow it."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, Floats, Ints, filled, zeros
from solvers.compiled.precedence import Links
from solvers.kinds.forge_cell.arrays import Arrays, takers_of


class Presolved(NamedTuple):
    """(operations,) unless said otherwise."""

    head: Ints
    """No load has its material sooner."""
    tail: Ints
    """After any load's end, at least this much is still to come."""
    shortest_load: Ints
    least_work: Ints
    """(modes,): the machine time for one unit in a full load, rounded down."""
    work_after: Floats
    """About the work for one unit, here and downstream."""
    maker: Ints
    """The operation that makes the input, if that has work to do."""
    takers: Links
    """(items,)"""
    total_units: int
    usual_loads: int
    """Twice the fewest loads, but at most one for each unit."""


def per_operation(arrays: Arrays, by_mode: np.ndarray) -> np.ndarray:
    """The least value among each operation's modes."""
    return np.minimum.reduceat(by_mode, arrays.modes.first[:-1]) if len(by_mode) else by_mode


def build_presolved(arrays: Arrays, demand: Ints) -> Presolved:
    modes, count = arrays.modes, len(arrays.units)
    makers = filled(NONE, len(arrays.stock))
    makers[arrays.output] = np.arange(count)
    maker, takers = makers[arrays.input], takers_of(arrays)
    shortest_load = per_operation(arrays, modes.fixed + modes.unit)
    is_set_up = arrays.initial_family[modes.machine] == arrays.family[modes.operation]
    first_load = per_operation(arrays, modes.fixed + modes.unit + arrays.own_setup[modes.operation] * ~is_set_up)
    head = per_operation(arrays, arrays.opens[modes.machine])
    for operation in range(count):
        if not arrays.stock[arrays.input[operation]] and maker[operation] != NONE:
            head[operation] = max(head[operation], head[maker[operation]] + first_load[maker[operation]])
    # Netting leaves no surplus, so a unit that no demand takes must pass through a further operation.
    tail = np.where(demand[arrays.output] > 0, 0, NEVER)
    work_after = per_operation(arrays, modes.unit + modes.fixed / modes.capacity)
    downstream = np.zeros(count)
    for operation in reversed(range(count)):
        work_after[operation] += downstream[operation] / arrays.units[operation]
        if (before := maker[operation]) != NONE:
            tail[before] = min(tail[before], shortest_load[operation] + tail[operation])
            downstream[before] += work_after[operation] * min(arrays.units[operation], arrays.units[before])
    loads = -(-arrays.units // per_operation(arrays, modes.capacity)) if count else zeros(0)
    totals = int(arrays.units.sum()), int(np.minimum(arrays.units, 2 * loads).sum())
    return Presolved(
        head, tail, shortest_load, modes.unit + modes.fixed // modes.capacity, work_after, maker, takers, *totals
    )
