"""The instance as integer arrays, and the timing of an order."""

from typing import NamedTuple

import numpy as np

from solvers.assembly_line.shop import Batch, LineShop
from solvers.board import Found
from solvers.calendar import ALWAYS
from solvers.kernels import NEVER, Ints, inlined, ints, kernel
from solvers.precedence import Links, links_of, reversed_lists
from solvers.setups import Setups, build_setups, setup_between


class Problem(NamedTuple):
    """Costs are in coins. Times are ticks of working time, from when the batch on the line has entered in full.

    That batch, which is the last frozen one if there are any, is numbered after the batches to come.
    """

    family: Ints
    passage: Ints
    """Stations times cycle: how long one unit is on the line at the batch's own pace."""
    run: Ints
    """Quantity times cycle."""
    release: Ints
    deadline: Ints
    before: Links
    """Without the links that others imply."""
    after: Links
    costs: Setups


def build_problem(shop: LineShop, on_line: Batch, entered: int, implied: list[int]) -> Problem:
    """`implied` holds, as bit sets, the predecessors that each batch has through others."""

    def ticks(time: int) -> int:
        return (shop.calendar.worked(time) + min(0, time) * (shop.calendar is not ALWAYS) - entered) // shop.tick

    batches = [*shop.batches, on_line]
    families = {name: number for number, name in enumerate(dict.fromkeys(batch.family for batch in batches))}
    before = [
        [other for other in batch.after if not bits >> other & 1]
        for batch, bits in zip(shop.batches, implied, strict=True)
    ]
    return Problem(
        family=ints([families[batch.family] for batch in batches]),
        passage=ints([shop.stations * batch.cycle_time // shop.tick for batch in batches]),
        run=ints([batch.quantity * batch.cycle_time // shop.tick for batch in batches]),
        release=ints([*(max(0, ticks(max(batch.release, shop.now))) for batch in shop.batches), 0]),
        deadline=ints([NEVER if batch.deadline is None else ticks(batch.deadline) for batch in batches]),
        before=links_of(before),
        after=links_of(reversed_lists(before)),
        costs=build_setups([shop.costs], families, shop.coin)[0],
    )


def time_matters(problem: Problem) -> bool:
    """False when every order has the same makespan and none can miss a deadline."""
    return bool(problem.release.any() or np.ptp(problem.passage) or (problem.deadline < NEVER).any())


@inlined
def changeover(problem: Problem, ahead: int, batch: int) -> int:
    return setup_between(problem.costs, 0, problem.family[ahead], problem.family[batch])


@inlined
def end_of_ahead(problem: Problem, ahead: int, forecast: int, batch: int) -> int:
    """When the batch ahead really ends, if `batch` follows it. Adding the run of `batch` gives the next forecast."""
    start = max(problem.release[batch], forecast - problem.passage[ahead])
    return start + max(problem.passage[ahead], problem.passage[batch])


@kernel
def _price(problem: Problem, order: Ints) -> tuple[int, int, bool]:
    ahead = len(problem.run) - 1
    cost, forecast, on_time = 0, problem.passage[ahead], True
    for batch in order:
        end = end_of_ahead(problem, ahead, forecast, batch)
        on_time &= end <= problem.deadline[ahead]
        cost += changeover(problem, ahead, batch)
        ahead, forecast = batch, end + problem.run[batch]
    return cost, forecast, on_time and forecast <= problem.deadline[ahead]


def priced(problem: Problem, order: Ints) -> Found[Ints] | None:
    """An order that keeps precedence, with its cost and makespan; None if it misses a deadline."""
    cost, makespan, on_time = _price(problem, order)
    return Found(order, cost, makespan) if on_time else None


def priced_feasible(problem: Problem, order: Ints) -> Found[Ints]:
    return Found(order, *_price(problem, order)[:2])
