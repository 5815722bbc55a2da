"""Local search on the disjunctive graph, for job shops without resources, calendars or longest waits."""

from typing import Any

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, Ints, ints, new_rng, zeros
from solvers.kinds.plant.arrays import FAR, Arrays, Plan
from solvers.kinds.plant.decoder import timed
from solvers.kinds.plant.local_search.graph_iterated import KEPT, PROGRESS, Kept, Settings, Walk, iterate
from solvers.kinds.plant.local_search.graph_nodes import load, new_graph
from solvers.kinds.plant.local_search.graph_tree import new_tree
from solvers.search.activity import Activity
from solvers.search.annealing import SAMPLED_MOVES, AdaptivePenalty, temperature_accepting
from solvers.search.incumbent import Incumbent

EXAMPLES: list[dict[str, Any]] = [
    {
        "kind": "plant",
        "machines": [{"id": "saw"}, {"id": "mill"}],
        "orders": [
            {
                "id": f"order {size}",
                "due": 8,
                "operations": [{"id": name, "on": {name: {"fixed_time": size}}} for name in ("saw", "mill")],
            }
            for size in (4, 3, 2)
        ],
    }
]

_HOTTEST_SHARE, _COOLEST_SHARE = 0.25, 0.03
"""Of the worsening rounds, those that are kept at the beginning of a cycle and at its end."""
_COOLING_STEPS = 12
_GROWTH = 1.5


def suits(arrays: Arrays) -> bool:
    ways = arrays.ways
    always_open = not (ways["setup_calendar"].any() or ways["run_calendar"].any())
    unhindered = not arrays.most_needs and bool((arrays.links["max_wait"] == FAR).all())
    return always_open and unhindered and bool((ways["machine"] != NONE).any())


def search(arrays: Arrays, incumbent: Incumbent[Plan], seed: int) -> Activity:
    return IteratedSearch(arrays, incumbent, seed).run()


class IteratedSearch:
    """Cools in cycles of growing length, so that it needs no knowledge of the time limit."""

    def __init__(self, arrays: Arrays, incumbent: Incumbent[Plan], seed: int) -> None:
        self.arrays, self.incumbent, self.graph = arrays, incumbent, new_graph(arrays)
        count = len(arrays.operations)
        base, best = (Kept(zeros(count), zeros(count), zeros(count), np.full(1, NEVER, KEPT)) for _ in range(2))
        spare = zeros(count), zeros(count), zeros(len(self.graph.nodes)), zeros(count)
        self.walk = Walk(np.zeros(1, PROGRESS), base, best, *spare, np.zeros(SAMPLED_MOVES), new_rng(seed))
        self.tree = new_tree(self.graph)
        self.penalty = AdaptivePenalty(
            1.0 + arrays.orders["tardiness_cost"].max() + arrays.makespan_cost + arrays.flow_cost
        )
        self.free_share = 0.3 if arrays.setup_cost or arrays.ways["cost"].any() else 0.0
        self._offered, self._work_to_next_offer = NEVER, 0

    def run(self) -> Activity:
        self._begin_at(self.arrays.sequence, ints(self.arrays.operations["first_way"]))
        slices = 2.0
        while True:
            if (best := self.incumbent.best) is not None:
                self._begin_at(best.plan.sequence, ints(best.plan.entries["way"]))
            for share in np.geomspace(_HOTTEST_SHARE, _COOLEST_SHARE, _COOLING_STEPS):
                temperature = temperature_accepting(self.walk.uphill_deltas, share)
                within = 0
                for _ in range(int(slices)):
                    yield self._slice(temperature)
                    within += self.walk.base.price[0]["overrun"] == 0
                self.penalty.adjust(within / int(slices))
            slices *= _GROWTH

    def _begin_at(self, sequence: Ints, ways: Ints) -> None:
        self.walk.progress["direct_cost"] = load(self.arrays, self.graph, sequence, ways)
        self.walk.progress["failures"], self.walk.base.price[0] = 0, (NEVER, NEVER)

    def _slice(self, temperature: float) -> int:
        progress, best = self.walk.progress[0], self.walk.best
        tried = progress["tried"]
        settings = Settings(temperature, float(self.penalty.rate), self.free_share)
        work = iterate(self.arrays, self.graph, self.tree, self.walk, settings)
        self.incumbent.count(moves_tried=progress["tried"] - tried)
        self._work_to_next_offer -= work
        cost, overrun = best.price[0].item()
        if (
            not overrun
            and cost < min(self._offered, self.incumbent.snapshot.least_cost)
            and self._work_to_next_offer <= 0
        ):
            self.incumbent.offer(timed(self.arrays, best.sequence, best.ways))
            self._offered, self._work_to_next_offer = cost, 10 * len(best.sequence)
            work += len(best.sequence)
        return work
