"""Lower bounds on the changeover cost and on the makespan."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.changeovers import least_setup_into
from solvers.compiled.kernels import NEVER, NONE, Floats, Ints, filled, ints, zeros
from solvers.kinds.assembly_line.arrays import Arrays
from solvers.kinds.assembly_line.bound.arborescence import count_followers, find_groups, new_groups, reduce_costs
from solvers.kinds.assembly_line.presolve import Presolved, cheapest_columns
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent
from solvers.search.subgradient import Ascent, whole_prices

_MOST_ROUNDS = 3000
_NEAREST = 24


class Tolls(NamedTuple):
    """Bounds the cost to come, in fine units: a group with an open batch must be entered, unless the line is in it."""

    fine: int
    price: Ints
    """(batches + 1,): added to each changeover out of a batch, and taken off again, since each has just one."""
    toll: Ints
    """(groups,); group `batches` is the end of the schedule."""
    within: Ints
    paid: Ints
    """(groups,): the tolls of a group and of all around it."""
    ahead: Ints
    """(batches + 1, some): for each batch and for the end, the batches that may come just before, cheapest first."""
    ahead_cost: Ints
    """What these cost beyond the tolls."""
    behind: Ints
    behind_cost: Ints


def shortest_makespan(arrays: Arrays, presolved: Presolved) -> int:
    """From any release on, the line must run all that is released later, and fill once at their slowest pace."""
    late = presolved.latest_released_first
    after_release = presolved.release[late] + arrays.run[late].cumsum() + np.maximum.accumulate(arrays.passage[late])
    return int(after_release.max(initial=arrays.run.sum() + arrays.passage.max()))


def family_tolls(arrays: Arrays) -> Tolls:
    """Each family must be entered once from another. It needs no matrix, so it serves at any size."""
    batches, families = len(arrays.family) - 1, arrays.costs.families
    entry = least_setup_into(arrays.costs, 0, np.append(filled(1, families), 0))
    within = np.concatenate([arrays.family[:-1] + batches + 1, filled(NONE, families + 1)])
    toll = np.concatenate([zeros(batches + 1), entry])
    paid = np.concatenate([entry[arrays.family[:-1]], [0], entry])
    return Tolls(1, zeros(batches + 1), toll, within, paid, *(zeros(0, 0) for _ in range(4)))


def entering_each_family(arrays: Arrays) -> int:
    entry = family_tolls(arrays).toll[len(arrays.family) :]
    return int(entry.sum() - entry[arrays.family[-1]])


class Arborescences:
    """A path is an arborescence in which each node has one follower. Prices relax that (Held and Karp, 1970)."""

    def __init__(self, arrays: Arrays, entry_costs: Ints) -> None:
        self.entry_costs = entry_costs
        self.largest = int(entry_costs.max(where=entry_costs < NEVER, initial=1))
        self.fine = max(1, min(256, 2**54 // (self.largest * len(arrays.run))))
        self.best_prices: Floats | None = None
        self._tolls: tuple[object, Tolls] = (None, family_tolls(arrays))

    def climb(self, incumbent: Incumbent[Ints]) -> Activity:
        nodes = len(self.entry_costs)
        if nodes < 2:
            return
        costs, heads, groups = zeros(nodes, nodes), zeros(nodes, nodes), new_groups(nodes)
        ascent = Ascent(-np.minimum(self.entry_costs[:-1].min(axis=0), self.largest).astype(float))
        for _ in range(_MOST_ROUNDS):
            price, followers = self._whole(ascent.prices), np.zeros(nodes)
            count = find_groups(self.entry_costs, self.fine, price, costs, heads, groups)
            total = int(groups.toll[:count].sum()) - int(price.sum())
            if not count or total > self.fine * self.largest * nodes:
                incumbent.raise_bound(NEVER)
                return
            count_followers(groups, count, followers)
            if total / self.fine > ascent.best_value:
                self.best_prices = ascent.prices
                incumbent.raise_bound(max(0, -(-total // self.fine)))
            ascent.tell(total / self.fine, followers - 1, incumbent.snapshot.least_cost)
            yield 50 + nodes**2 // 250
            if ascent.converged or incumbent.snapshot.bound == incumbent.snapshot.least_cost:
                return

    def tolls(self) -> Tolls:
        """At the best prices so far."""
        prices, nodes = self.best_prices, len(self.entry_costs)
        if prices is not None and prices is not self._tolls[0]:
            price, reduced, groups = self._whole(prices), zeros(nodes, nodes), new_groups(nodes)
            count = find_groups(self.entry_costs, self.fine, price, reduced, zeros(nodes, nodes), groups)
            reduce_costs(self.entry_costs, self.fine, price, groups, paid := zeros(count), reduced)
            lists = (*_cheapest(reduced[:, :-1]), *_cheapest(reduced.T))
            self._tolls = (prices, Tolls(self.fine, price, groups.toll[:count], groups.within[:count], paid, *lists))
        return self._tolls[1]

    def _whole(self, prices: Floats) -> Ints:
        most = min(2**57 // len(prices), 4 * self.largest * self.fine * len(prices))
        return whole_prices(prices, self.fine, most)


def _cheapest(costs: Ints) -> tuple[Ints, Ints]:
    columns = cheapest_columns(costs, _NEAREST)
    return columns, ints(np.take_along_axis(costs, columns, 1))
