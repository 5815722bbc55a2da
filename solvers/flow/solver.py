"""Wires the parts of these kinds together."""

from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np

from schemas.base import Notice
from schemas.options import Options
from solvers.board import Board, Found
from solvers.flow.bound import Loads
from solvers.flow.cell import shortages
from solvers.flow.dispatch import MACHINE_RULES, RULES, dispatch, priorities_for
from solvers.flow.improve import search_lots
from solvers.flow.lots import peg
from solvers.flow.outlook import build_outlook
from solvers.flow.priorities import PrioritySearch
from solvers.flow.problem import QUANTITY, SETUP_START, START, WAY, build_problem, joined_into_runs, makespan_of
from solvers.flow.shop import FlowShop
from solvers.flow.stages import FlowStages
from solvers.flow.timing import Step, Timed
from solvers.flow.windows import Refuter
from solvers.kernels import Ints, ints
from solvers.kind import Activity, Solver, Steps
from solvers.lanes import in_turns
from solvers.timeaxis import MILLION


class FlowSolver(Solver[Ints]):
    def __init__(self, shop: FlowShop) -> None:
        self.shop, self.unit = shop, Fraction(shop.tick, MILLION)
        self.problem, self.shop_operation = build_problem(shop)
        self.outlook = build_outlook(self.problem, ints([item.demand for item in shop.items]))

    @cached_property
    def loads(self) -> Loads:
        return Loads(self.problem, self.outlook)

    def obstacles(self) -> list[Notice]:
        return shortages(self.shop)

    def first_bound(self, board: Board[Ints]) -> None:
        if self.outlook.total_units:
            board.raise_bound(self.loads.quick_bound())

    def dispatch(self, board: Board[Ints], options: Options) -> Activity:
        rule, machine_rule = options.dispatch.rule, options.dispatch.machine_rule
        for names in product([rule] if rule else RULES, [machine_rule] if machine_rule else MACHINE_RULES):
            plan, work = yield from dispatch(
                self.problem, self.outlook, priorities_for(self.problem, self.outlook, *names)
            )
            board.offer(Found(plan, makespan_of(self.problem, plan)))
            yield work + len(plan) // 100

    def improve(self, board: Board[Ints], seed: int) -> Activity:
        by_priorities = PrioritySearch(self.problem, self.outlook, board, seed).run()
        if not self.problem.may_wait or not (chains := peg(self.problem)):
            yield from by_priorities
        by_lots = search_lots(self.problem, self.outlook, chains, board, seed)
        # The dispatcher mixes units more freely than lots can, which matters when there are few of them.
        is_few = len(self.problem.units) < self.outlook.usual_loads < 20 * len(self.problem.units)
        yield from in_turns([by_lots, by_priorities], [4, 1]) if is_few else by_lots

    def bound(self, board: Board[Ints], memory: int) -> Activity:
        yield from self.loads.climb(board)
        yield from Refuter(self.problem, self.outlook).climb(board)

    def model(self, board: Board[Ints]) -> Steps[FlowStages]:
        rule = priorities_for(self.problem, self.outlook, RULES[0], MACHINE_RULES[0])
        plan, work = yield from dispatch(self.problem, self.outlook, rule)
        yield work
        return FlowStages(self.problem, self.outlook, min(makespan_of(self.problem, plan), board.standing.least_cost))

    def steps(self, plan: Ints) -> list[Step]:
        ways, tick = self.problem.ways, self.shop.tick
        plan = joined_into_runs(self.problem, plan) if self.shop.in_runs else plan
        rows = np.column_stack([ways.operation[plan[:, WAY]], ways.machine[plan[:, WAY]], plan[:, QUANTITY:]]).tolist()
        return [
            Step(self.shop_operation[operation], machine, quantity, setup_start * tick, start * tick)
            for operation, machine, quantity, setup_start, start in rows
        ]

    def adopt(self, steps: list[Timed]) -> Found[Ints] | None:
        ways = self.problem.ways
        # Rounding down to ticks harms nothing else, but it could close a gap that a set-up depends on.
        if self.problem.setup_lost and any(step.setup_start % self.shop.tick for step in steps):
            return None
        pairs = zip(ints(self.shop_operation)[ways.operation].tolist(), ways.machine.tolist(), strict=True)
        way_of = {pair: way for way, pair in enumerate(pairs)}
        plan = ints([(way_of[step[:2]], step.quantity, step.setup_start, step.start) for step in steps]).reshape(-1, 4)
        plan[:, SETUP_START:] //= self.shop.tick
        if self.shop.in_runs:
            quantity, plan = plan[:, QUANTITY], np.repeat(plan, plan[:, QUANTITY], axis=0)
            earlier = np.arange(len(plan)) - np.repeat(quantity.cumsum() - quantity, quantity)
            plan[:, START] += earlier * ways.unit[plan[:, WAY]]
            plan[:, QUANTITY], plan[:, SETUP_START] = 1, np.where(earlier, plan[:, START], plan[:, SETUP_START])
        return Found(plan, makespan_of(self.problem, plan))
