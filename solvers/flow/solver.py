"""Wires the parts of these kinds together."""

from fractions import Fraction
from functools import cached_property
from itertools import chain, product
from math import inf

import numpy as np

from schemas.base import Notice
from schemas.options import Options
from solvers.board import Board, Found
from solvers.calendar import ALWAYS, Calendar, merged
from solvers.flow import conflict
from solvers.flow.bound import Loads
from solvers.flow.dispatch import MACHINE_RULES, RULES, dispatch, priorities_for
from solvers.flow.improve import search_lots
from solvers.flow.lots import peg, plan_of, split
from solvers.flow.outlook import build_outlook
from solvers.flow.priorities import PrioritySearch
from solvers.flow.problem import COLUMNS, END, QUANTITY, WAY, build_problem, joined_into_runs, makespan_of
from solvers.flow.refutation import Refuter
from solvers.flow.shop import FlowShop, Timed
from solvers.flow.stages import FlowStages
from solvers.flow.timing import Step
from solvers.kernels import NEVER, NONE, Ints, ints
from solvers.kind import Activity, Pausing, Solver
from solvers.lanes import in_turns


class FlowSolver(Solver[Ints]):
    def __init__(self, shop: FlowShop) -> None:
        self.shop, self.unit = shop, Fraction(shop.tick, shop.axis.unit)
        self.problem, self.shop_operation = build_problem(shop)
        calendars = {machine.calendar for machine in shop.machines}
        periods = (period for each in calendars for period in zip(each.opens, each.closes, strict=True))
        self.any_open = ALWAYS if ALWAYS in calendars or not calendars else Calendar(merged(periods))
        """Bounds count only the time in which some machine is open, and let all machines work then."""
        # A load that fits only into overtime finds no later period, and the searches then put it past the horizon.
        self.ceiling = min([NEVER, *(each.horizon // shop.tick for each in calendars)])
        self.relaxed = self.problem._replace(opens=ints([self._worked(time) for time in self.problem.opens.tolist()]))
        self.outlook = build_outlook(self.relaxed, ints([item.demand for item in shop.items]))

    @cached_property
    def loads(self) -> Loads:
        return Loads(self.relaxed, self.outlook)

    def _worked(self, time: int) -> int:
        return self.any_open.worked(time * self.shop.tick) // self.shop.tick

    def _by_the_clock(self, work: int) -> int:
        return self.any_open.end_at(work * self.shop.tick) // self.shop.tick

    def obstacles(self) -> list[Notice]:
        return conflict.obstacles(self.shop)

    def first_bound(self, board: Board[Ints]) -> None:
        board.raise_bound(self.problem.frozen_end)
        if self.outlook.total_units:
            board.raise_bound(self._by_the_clock(self.loads.quick_bound()))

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
        if self.problem.has_calendars:  # It also sees each machine's own closed times.
            yield from in_turns([by_lots, by_priorities], [1, 1])
        yield from in_turns([by_lots, by_priorities], [4, 1]) if is_few else by_lots

    def bound(self, board: Board[Ints], memory: int) -> Activity:
        if not self.outlook.total_units:
            return
        in_working_time: Board[Ints] = Board()

        def refute() -> Activity:
            if (self.problem.units == 1).all() and in_working_time.best:
                refuter = Refuter(self.relaxed, self.outlook, in_working_time)
                yield from refuter.climb(memory, lambda *found: board.offer(self._carried_out(*found)))

        for work in chain([0], self.loads.climb(in_working_time), refute(), [0]):
            if best := board.best:
                in_working_time.offer(Found(best.plan, self._worked(best.cost)))
            board.raise_bound(self._by_the_clock(in_working_time.standing.bound))
            yield work

    def _carried_out(self, way_of: Ints, order: Ints) -> Found[Ints] | None:
        """Operations of one unit, in the given ways and order; None if the shop's own rules do not allow that."""
        if not self.problem.may_wait or not (chains := peg(self.problem)):
            return None
        lots = split(self.problem, self.outlook, chains, inf)
        lot_order = np.argsort(lots.operation)[order]
        place = np.append(np.argsort(lot_order), NONE)
        if (place[lots.supplier] > place[:-1]).any():
            return None
        plan = plan_of(self.problem, lots, way_of[lots.operation], lot_order)
        return Found(plan, makespan_of(self.problem, plan))

    def explain(self, reasons: list[Notice], memory: int) -> Activity:
        reasons[:] = conflict.too_few_long_periods(self.shop) or reasons
        yield 0

    def model(self, board: Board[Ints]) -> Pausing[FlowStages]:
        rule = priorities_for(self.problem, self.outlook, RULES[0], MACHINE_RULES[0])
        plan, work = yield from dispatch(self.problem, self.outlook, rule)
        yield work
        return FlowStages(self.problem, self.outlook, min(makespan_of(self.problem, plan), board.standing.least_cost))

    def steps(self, plan: Ints) -> list[Step]:
        ways, tick = self.problem.ways, self.shop.tick
        plan = joined_into_runs(self.problem, plan) if self.shop.in_runs else plan
        rows = np.column_stack(
            [ways.operation[plan[:, WAY]], ways.machine[plan[:, WAY]], plan[:, QUANTITY:END]]
        ).tolist()
        return [
            Step(self.shop_operation[operation], machine, quantity, setup_start * tick, start * tick)
            for operation, machine, quantity, setup_start, start in rows
        ]

    def adopt(self, steps: list[Timed]) -> Found[Ints] | None:
        ways = self.problem.ways
        # Rounding down to ticks harms nothing else, but it could close a gap that a set-up depends on,
        # or make a load fit that was held for the next open period.
        is_delicate = self.problem.setup_lost or (self.problem.has_calendars and self.problem.is_unbroken.any())
        if is_delicate and any(step.setup_start % self.shop.tick for step in steps):
            return None
        pairs = zip(ints(self.shop_operation)[ways.operation].tolist(), ways.machine.tolist(), strict=True)
        way_of = {pair: way for way, pair in enumerate(pairs)}
        rows = [(way_of[step[:2]], step.quantity, *(time // self.shop.tick for time in step[3:6])) for step in steps]
        plan = ints(rows).reshape(-1, COLUMNS)
        return Found(plan, makespan_of(self.problem, plan))
