"""Local search where machines may wait: rounds of tabu search, on lots of the size that has done best."""

from dataclasses import dataclass
from math import inf

import numpy as np

from solvers.board import Board, Found
from solvers.flow import tabu
from solvers.flow.graph import arrange, new_graph
from solvers.flow.lots import MOST_LOTS, Chain, Lots, likeness, plan_of, split
from solvers.flow.outlook import Outlook, per_operation
from solvers.flow.problem import Problem, makespan_of
from solvers.flow.tabu import BEST, IMPROVED_AT, ITERATION, MAKESPAN, Memory, Style
from solvers.kernels import NEVER, Ints, new_dice, zeros
from solvers.kind import Activity

_STEPS_PER_WORK = 200
_SLICE_STEPS = 400_000
_LOTS_FOR_ONE_MACHINE = (3, 8, 20, 50)
_ELITE = 8
_LONGEST_PATIENCE = 6000
_THRIFTS = (0.01, 0.3, 1.0)


@dataclass(frozen=True, eq=False)
class Arrangement:
    makespan: int
    way: Ints
    order: Ints


class LotSearch:
    """The search for one cut of the work into lots. It keeps a few good arrangements, and starts between them."""

    def __init__(self, problem: Problem, lots: Lots, board: Board[Ints], seed: int) -> None:
        self.problem, self.lots, self.board = problem, lots, board
        self.random, self.dice = np.random.default_rng(seed), new_dice(seed)
        self.graph, count = new_graph(problem, lots), len(lots.quantity)
        self.memory = Memory(
            zeros(4), zeros(tabu.TABU_SLOTS), zeros(count), zeros(count), zeros(count), zeros(2, 3), np.zeros(2)
        )
        self.elite: list[Arrangement] = []
        self.best = NEVER
        """The least makespan, with every load timed exactly."""
        self.rounds = 0

    def round(self) -> Activity:
        counters, problem = self.memory.counters, self.problem
        way, order, random_moves = self._start()
        counters[MAKESPAN] = counters[BEST] = arrange(problem, self.lots, self.graph, way, order)
        counters[IMPROVED_AT], self.memory.best_way[:], self.memory.best_order[:] = counters[ITERATION], way, order
        has_setups = problem.by_table or bool(problem.own_setup.any())
        style = Style(int(self.random.integers(3, 7)), float(self.random.choice(_THRIFTS)), random_moves, has_setups)
        self.rounds += 1
        offered, unoffered_work, patience = NEVER, 0, min(_LONGEST_PATIENCE, 500 * self.rounds)
        while counters[ITERATION] - counters[IMPROVED_AT] < patience:
            tried, steps = tabu.search(problem, self.lots, self.graph, self.memory, self.dice, style, _SLICE_STEPS)
            self.board.count(moves_tried=tried)
            style, unoffered_work = style._replace(random_moves=0), unoffered_work + steps // _STEPS_PER_WORK
            # Timing every load takes long when there are many, so it gets only a small share of the time.
            if counters[BEST] < min(offered, self.best) and unoffered_work > self.lots.quantity.sum() // 5:
                offered, unoffered_work = counters[BEST], 0
                self._offer()
            yield 20 + steps // _STEPS_PER_WORK
        if self._keep(Arrangement(int(counters[BEST]), self.memory.best_way.copy(), self.memory.best_order.copy())):
            self._offer()

    def _start(self) -> tuple[Ints, Ints, int]:
        """Ways, an order, and how many random moves should follow."""
        known = self.board.best
        assert known is not None
        if not self.elite or (known.cost < self.best and self.random.random() < 0.3):
            return *likeness(self.problem, self.lots, known.plan), 0
        if len(self.elite) < _ELITE:
            return self.elite[0].way, self.elite[0].order, len(self.lots.quantity) // 4 + 2
        one, other = (self.elite[each] for each in self.random.choice(len(self.elite), 2, replace=False))
        # A weighted mean of the places in two orders keeps every pair on which they agree, and so every chain.
        share = self.random.uniform(0.3, 0.7)
        order = np.argsort(share * np.argsort(one.order) + (1 - share) * np.argsort(other.order), kind="stable")
        return np.where(self.random.random(len(order)) < share, one.way, other.way), order, 3

    def _keep(self, new: Arrangement) -> bool:
        """Gives whether it is the best so far."""
        self.elite = sorted([new, *self.elite], key=lambda each: each.makespan)
        twin = next((each for each in self.elite if each is not new and each.makespan == new.makespan), None)
        if twin is not None and self.rounds > _ELITE and len(self.elite) > 2:
            self.elite.remove(twin)
        del self.elite[_ELITE:]
        return self.elite[0] is new

    def _offer(self) -> None:
        plan = plan_of(self.problem, self.lots, self.memory.best_way, self.memory.best_order)
        found = Found(plan, makespan_of(self.problem, plan))
        self.best = min(self.best, found.cost)
        self.board.offer(found)


def search_lots(problem: Problem, outlook: Outlook, chains: list[Chain], board: Board[Ints], seed: int) -> Activity:
    load = float(per_operation(problem, outlook.least_work) @ problem.units) / len(problem.opens) + 1
    searches: list[LotSearch] = []
    for longest in (inf, *(load / count for count in _LOTS_FOR_ONE_MACHINE)):
        lots = split(problem, outlook, chains, longest)
        if not searches or 1.15 * len(searches[-1].lots.quantity) < len(lots.quantity) <= MOST_LOTS:
            searches.append(LotSearch(problem, lots, board, seed))
            yield from searches[-1].round()
            if searches[-1].best > 1.03 * min(each.best for each in searches):
                break
    random = np.random.default_rng(seed)
    while True:
        searches.sort(key=lambda each: each.best)
        yield from searches[0 if random.random() < 0.7 else random.integers(len(searches))].round()
