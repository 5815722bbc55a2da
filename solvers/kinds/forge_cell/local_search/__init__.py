"""Local search where machines may wait: rounds of tabu search, on lots of the size that has done best."""

from dataclasses import dataclass
from math import inf

import numpy as np

from solvers.compiled.kernels import NEVER, Ints, new_rng, zeros
from solvers.kinds.forge_cell.arrays import Arrays, makespan_of
from solvers.kinds.forge_cell.local_search import tabu
from solvers.kinds.forge_cell.local_search.graph import arrange, new_graph
from solvers.kinds.forge_cell.local_search.lots import MOST_LOTS, Chain, Lots, encode, plan_of, split
from solvers.kinds.forge_cell.local_search.tabu import BEST, IMPROVED_AT, ITERATION, MAKESPAN, Parameters, TabuMemory
from solvers.kinds.forge_cell.presolve import Presolved, per_operation
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent, Solution

_STEPS_PER_WORK = 200
_SLICE_STEPS = 400_000
_LOTS_FOR_ONE_MACHINE = (3, 8, 20, 50)
_ELITE = 8
_LONGEST_PATIENCE = 6000
_LOAD_WEIGHTS = (0.01, 0.3, 1.0)


@dataclass(frozen=True, eq=False)
class Arrangement:
    makespan: int
    mode: Ints
    order: Ints


class LotSearch:
    """For one cut of the work into lots. It restarts between two of an elite pool, as in path relinking."""

    def __init__(self, arrays: Arrays, lots: Lots, incumbent: Incumbent[Ints], seed: int) -> None:
        self.arrays, self.lots, self.incumbent = arrays, lots, incumbent
        self.random, self.rng = np.random.default_rng(seed), new_rng(seed)
        self.graph, count = new_graph(arrays, lots), len(lots.quantity)
        self.memory = TabuMemory(
            zeros(4), zeros(tabu.TABU_SLOTS), zeros(count), zeros(count), zeros(count), zeros(2, 3), np.zeros(2)
        )
        self.elite: list[Arrangement] = []
        self.best = NEVER
        """The least makespan, with every load timed exactly."""
        self.rounds = 0

    def round(self) -> Activity:
        counters, arrays = self.memory.counters, self.arrays
        mode, order, random_moves = self._start()
        counters[MAKESPAN] = counters[BEST] = arrange(arrays, self.lots, self.graph, mode, order)
        counters[IMPROVED_AT], self.memory.best_mode[:], self.memory.best_order[:] = counters[ITERATION], mode, order
        has_setups = arrays.by_table or bool(arrays.own_setup.any())
        parameters = Parameters(
            int(self.random.integers(3, 7)), float(self.random.choice(_LOAD_WEIGHTS)), random_moves, has_setups
        )
        self.rounds += 1
        offered, unoffered_work, patience = NEVER, 0, min(_LONGEST_PATIENCE, 500 * self.rounds)
        while counters[ITERATION] - counters[IMPROVED_AT] < patience:
            tried, steps = tabu.search(arrays, self.lots, self.graph, self.memory, self.rng, parameters, _SLICE_STEPS)
            self.incumbent.count(moves_tried=tried)
            parameters, unoffered_work = parameters._replace(random_moves=0), unoffered_work + steps // _STEPS_PER_WORK
            # Timing every load takes long when there are many, so it gets only a small share of the time.
            if counters[BEST] < min(offered, self.best) and unoffered_work > self.lots.quantity.sum() // 5:
                offered, unoffered_work = counters[BEST], 0
                self._offer()
            yield 20 + steps // _STEPS_PER_WORK
        if self._keep(Arrangement(int(counters[BEST]), self.memory.best_mode.copy(), self.memory.best_order.copy())):
            self._offer()

    def _start(self) -> tuple[Ints, Ints, int]:
        """Modes, an order, and how many random moves should follow."""
        known = self.incumbent.best
        assert known is not None
        if not self.elite or (known.cost < self.best and self.random.random() < 0.3):
            return *encode(self.arrays, self.lots, known.plan), 0
        if len(self.elite) < _ELITE:
            return self.elite[0].mode, self.elite[0].order, len(self.lots.quantity) // 4 + 2
        one, other = (self.elite[each] for each in self.random.choice(len(self.elite), 2, replace=False))
        # A weighted mean of the places in two orders keeps every pair on which they agree, and so every chain.
        share = self.random.uniform(0.3, 0.7)
        order = np.argsort(share * np.argsort(one.order) + (1 - share) * np.argsort(other.order), kind="stable")
        return np.where(self.random.random(len(order)) < share, one.mode, other.mode), order, 3

    def _keep(self, new: Arrangement) -> bool:
        """Gives whether it is the best so far."""
        self.elite = sorted([new, *self.elite], key=lambda each: each.makespan)
        twin = next((each for each in self.elite if each is not new and each.makespan == new.makespan), None)
        if twin is not None and self.rounds > _ELITE and len(self.elite) > 2:
            self.elite.remove(twin)
        del self.elite[_ELITE:]
        return self.elite[0] is new

    def _offer(self) -> None:
        plan = plan_of(self.arrays, self.lots, self.memory.best_mode, self.memory.best_order)
        solution = Solution(plan, makespan_of(self.arrays, plan))
        self.best = min(self.best, solution.cost)
        self.incumbent.offer(solution)


def search_lots(
    arrays: Arrays, presolved: Presolved, chains: list[Chain], incumbent: Incumbent[Ints], seed: int
) -> Activity:
    load = float(per_operation(arrays, presolved.least_work) @ arrays.units) / len(arrays.opens) + 1
    searches: list[LotSearch] = []
    for longest in (inf, *(load / count for count in _LOTS_FOR_ONE_MACHINE)):
        lots = split(arrays, presolved, chains, longest)
        if not searches or 1.15 * len(searches[-1].lots.quantity) < len(lots.quantity) <= MOST_LOTS:
            searches.append(LotSearch(arrays, lots, incumbent, seed))
            yield from searches[-1].round()
            if searches[-1].best > 1.03 * min(each.best for each in searches):
                break
    random = np.random.default_rng(seed)
    while True:
        searches.sort(key=lambda each: each.best)
        yield from searches[0 if random.random() < 0.7 else random.integers(len(searches))].round()
