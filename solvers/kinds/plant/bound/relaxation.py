"""The Lagrangian function at one fineness of time."""

import numpy as np

from solvers.compiled.kernels import NEVER, Floats, ints, zeros
from solvers.kinds.plant.bound.modes import Modes
from solvers.kinds.plant.bound.paths import CHOICE, Forest, Grid, cheapest_paths
from solvers.search.activity import Pausing

_ROUNDING = 1e-10
"""Far more than floating point can lose, as a share of the terms that are added."""
_BYTES_OF_A_CELL = 16 + CHOICE.itemsize
_BYTES_OF_A_PRICE = 120
"""With the search's own arrays and NumPy's temporary ones."""


class Buckets:
    """Time up to a horizon, in parts that hold equal working time, as a mean over the modes."""

    def __init__(self, modes: Modes, begin: int, horizon: int, count: int) -> None:
        horizon = max(horizon, begin + 1)
        self.begin, self.horizon = begin, horizon
        changes = (own.times[(own.times > begin) & (own.times < horizon)] for own in modes.calendars)
        times = np.unique(np.concatenate([ints([begin, horizon]), *changes]))
        weights = np.bincount(modes.rows["calendar"], minlength=len(modes.calendars)) / len(modes.rows)
        worked = np.zeros(len(times))
        for weight, calendar in zip(weights, modes.calendars, strict=True):
            worked += weight * (calendar.before(times) - calendar.before(times[:1]))
        self.width = float(worked[-1]) / count
        self.longest = max(int(np.ptp(calendar.before(times[[0, -1]]))) for calendar in modes.calendars)
        """The most working time that a calendar has in all of them."""
        inner = np.interp(np.arange(count) * self.width, worked, times).round().astype(np.int64)
        self.edges = np.unique(np.concatenate([[0, begin, horizon], inner.clip(begin, horizon)]))

    def carried_over(self, prices: Floats, old: "Buckets") -> Floats:
        middles = (self.edges[:-1] + self.edges[1:]) // 2
        return np.pad(prices, ((0, 0), (0, 1)))[:, np.searchsorted(old.edges, middles, side="right") - 1]


class Relaxation:
    """Prices are (pools, buckets), each for a tick of what a mode usually takes of its pool."""

    def __init__(self, forest: Forest, modes: Modes, buckets: Buckets, step: int) -> None:
        edges, charges, pools = buckets.edges, modes.charges, len(modes.pools)
        self._forest = forest
        self.work = 0
        """That of the last evaluation."""
        users = np.bincount(charges["pool"], minlength=pools).clip(1)
        taken = (np.bincount(charges["pool"], charges["amount"], pools) / users).clip(1)
        self._capacities = np.array([np.diff(pool.before(edges)) for pool in modes.pools]) / taken[:, None]
        # The first bucket may be a long time in which nothing can start.
        self.usual_capacity = self._capacities[:, min(1, len(edges) - 2) :].mean(axis=1, keepdims=True).clip(1)
        starts = ints([np.append(calendar.before(edges), NEVER) for calendar in modes.calendars])
        rows, cells, usages = _rows(forest), buckets.longest // step + 2, (len(modes.usage_calendars), len(edges))
        self._grid = Grid(
            step,
            starts,
            np.zeros(usages),
            np.zeros(usages),
            zeros(rows, cells + 1),
            np.zeros((rows, cells)),
            np.zeros((rows, cells), CHOICE),
            np.zeros(cells),
        )
        self._lengths = np.diff(starts[:, :-1])[modes.usage_calendars]
        places = np.arange(len(edges) - 1)
        self._of_usage = (charges["usage"][:, None] * len(edges) + places).ravel()
        self._of_pool = (charges["pool"][:, None] * len(places) + places).ravel()
        self._amounts = np.repeat(charges["amount"] / taken[charges["pool"]], len(places))

    def evaluate(self, prices: Floats) -> Pausing[tuple[float, Floats]]:
        """The bound at these prices, rounded down, and by how much each pool is overbooked in each bucket."""
        grid, nodes = self._grid, len(self._forest.nodes)
        charged = prices.ravel()[self._of_pool] * self._amounts
        grid.rates[:] = np.bincount(self._of_usage, charged, grid.rates.size).reshape(grid.rates.shape)
        grid.used.fill(0)
        node, paid, self.work = 0, 0.0, 150 + (len(self._amounts) + 3 * prices.size) // 50
        yield self.work
        while node < nodes:
            node, cost, work = cheapest_paths(self._forest, grid, node)
            paid, self.work = paid + cost, self.work + work
            yield work
        booked = np.bincount(self._of_pool, grid.used.ravel()[self._of_usage] * self._amounts, prices.size)
        worth = float((prices * self._capacities).sum())
        dearest = float((grid.rates[:, :-1] * self._lengths).sum(axis=1).max())
        value = (1 - _ROUNDING) * paid - worth - _ROUNDING * (worth + nodes * dearest)
        return value, booked.reshape(prices.shape) - self._capacities


def _rows(forest: Forest) -> int:
    return int(forest.nodes["row"].max()) + 1


def step_that_fits(forest: Forest, modes: Modes, buckets: Buckets, wanted: float, memory: int) -> int | None:
    """The working time in a cell: as wanted, or longer if the memory demands it. None if no cells fit."""
    priced = len(modes.pools) + len(modes.calendars) + len(modes.usage_calendars) + len(modes.charges)
    left = memory - forest.nodes.nbytes - forest.modes.nbytes - _BYTES_OF_A_PRICE * priced * len(buckets.edges)
    cells = left // (_BYTES_OF_A_CELL * (_rows(forest) + 1)) - 3
    return max(1, round(wanted), -(-buckets.longest // cells)) if cells > 0 else None
