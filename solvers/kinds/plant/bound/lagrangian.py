"""Lagrangian relaxation of capacity (Luh and Hoitomt, 1993).

Machines and resources may be overbooked, but their time has a price, bucket by bucket. Each order then takes its
cheapest timing alone. The sum of these, less the price of all the time there is, bounds the costs of orders and
machines. Coarse buckets come first, and each doubling begins with the prices of the last.
"""

from collections.abc import Callable
from math import ceil

import numpy as np

from solvers.compiled.kernels import Floats
from solvers.kinds.plant.arrays import FAR, Arrays
from solvers.kinds.plant.bound.capacity import Capacity
from solvers.kinds.plant.bound.forest import FAMILY_SETUP, build_forest, first_of_families
from solvers.kinds.plant.bound.modes import build_modes
from solvers.kinds.plant.bound.prices import PriceSearch
from solvers.kinds.plant.bound.relaxation import Buckets, Relaxation, step_that_fits
from solvers.search.activity import Activity, Pausing
from solvers.search.subgradient import VolumeAlgorithm

FIRST_BUCKETS = 32
CELLS_IN_A_BUCKET = 4.0
_MOST_BUCKETS = 1024
_FINER_AT_THE_END = 8
"""Prices are sought with coarse cells, and then evaluated once with cells this much finer."""
_WORTH_DOUBLING = 0.01
"""The share of the bound that the last doubling must have added, unless an evaluation takes little work."""
_LITTLE_WORK = 2000
_WORTH_POLISHING, _PATIENCE = 0.002, 50
"""The share of the bound that so many steps of the volume algorithm must have added."""

Post = Callable[[int], object]


def price_capacity(capacity: Capacity, horizon: int, memory: int, post: Post) -> Activity:
    """`horizon` is a first guess of the instant after which capacity is free."""
    usual_price = _usual_price(capacity.arrays)
    if not usual_price or capacity.span * max(1, len(capacity.arrays.machines)) >= FAR:
        return
    modes = yield from build_modes(capacity)
    if not len(modes.charges):
        return
    forest = build_forest(capacity, modes, np.zeros(0, FAMILY_SETUP))
    yield 300 + len(forest.nodes)
    begin, count, best = int(capacity.found.earliest_start.min()), FIRST_BUCKETS, 0.0
    buckets = Buckets(modes, begin, min(horizon, capacity.span), count)
    prices = np.zeros((len(modes.pools), len(buckets.edges) - 1))
    while step := step_that_fits(forest, modes, buckets, buckets.width / CELLS_IN_A_BUCKET, memory):
        relaxation, is_first = Relaxation(forest, modes, buckets, step), count == FIRST_BUCKETS
        prices = yield from _search(relaxation, PriceSearch(prices, usual_price, 1.0 if is_first else 0.3), post)
        is_cheap = relaxation.work <= _LITTLE_WORK
        if is_cheap and not is_first:
            prices = yield from _polish(relaxation, prices, post)
        del relaxation
        step = step_that_fits(forest, modes, buckets, step / _FINER_AT_THE_END, memory) or step
        value, _ = yield from _evaluate(Relaxation(forest, modes, buckets, step), prices, post)
        is_finest = count >= _MOST_BUCKETS or (buckets.width <= 1 and not is_first)
        if is_finest or value >= FAR or not (is_first or is_cheap or value > best * (1 + _WORTH_DOUBLING)):
            return
        forest = build_forest(capacity, modes, first_of_families(capacity, modes, forest))
        yield 500 + len(forest.nodes)
        old, count, best = buckets, 2 * count, max(best, value)
        buckets = Buckets(modes, begin, min(_priced_until(old, prices), capacity.span), count)
        prices = buckets.carried_over(prices, old)


def _evaluate(relaxation: Relaxation, prices: Floats, post: Post) -> Pausing[tuple[float, Floats]]:
    """The value is FAR if it is not finite, or larger than any cost. Then there is no schedule."""
    value, overbooked = yield from relaxation.evaluate(prices)
    if value < FAR:
        post(ceil(value))
    return min(value, FAR), overbooked


def _search(relaxation: Relaxation, search: PriceSearch, post: Post) -> Pausing[Floats]:
    while not search.converged and search.best_value < FAR:
        value, overbooked = yield from _evaluate(relaxation, search.prices, post)
        search.update(value, overbooked / relaxation.usual_capacity)
    return search.average


def _polish(relaxation: Relaxation, prices: Floats, post: Post) -> Pausing[Floats]:
    """In a small plant single operations shape the prices, which smoothed steps cannot follow."""
    highest = prices.max(axis=1, keepdims=True)
    scale = np.sqrt((highest / (highest.max() or 1) + 0.1) / relaxation.usual_capacity)
    volume, values = VolumeAlgorithm((prices / scale).ravel(), nonnegative=True, step_size=0.05), list[float]()
    while not volume.converged and volume.best_value < FAR:
        value, overbooked = yield from _evaluate(relaxation, volume.multipliers.reshape(prices.shape) * scale, post)
        volume.update(value, (overbooked * scale).ravel(), 1.1 * max(volume.best_value, value, 0) + 10)
        values.append(volume.best_value)
        if len(values) > _PATIENCE and values[-1] - values[-_PATIENCE] <= _WORTH_POLISHING * abs(values[-1]):
            break
    return np.asarray(volume.best_multipliers.reshape(prices.shape) * scale)


def _usual_price(arrays: Arrays) -> float:
    """What a tick's delay costs an order, or a tick on another machine. It is 0 if waiting is free."""
    orders, ways = arrays.orders, arrays.ways
    once = orders["late_cost"].mean() + ways["cost"].mean() * (orders["deadline"] < FAR).any()
    return float(arrays.flow_cost + orders["tardiness_cost"].mean() + once / (1 + ways["run"].mean()))


def _priced_until(buckets: Buckets, prices: Floats) -> int:
    """The next horizon: a little after the last price that matters, or further out if that is in the last bucket."""
    highest, edges = prices.max(axis=0), buckets.edges
    matters = highest > highest.max() / 1000
    if matters[-1]:
        return buckets.horizon + (buckets.horizon - buckets.begin) // 4
    last = int(np.flatnonzero(matters)[-1]) + 3 + len(edges) // 16 if matters.any() else len(edges)
    return int(edges[min(last, len(edges) - 1)])
