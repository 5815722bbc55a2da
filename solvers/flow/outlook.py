"""What holds for an operation in every schedule: how soon it can begin, and how much must follow it."""

from typing import NamedTuple

import numpy as np

from solvers.flow.problem import Problem, takers_of
from solvers.kernels import NEVER, NONE, Floats, Ints, filled, zeros
from solvers.precedence import Links


class Outlook(NamedTuple):
    """(operations,) unless said otherwise."""

    head: Ints
    """No load has its material sooner."""
    tail: Ints
    """After any load's end, at least this much is still to come."""
    shortest_load: Ints
    least_work: Ints
    """(ways,): the machine time for one unit in a full load, rounded down."""
    work_after: Floats
    """About the work for one unit, here and downstream."""
    maker: Ints
    """The operation that makes the input, if that has work to do."""
    takers: Links
    """(items,)"""
    total_units: int
    usual_loads: int
    """Twice the fewest loads, but at most one for each unit."""


def per_operation(problem: Problem, by_way: np.ndarray) -> np.ndarray:
    """The least value among each operation's ways."""
    return np.minimum.reduceat(by_way, problem.ways.first[:-1]) if len(by_way) else by_way


def build_outlook(problem: Problem, demand: Ints) -> Outlook:
    ways, count = problem.ways, len(problem.units)
    makers = filled(NONE, len(problem.stock))
    makers[problem.output] = np.arange(count)
    maker, takers = makers[problem.input], takers_of(problem)
    shortest_load = per_operation(problem, ways.fixed + ways.unit)
    is_set_up = problem.initial_family[ways.machine] == problem.family[ways.operation]
    first_load = per_operation(problem, ways.fixed + ways.unit + problem.own_setup[ways.operation] * ~is_set_up)
    head = per_operation(problem, problem.opens[ways.machine])
    for operation in range(count):
        if not problem.stock[problem.input[operation]] and maker[operation] != NONE:
            head[operation] = max(head[operation], head[maker[operation]] + first_load[maker[operation]])
    # Netting leaves no surplus, so a unit that no demand takes must pass through a further operation.
    tail = np.where(demand[problem.output] > 0, 0, NEVER)
    work_after = per_operation(problem, ways.unit + ways.fixed / ways.capacity)
    downstream = np.zeros(count)
    for operation in reversed(range(count)):
        work_after[operation] += downstream[operation] / problem.units[operation]
        if (before := maker[operation]) != NONE:
            tail[before] = min(tail[before], shortest_load[operation] + tail[operation])
            downstream[before] += work_after[operation] * min(problem.units[operation], problem.units[before])
    loads = -(-problem.units // per_operation(problem, ways.capacity)) if count else zeros(0)
    totals = int(problem.units.sum()), int(np.minimum(problem.units, 2 * loads).sum())
    return Outlook(
        head, tail, shortest_load, ways.unit + ways.fixed // ways.capacity, work_after, maker, takers, *totals
    )
