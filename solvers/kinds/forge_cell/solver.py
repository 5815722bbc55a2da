"""Wires the parts of these kinds together."""

from fractions import Fraction
from functools import cached_property
from itertools import chain, product
from math import inf

import numpy as np

from schemas.base import Notice
from schemas.options import Options
from solvers.compiled.kernels import NEVER, NONE, Ints, ints
from solvers.kind import MultistageSolver
from solvers.kinds.forge_cell import infeasibility
from solvers.kinds.forge_cell.arrays import COLUMNS, END, MODE, QUANTITY, build_arrays, joined_into_runs, makespan_of
from solvers.kinds.forge_cell.bound import WorkloadBound
from solvers.kinds.forge_cell.bound.destructive import DestructiveBound
from solvers.kinds.forge_cell.checker.timing import Step
from solvers.kinds.forge_cell.dispatch import MACHINE_RULES, RULES, dispatch, priorities_for
from solvers.kinds.forge_cell.local_search import search_lots
from solvers.kinds.forge_cell.local_search.lots import peg, plan_of, split
from solvers.kinds.forge_cell.local_search.priorities import PrioritySearch
from solvers.kinds.forge_cell.presolve import build_presolved
from solvers.kinds.forge_cell.shop import ForgeCellShop, Timed
from solvers.kinds.forge_cell.stages import ForgeCellStages
from solvers.model.calendars import ALWAYS, Calendar, merged
from solvers.search.activity import Activity, Pausing, in_turns
from solvers.search.incumbent import Incumbent, Solution


class ForgeCellSolver(MultistageSolver[Ints]):
    def __init__(self, shop: ForgeCellShop) -> None:
        self.shop, self.unit = shop, Fraction(shop.tick, shop.axis.unit)
        self.arrays, self.shop_operation = build_arrays(shop)
        calendars = {machine.calendar for machine in shop.machines}
        periods = (period for each in calendars for period in zip(each.opens, each.closes, strict=True))
        self.any_open = ALWAYS if ALWAYS in calendars or not calendars else Calendar(merged(periods))
        """Bounds count only the time in which some machine is open, and let all machines work then."""
        # A load that fits only into overtime finds no later period, and the searches then put it past the horizon.
        self.ceiling = min([NEVER, *(each.horizon // shop.tick for each in calendars)])
        self.relaxed = self.arrays._replace(opens=ints([self._worked(time) for time in self.arrays.opens.tolist()]))
        self.presolved = build_presolved(self.relaxed, ints([item.demand for item in shop.items]))

    @cached_property
    def workload_bound(self) -> WorkloadBound:
        return WorkloadBound(self.relaxed, self.presolved)

    def _worked(self, time: int) -> int:
        return self.any_open.worked(time * self.shop.tick) // self.shop.tick

    def _by_the_clock(self, work: int) -> int:
        return self.any_open.end_at(work * self.shop.tick) // self.shop.tick

    def obstacles(self) -> list[Notice]:
        return infeasibility.obstacles(self.shop)

    def first_bound(self, incumbent: Incumbent[Ints]) -> None:
        incumbent.raise_bound(self.arrays.frozen_end)
        if self.presolved.total_units:
            incumbent.raise_bound(self._by_the_clock(self.workload_bound.quick_bound()))

    def dispatch(self, incumbent: Incumbent[Ints], options: Options) -> Activity:
        rule, machine_rule = options.dispatch.rule, options.dispatch.machine_rule
        for names in product([rule] if rule else RULES, [machine_rule] if machine_rule else MACHINE_RULES):
            plan, work = yield from dispatch(
                self.arrays, self.presolved, priorities_for(self.arrays, self.presolved, *names)
            )
            incumbent.offer(Solution(plan, makespan_of(self.arrays, plan)))
            yield work + len(plan) // 100

    def improve(self, incumbent: Incumbent[Ints], seed: int) -> Activity:
        by_priorities = PrioritySearch(self.arrays, self.presolved, incumbent, seed).run()
        if not self.arrays.may_wait or not (chains := peg(self.arrays)):
            yield from by_priorities
        by_lots = search_lots(self.arrays, self.presolved, chains, incumbent, seed)
        # The dispatcher mixes units more freely than lots can, which matters when there are few of them.
        is_few = len(self.arrays.units) < self.presolved.usual_loads < 20 * len(self.arrays.units)
        if self.arrays.has_calendars:  # It also sees each machine's own closed times.
            yield from in_turns([by_lots, by_priorities], [1, 1])
        yield from in_turns([by_lots, by_priorities], [4, 1]) if is_few else by_lots

    def bound(self, incumbent: Incumbent[Ints], memory: int) -> Activity:
        if not self.presolved.total_units:
            return
        in_working_time: Incumbent[Ints] = Incumbent()

        def refute() -> Activity:
            if (self.arrays.units == 1).all() and in_working_time.best:
                destructive = DestructiveBound(self.relaxed, self.presolved, in_working_time)
                yield from destructive.tighten(memory, lambda *found: incumbent.offer(self._decoded(*found)))

        for work in chain([0], self.workload_bound.tighten(in_working_time), refute(), [0]):
            if best := incumbent.best:
                in_working_time.offer(Solution(best.plan, self._worked(best.cost)))
            incumbent.raise_bound(self._by_the_clock(in_working_time.snapshot.bound))
            yield work

    def _decoded(self, mode_of: Ints, order: Ints) -> Solution[Ints] | None:
        """Operations of one unit, in the given modes and order; None if the shop's own rules do not allow that."""
        if not self.arrays.may_wait or not (chains := peg(self.arrays)):
            return None
        lots = split(self.arrays, self.presolved, chains, inf)
        lot_order = np.argsort(lots.operation)[order]
        place = np.append(np.argsort(lot_order), NONE)
        if (place[lots.predecessor] > place[:-1]).any():
            return None
        plan = plan_of(self.arrays, lots, mode_of[lots.operation], lot_order)
        return Solution(plan, makespan_of(self.arrays, plan))

    def explain(self, reasons: list[Notice], memory: int) -> Activity:
        reasons[:] = infeasibility.too_few_long_periods(self.shop) or reasons
        yield 0

    def model(self, incumbent: Incumbent[Ints]) -> Pausing[ForgeCellStages]:
        rule = priorities_for(self.arrays, self.presolved, RULES[0], MACHINE_RULES[0])
        plan, work = yield from dispatch(self.arrays, self.presolved, rule)
        yield work
        return ForgeCellStages(
            self.arrays, self.presolved, min(makespan_of(self.arrays, plan), incumbent.snapshot.least_cost)
        )

    def steps(self, plan: Ints) -> list[Step]:
        modes, tick = self.arrays.modes, self.shop.tick
        plan = joined_into_runs(self.arrays, plan) if self.shop.in_runs else plan
        rows = np.column_stack(
            [modes.operation[plan[:, MODE]], modes.machine[plan[:, MODE]], plan[:, QUANTITY:END]]
        ).tolist()
        return [
            Step(self.shop_operation[operation], machine, quantity, setup_start * tick, start * tick)
            for operation, machine, quantity, setup_start, start in rows
        ]

    def adopt(self, steps: list[Timed]) -> Solution[Ints] | None:
        modes = self.arrays.modes
        # Rounding down to ticks harms nothing else, but it could close a gap that a set-up depends on,
        # or make a load fit that was held for the next open period.
        is_delicate = self.arrays.setup_lost or (self.arrays.has_calendars and self.arrays.is_unbroken.any())
        if is_delicate and any(step.setup_start % self.shop.tick for step in steps):
            return None
        pairs = zip(ints(self.shop_operation)[modes.operation].tolist(), modes.machine.tolist(), strict=True)
        mode_of = {pair: mode for mode, pair in enumerate(pairs)}
        rows = [(mode_of[step[:2]], step.quantity, *(time // self.shop.tick for time in step[3:6])) for step in steps]
        plan = ints(rows).reshape(-1, COLUMNS)
        return Solution(plan, makespan_of(self.arrays, plan))
