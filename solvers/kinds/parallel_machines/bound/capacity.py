"""A bound that scales: machine time is rented out, and each task takes its cheapest slot regardless of others.

Whatever the rents, what the tasks pay and lose, less the rent of all machine time, is at most the optimum.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, Floats, Ints, inlined, ints, kernel, zeros
from solvers.kinds.parallel_machines.arrays import Arrays, Plan
from solvers.kinds.parallel_machines.presolve import Presolved
from solvers.search.activity import Pausing
from solvers.search.incumbent import Incumbent
from solvers.search.subgradient import Ascent

_SORT, _EARLIEST_END, _LATEST_END, _LENGTH, _IDLE_LOSS = range(5)
_MOST_PERIODS = 64
_SLOTS_IN_ONE_STEP = 600_000
_MOST_ROUNDS = 400
_MOST_SLOTS = 60_000_000


class Market(NamedTuple):
    period: int
    """The ticks for which one rent holds. Time after the last period is free."""
    fine: int
    first_option: Ints
    """(tasks + 1,)"""
    options: Ints
    """(options, 5): the sorts of machine that can do each task, in the columns named above."""
    rent: Ints
    """(sorts, periods + 1), for one tick."""
    rent_before: Ints
    """(sorts, periods + 1): the rent of all earlier periods."""
    demand: Floats
    """(sorts, periods + 1): the ticks taken."""
    paid: Ints
    """(tasks,)"""


@inlined
def _rent_up_to(market: Market, sort: int, time: int) -> int:
    period = min(time // market.period, market.rent.shape[1] - 1)
    return market.rent_before[sort, period] + market.rent[sort, period] * (time - period * market.period)


@inlined
def _cheapest_slot(market: Market, option: Ints, due: int, rate: int, to_beat: int) -> tuple[int, int]:
    """The cost is linear between the due date and the points where the slot's ends meet a period's."""
    sort, length, end, best_end = option[_SORT], option[_LENGTH], option[_EARLIEST_END], NEVER
    edge = (market.rent.shape[1] - 1) * market.period
    while True:
        loss = option[_IDLE_LOSS] + rate * max(0, end - due)
        cost = loss + _rent_up_to(market, sort, end) - _rent_up_to(market, sort, max(0, end - length))
        if cost < to_beat:
            to_beat, best_end = cost, end
        if loss >= to_beat or end >= min(option[_LATEST_END], edge + length):
            break
        step = market.period - max(end % market.period, (end - length) % market.period)
        end = min(end + step, option[_LATEST_END], due if due > end else NEVER)
    return to_beat, best_end


@kernel
def _let(arrays: Arrays, market: Market, first_task: int, stop_task: int) -> None:
    for task in range(first_task, stop_task):
        market.paid[task], sort, start, end = NEVER, 0, 0, 0
        rate = market.fine * arrays.tardiness_cost[task]
        for option in market.options[market.first_option[task] : market.first_option[task + 1]]:
            market.paid[task], option_end = _cheapest_slot(market, option, arrays.due[task], rate, market.paid[task])
            if option_end < NEVER:
                sort, start, end = option[_SORT], max(0, option_end - option[_LENGTH]), option_end
        for period in range(start // market.period, min(end // market.period + 1, market.rent.shape[1])):
            taken = min(end, (period + 1) * market.period) - max(start, period * market.period)
            market.demand[sort, period] += taken


def _market(arrays: Arrays, presolved: Presolved, sorts: Ints, span: int, periods: int, fine: int) -> Market:
    tasks, sort = np.nonzero((presolved.earliest_end < NEVER)[sorts].T)
    machines = sorts[sort]
    setup = presolved.least_setup[machines, tasks]
    columns = (
        sort,
        presolved.earliest_end[machines, tasks],
        np.minimum(presolved.deadline[tasks], arrays.closes[machines]),
        arrays.duration[machines, tasks] + setup,
        fine * arrays.idle_cost[machines] * setup,
    )
    first = ints(np.searchsorted(tasks, np.arange(len(arrays.family) + 1)))
    shape = (len(sorts), periods + 1)
    tables = zeros(*shape), zeros(*shape), np.zeros(shape), zeros(len(arrays.family))
    return Market(span // periods + 1, fine, first, ints(np.column_stack(columns)), *tables)


def bound_by_rent(
    arrays: Arrays, presolved: Presolved, incumbent: Incumbent[Plan], span: int, fine: int, rates: Floats
) -> Pausing[Floats]:
    """Raises the bound, and gives what each task pays at the best rents.

    `rates` guesses what a tick of delay costs in each of equal parts of `span`.
    """
    sorts, twins = np.unique(arrays.first_twin, return_counts=True)
    tasks, periods = len(arrays.family), min(_MOST_PERIODS, span)
    market = _market(arrays, presolved, sorts, span, periods, fine)
    slots = 2 * periods * len(market.options)
    edges = np.clip(np.arange(periods + 1) * market.period, arrays.opens[sorts, None], arrays.closes[sorts, None])
    supply = twins[:, None] * np.maximum(0, np.diff(edges))
    highest_rent = 2**57 // ((periods * market.period) * (tasks + len(arrays.opens)))
    guess = rates[np.arange(periods) * len(rates) // periods]
    ascent = Ascent(np.tile(guess / 2, len(sorts)), not_negative=True)
    paid, chunk = np.zeros(tasks), max(1, _SLOTS_IN_ONE_STEP * tasks // slots)
    for _ in range(min(_MOST_ROUNDS, 5 * tasks) if slots < _MOST_SLOTS else 0):
        rent = market.rent[:, :-1]
        rent[:] = np.minimum(ascent.prices * fine, highest_rent).reshape(rent.shape)
        market.rent_before[:, 1:], market.demand[:] = rent.cumsum(axis=1) * market.period, 0
        for first in range(0, tasks, chunk):
            _let(arrays, market, first, min(tasks, first + chunk))
            yield 60 + slots * min(chunk, tasks) // tasks // 200
        total = int(market.paid.sum()) - int((rent * supply).sum())
        if total / fine > ascent.best_value:
            paid = market.paid / fine
            incumbent.raise_bound(max(0, -(-total // fine)))
        ascent.tell(total / fine, (market.demand[:, :-1] - supply).ravel(), incumbent.snapshot.least_cost)
        if ascent.converged or incumbent.snapshot.settled:
            break
    return paid
