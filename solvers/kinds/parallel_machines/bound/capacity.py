"""Lagrangian relaxation of machine capacity (after Luh and Hoitomt, 1993), a bound that scales.

A multiplier prices the machine time of each period, and each task takes its cheapest slot regardless of others.
Whatever the multipliers, what the tasks pay and lose, less the price of all machine time, is at most the optimum.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, Floats, Ints, inlined, ints, kernel, zeros
from solvers.kinds.parallel_machines.arrays import Arrays, Plan
from solvers.kinds.parallel_machines.presolve import Presolved
from solvers.search.activity import Pausing
from solvers.search.incumbent import Incumbent
from solvers.search.subgradient import VolumeAlgorithm

_SORT, _EARLIEST_END, _LATEST_END, _LENGTH, _IDLE_LOSS = range(5)
_MOST_PERIODS = 64
_SLOTS_IN_ONE_STEP = 600_000
_MOST_ROUNDS = 400
_MOST_SLOTS = 60_000_000


class CapacityRelaxation(NamedTuple):
    period: int
    """The ticks for which one multiplier holds. Time after the last period is free."""
    scale: int
    first_option: Ints
    """(tasks + 1,)"""
    options: Ints
    """(options, 5): the sorts of machine that can do each task, in the columns named above."""
    multiplier: Ints
    """(sorts, periods + 1), for one tick."""
    price_before: Ints
    """(sorts, periods + 1): the price of all earlier periods."""
    demand: Floats
    """(sorts, periods + 1): the ticks taken."""
    task_cost: Ints
    """(tasks,)"""


@inlined
def _price_up_to(relaxation: CapacityRelaxation, sort: int, time: int) -> int:
    period = min(time // relaxation.period, relaxation.multiplier.shape[1] - 1)
    return relaxation.price_before[sort, period] + relaxation.multiplier[sort, period] * (
        time - period * relaxation.period
    )


@inlined
def _cheapest_slot(relaxation: CapacityRelaxation, option: Ints, due: int, rate: int, to_beat: int) -> tuple[int, int]:
    """The cost is linear between the due date and the points where the slot's ends meet a period's."""
    sort, length, end, best_end = option[_SORT], option[_LENGTH], option[_EARLIEST_END], NEVER
    edge = (relaxation.multiplier.shape[1] - 1) * relaxation.period
    while True:
        loss = option[_IDLE_LOSS] + rate * max(0, end - due)
        cost = loss + _price_up_to(relaxation, sort, end) - _price_up_to(relaxation, sort, max(0, end - length))
        if cost < to_beat:
            to_beat, best_end = cost, end
        if loss >= to_beat or end >= min(option[_LATEST_END], edge + length):
            break
        step = relaxation.period - max(end % relaxation.period, (end - length) % relaxation.period)
        end = min(end + step, option[_LATEST_END], due if due > end else NEVER)
    return to_beat, best_end


@kernel
def _solve_subproblems(arrays: Arrays, relaxation: CapacityRelaxation, first_task: int, stop_task: int) -> None:
    for task in range(first_task, stop_task):
        relaxation.task_cost[task], sort, start, end = NEVER, 0, 0, 0
        rate = relaxation.scale * arrays.tardiness_cost[task]
        for option in relaxation.options[relaxation.first_option[task] : relaxation.first_option[task + 1]]:
            relaxation.task_cost[task], option_end = _cheapest_slot(
                relaxation, option, arrays.due[task], rate, relaxation.task_cost[task]
            )
            if option_end < NEVER:
                sort, start, end = option[_SORT], max(0, option_end - option[_LENGTH]), option_end
        for period in range(
            start // relaxation.period, min(end // relaxation.period + 1, relaxation.multiplier.shape[1])
        ):
            taken = min(end, (period + 1) * relaxation.period) - max(start, period * relaxation.period)
            relaxation.demand[sort, period] += taken


def _relaxation(
    arrays: Arrays, presolved: Presolved, sorts: Ints, span: int, periods: int, scale: int
) -> CapacityRelaxation:
    tasks, sort = np.nonzero((presolved.earliest_end < NEVER)[sorts].T)
    machines = sorts[sort]
    setup = presolved.least_setup[machines, tasks]
    columns = (
        sort,
        presolved.earliest_end[machines, tasks],
        np.minimum(presolved.deadline[tasks], arrays.closes[machines]),
        arrays.duration[machines, tasks] + setup,
        scale * arrays.idle_cost[machines] * setup,
    )
    first = ints(np.searchsorted(tasks, np.arange(len(arrays.family) + 1)))
    shape = (len(sorts), periods + 1)
    tables = zeros(*shape), zeros(*shape), np.zeros(shape), zeros(len(arrays.family))
    return CapacityRelaxation(span // periods + 1, scale, first, ints(np.column_stack(columns)), *tables)


def bound_by_capacity(
    arrays: Arrays, presolved: Presolved, incumbent: Incumbent[Plan], span: int, scale: int, rates: Floats
) -> Pausing[Floats]:
    """Raises the bound, and gives what each task pays at the best multipliers.

    `rates` guesses what a tick of delay costs in each of equal parts of `span`.
    """
    sorts, twins = np.unique(arrays.first_twin, return_counts=True)
    tasks, periods = len(arrays.family), min(_MOST_PERIODS, span)
    relaxation = _relaxation(arrays, presolved, sorts, span, periods, scale)
    slots = 2 * periods * len(relaxation.options)
    edges = np.clip(np.arange(periods + 1) * relaxation.period, arrays.opens[sorts, None], arrays.closes[sorts, None])
    supply = twins[:, None] * np.maximum(0, np.diff(edges))
    highest = 2**57 // ((periods * relaxation.period) * (tasks + len(arrays.opens)))
    guess = rates[np.arange(periods) * len(rates) // periods]
    volume = VolumeAlgorithm(np.tile(guess / 2, len(sorts)), nonnegative=True)
    task_cost, chunk = np.zeros(tasks), max(1, _SLOTS_IN_ONE_STEP * tasks // slots)
    for _ in range(min(_MOST_ROUNDS, 5 * tasks) if slots < _MOST_SLOTS else 0):
        multiplier = relaxation.multiplier[:, :-1]
        multiplier[:] = np.minimum(volume.multipliers * scale, highest).reshape(multiplier.shape)
        relaxation.price_before[:, 1:], relaxation.demand[:] = multiplier.cumsum(axis=1) * relaxation.period, 0
        for first in range(0, tasks, chunk):
            _solve_subproblems(arrays, relaxation, first, min(tasks, first + chunk))
            yield 60 + slots * min(chunk, tasks) // tasks // 200
        total = int(relaxation.task_cost.sum()) - int((multiplier * supply).sum())
        if total / scale > volume.best_value:
            task_cost = relaxation.task_cost / scale
            incumbent.raise_bound(max(0, -(-total // scale)))
        volume.update(total / scale, (relaxation.demand[:, :-1] - supply).ravel(), incumbent.snapshot.least_cost)
        if volume.converged or incumbent.snapshot.settled:
            break
    return task_cost
