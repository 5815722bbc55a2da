"""The instance as integer arrays, and the timing of an order."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.changeovers import Setups, build_setups, setup_between
from solvers.compiled.kernels import NEVER, Ints, inlined, ints, kernel
from solvers.compiled.precedence import Links, links_of, reversed_lists
from solvers.kinds.assembly_line.shop import Batch, LineShop
from solvers.model.calendars import ALWAYS
from solvers.search.incumbent import Solution


class Arrays(NamedTuple):
    """Costs are in cost steps. Times are ticks of working time, from when the batch on the line has entered in full.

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


def build_arrays(shop: LineShop, on_line: Batch, entered: int, implied: list[int]) -> Arrays:
    """`implied` holds, as bit sets, the predecessors that each batch has through others."""

    def ticks(time: int) -> int:
        return (shop.calendar.worked(time) + min(0, time) * (shop.calendar is not ALWAYS) - entered) // shop.tick

    batches = [*shop.batches, on_line]
    families = {name: number for number, name in enumerate(dict.fromkeys(batch.family for batch in batches))}
    before = [
        [other for other in batch.after if not bits >> other & 1]
        for batch, bits in zip(shop.batches, implied, strict=True)
    ]
    return Arrays(
        family=ints([families[batch.family] for batch in batches]),
        passage=ints([shop.stations * batch.cycle_time // shop.tick for batch in batches]),
        run=ints([batch.quantity * batch.cycle_time // shop.tick for batch in batches]),
        release=ints([*(max(0, ticks(max(batch.release, shop.now))) for batch in shop.batches), 0]),
        deadline=ints([NEVER if batch.deadline is None else ticks(batch.deadline) for batch in batches]),
        before=links_of(before),
        after=links_of(reversed_lists(before)),
        costs=build_setups([shop.costs], families, shop.cost_step)[0],
    )


def time_matters(arrays: Arrays) -> bool:
    """False when every order has the same makespan and none can miss a deadline."""
    return bool(arrays.release.any() or np.ptp(arrays.passage) or (arrays.deadline < NEVER).any())


@inlined
def changeover(arrays: Arrays, ahead: int, batch: int) -> int:
    return setup_between(arrays.costs, 0, arrays.family[ahead], arrays.family[batch])


@inlined
def end_of_ahead(arrays: Arrays, ahead: int, forecast: int, batch: int) -> int:
    """When the batch ahead really ends, if `batch` follows it. Adding the run of `batch` gives the next forecast."""
    start = max(arrays.release[batch], forecast - arrays.passage[ahead])
    return start + max(arrays.passage[ahead], arrays.passage[batch])


@kernel
def _price(arrays: Arrays, order: Ints) -> tuple[int, int, bool]:
    ahead = len(arrays.run) - 1
    cost, forecast, on_time = 0, arrays.passage[ahead], True
    for batch in order:
        end = end_of_ahead(arrays, ahead, forecast, batch)
        on_time &= end <= arrays.deadline[ahead]
        cost += changeover(arrays, ahead, batch)
        ahead, forecast = batch, end + arrays.run[batch]
    return cost, forecast, on_time and forecast <= arrays.deadline[ahead]


def priced(arrays: Arrays, order: Ints) -> Solution[Ints] | None:
    """An order that keeps precedence, with its cost and makespan; None if it misses a deadline."""
    cost, makespan, on_time = _price(arrays, order)
    return Solution(order, cost, makespan) if on_time else None


def priced_feasible(arrays: Arrays, order: Ints) -> Solution[Ints]:
    return Solution(order, *_price(arrays, order)[:2])
