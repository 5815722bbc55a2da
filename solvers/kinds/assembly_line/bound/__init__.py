"""Lower bounds on the changeover cost and on the makespan."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.changeovers import least_setup_into
from solvers.compiled.kernels import NEVER, NONE, Floats, Ints, filled, ints, zeros
from solvers.kinds.assembly_line.arrays import Arrays
from solvers.kinds.assembly_line.bound.arborescence import count_out_degrees, min_arborescence, new_groups, reduce_costs
from solvers.kinds.assembly_line.presolve import Presolved, cheapest_columns
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent
from solvers.search.subgradient import VolumeAlgorithm, scaled_multipliers

_MOST_ROUNDS = 3000
_NEAREST = 24


class Duals(NamedTuple):
    """Bound the cost to come, times `scale`: a group with an open batch must be entered, unless the line is in it."""

    scale: int
    multiplier: Ints
    """(batches + 1,): added to each changeover out of a batch, and taken off again, since each has just one."""
    dual: Ints
    """(groups,); group `batches` is the end of the schedule."""
    within: Ints
    dual_sum: Ints
    """(groups,): the duals of a group and of all around it."""
    ahead: Ints
    """(batches + 1, some): for each batch and for the end, the batches that may come just before, cheapest first."""
    ahead_cost: Ints
    """What these cost beyond the duals."""
    behind: Ints
    behind_cost: Ints


def shortest_makespan(arrays: Arrays, presolved: Presolved) -> int:
    """From any release on, the line must run all that is released later, and fill once at their slowest pace."""
    late = presolved.latest_released_first
    after_release = presolved.release[late] + arrays.run[late].cumsum() + np.maximum.accumulate(arrays.passage[late])
    return int(after_release.max(initial=arrays.run.sum() + arrays.passage.max()))


def family_duals(arrays: Arrays) -> Duals:
    """Each family must be entered once from another. It needs no matrix, so it serves at any size."""
    batches, families = len(arrays.family) - 1, arrays.costs.families
    entry = least_setup_into(arrays.costs, 0, np.append(filled(1, families), 0))
    within = np.concatenate([arrays.family[:-1] + batches + 1, filled(NONE, families + 1)])
    dual = np.concatenate([zeros(batches + 1), entry])
    dual_sum = np.concatenate([entry[arrays.family[:-1]], [0], entry])
    return Duals(1, zeros(batches + 1), dual, within, dual_sum, *(zeros(0, 0) for _ in range(4)))


def entering_each_family(arrays: Arrays) -> int:
    entry = family_duals(arrays).dual[len(arrays.family) :]
    return int(entry.sum() - entry[arrays.family[-1]])


class ArborescenceBound:
    """A path is an arborescence with out-degrees of 1. This is their Lagrangian relaxation (Held and Karp, 1970)."""

    def __init__(self, arrays: Arrays, entry_costs: Ints) -> None:
        self.entry_costs = entry_costs
        self.largest = int(entry_costs.max(where=entry_costs < NEVER, initial=1))
        self.scale = max(1, min(256, 2**54 // (self.largest * len(arrays.run))))
        self.best_multipliers: Floats | None = None
        self._duals: tuple[object, Duals] = (None, family_duals(arrays))

    def tighten(self, incumbent: Incumbent[Ints]) -> Activity:
        nodes = len(self.entry_costs)
        if nodes < 2:
            return
        costs, heads, groups = zeros(nodes, nodes), zeros(nodes, nodes), new_groups(nodes)
        volume = VolumeAlgorithm(-np.minimum(self.entry_costs[:-1].min(axis=0), self.largest).astype(float))
        for _ in range(_MOST_ROUNDS):
            multiplier, out_degree = self._scaled(volume.multipliers), np.zeros(nodes)
            count = min_arborescence(self.entry_costs, self.scale, multiplier, costs, heads, groups)
            total = int(groups.dual[:count].sum()) - int(multiplier.sum())
            if not count or total > self.scale * self.largest * nodes:
                incumbent.raise_bound(NEVER)
                return
            count_out_degrees(groups, count, out_degree)
            if total / self.scale > volume.best_value:
                self.best_multipliers = volume.multipliers
                incumbent.raise_bound(max(0, -(-total // self.scale)))
            volume.update(total / self.scale, out_degree - 1, incumbent.snapshot.least_cost)
            yield 50 + nodes**2 // 250
            if volume.converged or incumbent.snapshot.bound == incumbent.snapshot.least_cost:
                return

    def duals(self) -> Duals:
        """At the best multipliers so far."""
        multipliers, nodes = self.best_multipliers, len(self.entry_costs)
        if multipliers is not None and multipliers is not self._duals[0]:
            multiplier, reduced, groups = self._scaled(multipliers), zeros(nodes, nodes), new_groups(nodes)
            count = min_arborescence(self.entry_costs, self.scale, multiplier, reduced, zeros(nodes, nodes), groups)
            reduce_costs(self.entry_costs, self.scale, multiplier, groups, dual_sum := zeros(count), reduced)
            lists = (*_cheapest(reduced[:, :-1]), *_cheapest(reduced.T))
            self._duals = (
                multipliers,
                Duals(self.scale, multiplier, groups.dual[:count], groups.within[:count], dual_sum, *lists),
            )
        return self._duals[1]

    def _scaled(self, multipliers: Floats) -> Ints:
        most = min(2**57 // len(multipliers), 4 * self.largest * self.scale * len(multipliers))
        return scaled_multipliers(multipliers, self.scale, most)


def _cheapest(costs: Ints) -> tuple[Ints, Ints]:
    columns = cheapest_columns(costs, _NEAREST)
    return columns, ints(np.take_along_axis(costs, columns, 1))
