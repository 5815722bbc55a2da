"""Local search on the disjunctive graph, for job shops without resources, calendars or longest waits."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, Ints, ints, new_rng, zeros
from solvers.kinds.plant.arrays import FAR, Arrays, Plan
from solvers.kinds.plant.decoder import timed
from solvers.kinds.plant.local_search import general
from solvers.kinds.plant.local_search.graph_iterated import KEPT, PROGRESS, Kept, Settings, Walk, iterate, next_round
from solvers.kinds.plant.local_search.graph_nodes import has_setups, load, new_graph
from solvers.kinds.plant.local_search.graph_paths import new_tabu
from solvers.kinds.plant.local_search.graph_tabu import tabu_search
from solvers.kinds.plant.local_search.graph_tree import new_tree
from solvers.search.activity import Activity, in_turns
from solvers.search.annealing import SAMPLED_MOVES, AdaptivePenalty, temperature_accepting
from solvers.search.incumbent import Incumbent

EXAMPLES: list[dict[str, Any]] = [
    {
        "kind": "plant",
        "machines": [{"id": "saw"}, {"id": "mill"}],
        "orders": [
            {
                "id": f"order {size}",
                "due": due,
                "operations": [{"id": name, "on": {name: {"fixed_time": size}}} for name in ("saw", "mill")],
            }
            for size in (4, 3, 2)
        ],
    }
    for due in (8, None)
]

_INITIAL_ACCEPTANCE, _FINAL_ACCEPTANCE = 0.1, 0.015
"""The share of uphill rounds that a cycle accepts at first and at last."""
_REHEATING, _MOST_ACCEPTANCE = 1.35, 0.4
"""A cycle that finds nothing better is followed by a hotter one."""
_TENURE, _WINDOW_TENURE = 5, 22
"""A reversal is tabu for between this many iterations and twice as many."""
_TABU_PATIENCE = 15
"""A tabu search ends after this many iterations without a new best, for each operation."""
_TABU_TEMPERATURE = 0.01
"""As a share of the makespan."""
_WINDOW, _WINDOW_GROWTH = 1800, 1.01
"""Its mean number of operations at first. That grows with each window in which nothing is gained."""
_PATIENCE_GROWTH = 1.1
"""So do the iterations without a new best after which a window is left, from one for each operation."""
_MOST_ITERATED = 450
"""With more operations, a round takes so long that the general search does better."""
_COOLING_STEPS = 12
_GROWTH = 1.5
_OFFER_EVERY = 10
"""Work between two offers, for each operation. An offer costs about 1."""


def suits(arrays: Arrays) -> bool:
    ways = arrays.ways
    always_open = not (ways["setup_calendar"].any() or ways["run_calendar"].any())
    unhindered = not arrays.most_needs and bool((arrays.links["max_wait"] == FAR).all())
    return always_open and unhindered and bool((ways["machine"] != NONE).any()) and _leads(arrays)


def _leads(arrays: Arrays) -> bool:
    """Whether it has done better than the general search on plants of this shape."""
    if _only_makespan_counts(arrays) and not has_setups(arrays):
        return True
    return len(arrays.operations) <= _MOST_ITERATED and not _has_alternatives(arrays)


def _has_alternatives(arrays: Arrays) -> bool:
    return len(arrays.ways) > len(arrays.operations)


def search(arrays: Arrays, incumbent: Incumbent[Plan], seed: int) -> Activity:
    if not _only_makespan_counts(arrays):
        return IteratedSearch(arrays, incumbent, seed).run()
    if not has_setups(arrays) and _has_alternatives(arrays):
        # The nearer such a shop is to a flow line, the more the dispatcher's choice of machines leads.
        return in_turns([TabuSearch(arrays, incumbent, seed).run(), general.search(arrays, incumbent, seed)], [1, 1])
    if not has_setups(arrays) and len(arrays.operations) > 2 * _WINDOW:
        return WindowSearch(arrays, incumbent, seed).run()
    if not has_setups(arrays):
        return TabuSearch(arrays, incumbent, seed).run()
    # Set-ups reward moving whole families on all machines at once, which only the large steps do.
    return in_turns([TabuSearch(arrays, incumbent, seed).run(), IteratedSearch(arrays, incumbent, seed).run()], [1, 1])


def _only_makespan_counts(arrays: Arrays) -> bool:
    orders = arrays.orders
    dates = orders["tardiness_cost"].any() or orders["late_cost"].any() or (orders["deadline"] < FAR).any()
    return arrays.makespan_cost > 0 and not (dates or arrays.flow_cost or _has_direct_costs(arrays))


def _has_direct_costs(arrays: Arrays) -> bool:
    return bool(arrays.setup_cost or arrays.ways["cost"].any())


def _new_kept(count: int) -> Kept:
    return Kept(zeros(count), zeros(count), zeros(count), np.full(1, NEVER, KEPT))


class GraphSearch(ABC):
    def __init__(self, arrays: Arrays, incumbent: Incumbent[Plan], seed: int) -> None:
        self.arrays, self.incumbent, self.graph = arrays, incumbent, new_graph(arrays)
        count = len(arrays.operations)
        self.walk = Walk(
            progress=np.zeros(1, PROGRESS),
            base=_new_kept(count),
            best=_new_kept(count),
            ways=zeros(count),
            starts=zeros(count),
            old_ends=zeros(len(self.graph.nodes)),
            old_sequence=zeros(count),
            uphill_deltas=np.zeros(SAMPLED_MOVES),
            rng=new_rng(seed),
        )
        self._work_to_next_offer = self._counted = 0
        self.begin_at(arrays.sequence, ints(arrays.operations["first_way"]))

    @abstractmethod
    def run(self) -> Activity: ...

    def begin_at(self, sequence: Ints, ways: Ints) -> None:
        self.walk.progress["direct_cost"] = load(self.arrays, self.graph, sequence, ways)
        self.walk.progress["failures"] = 0

    def begin_at_incumbent(self) -> None:
        if (best := self.incumbent.best) is not None:
            self.begin_at(best.plan.sequence, ints(best.plan.entries["way"]))
        self.walk.base.price[0] = NEVER, NEVER

    def end_slice(self, work: int, *, must_offer: bool = False) -> int:
        """Offers the best schedule if that is due, and gives the work with that."""
        progress, best = self.walk.progress[0], self.walk.best
        self.incumbent.count(moves_tried=progress["tried"] - self._counted)
        self._counted = progress["tried"]
        self._work_to_next_offer -= work
        cost, overrun = best.price[0].item()
        if overrun or cost >= self.incumbent.snapshot.least_cost or (self._work_to_next_offer > 0 and not must_offer):
            return work
        self.incumbent.offer(timed(self.arrays, best.sequence, best.ways))
        self._work_to_next_offer = _OFFER_EVERY * len(best.sequence)
        return work + len(best.sequence)


class IteratedSearch(GraphSearch):
    """Cools in cycles of growing length, so that it needs no knowledge of the time limit."""

    def run(self) -> Activity:
        arrays, walk, tree = self.arrays, self.walk, new_tree(self.graph)
        penalty = AdaptivePenalty(1.0 + arrays.orders["tardiness_cost"].max() + arrays.makespan_cost + arrays.flow_cost)
        free_share, slices, initial = 0.3 if _has_direct_costs(arrays) else 0.0, 2.0, _INITIAL_ACCEPTANCE
        while True:
            self.begin_at_incumbent()
            known = self.incumbent.best
            for acceptance in np.geomspace(initial, _FINAL_ACCEPTANCE, _COOLING_STEPS):
                temperature, within = temperature_accepting(walk.uphill_deltas, acceptance), 0
                for _ in range(int(slices)):
                    settings = Settings(temperature, float(penalty.rate), free_share)
                    yield self.end_slice(iterate(arrays, self.graph, tree, walk, settings))
                    within += walk.base.price[0]["overrun"] == 0
                penalty.adjust(within / int(slices))
            slices *= _GROWTH
            if self.incumbent.best is not known:
                initial = _INITIAL_ACCEPTANCE
            elif (initial := initial * _REHEATING) > _MOST_ACCEPTANCE:
                # So many cycles in vain suggest a small plant, which more cycles serve better than longer ones.
                initial, slices = _INITIAL_ACCEPTANCE, max(2.0, slices / _GROWTH**3)


class TabuSearch(GraphSearch):
    """Whenever it has stopped improving, it goes on with a large step, as the iterated search does."""

    def run(self) -> Activity:
        arrays, walk, count = self.arrays, self.walk, len(self.arrays.operations)
        tabu = new_tabu(arrays, self.graph, walk.rng)
        clock, known = tabu.clock[0], NEVER
        clock["stop_place"], clock["tenure"] = count, _TENURE
        while True:
            if self.incumbent.snapshot.least_cost < known:
                self.begin_at_incumbent()
            known = self.incumbent.snapshot.least_cost
            walk.best.price[0], clock["improved_at"] = (NEVER, 0), clock["iteration"]
            while clock["iteration"] - clock["improved_at"] < _TABU_PATIENCE * count:
                yield self.end_slice(tabu_search(arrays, self.graph, tabu, walk))
            yield self.end_slice(100 + count // 4, must_offer=True)
            cost = int(walk.best.price[0]["cost"])
            known = min(known, cost)
            self.begin_at(walk.best.sequence, walk.best.ways)
            next_round(arrays, self.graph, walk, Settings(_TABU_TEMPERATURE * cost, 0.0, 0.0), cost, 0)


class WindowSearch(GraphSearch):
    """Tabu search in one window of time after another, whose iterations cost the same however large the plant is.

    Only block moves are sure to stay within a window, so it is for plants without set-ups or alternative machines.
    """

    def run(self) -> Activity:
        arrays, graph, best, count = self.arrays, self.graph, self.walk.best, len(self.arrays.operations)
        tabu = new_tabu(arrays, graph, self.walk.rng)
        clock, cost, random = tabu.clock[0], NEVER, np.random.default_rng(self.walk.rng)
        mean_size, patience, clock["tenure"] = float(_WINDOW), 1.0, _WINDOW_TENURE
        while True:
            if self.incumbent.snapshot.least_cost < cost:
                self.begin_at_incumbent()
            starts = graph.ends[:count] - graph.nodes["run"][:count]
            self.begin_at(
                graph.sequence[np.argsort(starts[graph.sequence], kind="stable")], ints(graph.nodes["way"][:count])
            )
            size = min(count, int(mean_size * random.uniform(0.5, 1.5)))
            first = int(np.clip(random.integers(-size // 2, count - size // 2), 0, count - size))
            clock["first_place"], clock["stop_place"] = first, first + size
            best.price[0], clock["improved_at"] = (NEVER, 0), clock["iteration"]
            while clock["iteration"] - clock["improved_at"] < patience * size:
                yield tabu_search(arrays, graph, tabu, self.walk)
            # A path that misses the window may be longer than those through it.
            self.begin_at(best.sequence, best.ways)
            before, cost = cost, arrays.makespan_cost * int(graph.ends[:count].max())
            if cost >= before:
                mean_size = min(mean_size * _WINDOW_GROWTH, count)
                patience = min(patience * _PATIENCE_GROWTH, _TABU_PATIENCE)
            best.price[0] = cost, 0
            yield self.end_slice(100 + count // 20, must_offer=True)
