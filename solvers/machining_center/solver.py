"""Wires the parts of this kind together."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from schemas.base import Notice
from schemas.options import Options
from solvers.annealing import anneal
from solvers.board import Board, Found
from solvers.clocks import FAR
from solvers.kernels import NEVER, Ints, ints
from solvers.kind import Activity, Solver, Steps
from solvers.machining_center.bound import lower_bound
from solvers.machining_center.dispatch import dispatch
from solvers.machining_center.improve import ShiftWalk
from solvers.machining_center.outlook import build_outlook
from solvers.machining_center.problem import LOAD_START, Problem, build_problem, makespan_of
from solvers.machining_center.rules import Timed
from solvers.machining_center.shop import CenterShop
from solvers.machining_center.stages import CenterStages
from solvers.machining_center.timing import Step, Work
from solvers.timeaxis import MILLION, number
from solvers.violations import listing


class MachiningCenterSolver(Solver[Ints]):
    def __init__(self, shop: CenterShop) -> None:
        self.shop, self.unit = shop, Fraction(shop.tick, MILLION)
        self.problem: Problem = build_problem(shop)
        self.outlook = build_outlook(self.problem)

    @cached_property
    def least_makespan(self) -> int:
        return lower_bound(self.problem, self.outlook)

    def obstacles(self) -> list[Notice]:
        shop, reasons = self.shop, []
        for task in shop.tasks:
            for tool, time in ((shop.tools[each.tool], each.time) for each in task.operations):
                if time > tool.life:
                    message = f"{task.id} cuts {number(time)} with {tool.id}, whose life is {number(tool.life)}."
                    reasons.append(Notice(code="tool_life_too_short", message=message, ids=[task.id, tool.id]))
        is_late, before = self.outlook.earliest_start == NEVER, self.problem.before
        if is_late.any():
            # The successors of a task that fits nowhere are late too, but are not to blame.
            predecessors = np.split(before.to, before.first[1:-1])
            misfits = [task for task in np.flatnonzero(is_late) if not is_late[predecessors[task]].any()]
            ids = [shop.tasks[shop.order[task]].id for task in misfits]
            message = f"No shift that their releases and predecessors allow can hold these: {listing(ids)}."
            reasons.append(Notice(code="task_fits_no_shift", message=message, ids=ids))
        elif self.least_makespan == NEVER:
            reasons.append(self._too_few_shifts())
        return reasons[:200]

    def _too_few_shifts(self) -> Notice:
        message = f"The {len(self.shop.shifts.listed)} shifts cannot hold all the tasks. Add shifts, or repeat_every."
        return Notice(code="too_few_shifts", message=message)

    def first_bound(self, board: Board[Ints]) -> None:
        board.raise_bound(self.least_makespan)

    def dispatch(self, board: Board[Ints], options: Options) -> Activity:
        is_continuous = bool(self.problem.shifts.closes[0] == FAR)
        rules = {"ahz": [False], "ahc": [True], "dispatch": [is_continuous]}
        for as_released in rules.get(options.algorithm, [is_continuous, not is_continuous]):
            if (plan := dispatch(self.problem, self.outlook, as_released=as_released)) is not None:
                board.offer(Found(plan, makespan_of(self.problem, plan)))
            yield 100 + 5 * len(self.shop.tasks)

    def improve(self, board: Board[Ints], seed: int) -> Activity:
        yield from anneal(ShiftWalk(self.problem, self.outlook, board, seed), seed)

    def bound(self, board: Board[Ints], memory: int) -> Activity:
        yield 0

    def model(self, board: Board[Ints]) -> Steps[CenterStages]:
        yield 50
        return CenterStages(self.problem, self.outlook)

    def steps(self, plan: Ints) -> Work:
        rows = zip(self.shop.order, plan.tolist(), strict=True)
        steps = [Step(task, shift, tuple(time * self.shop.tick for time in starts)) for task, (shift, *starts) in rows]
        return Work(steps, by_amg=self.algorithm in ("ahz", "ahc", "dispatch"))

    def adopt(self, steps: list[Timed]) -> Found[Ints]:
        row_of = {step.task: (step.shift, step.load_start, step.start, step.unload_start) for step in steps}
        rows = [row_of[task] for task in self.shop.order]
        plan = ints([(row[0], *(time // self.shop.tick for time in row[LOAD_START:])) for row in rows]).reshape(-1, 4)
        return Found(plan, makespan_of(self.problem, plan))

    def explain(self, reasons: list[Notice], memory: int) -> Activity:
        reasons[:] = [self._too_few_shifts()]
        yield 0
