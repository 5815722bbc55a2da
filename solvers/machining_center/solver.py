"""Wires the parts of this kind together."""

from fractions import Fraction
from functools import cached_property

from schemas.base import Notice
from schemas.options import Options
from solvers.annealing import anneal
from solvers.board import Board, Found
from solvers.clocks import FAR
from solvers.kernels import NEVER, Ints, ints
from solvers.kind import Activity, Pausing, Solver
from solvers.machining_center import conflict
from solvers.machining_center.bound import fill_last_shift, lower_bound
from solvers.machining_center.dispatch import dispatch
from solvers.machining_center.improve import ShiftWalk
from solvers.machining_center.outlook import build_outlook
from solvers.machining_center.problem import LOAD_START, Problem, build_problem, makespan_of
from solvers.machining_center.shop import CenterShop, Timed
from solvers.machining_center.stages import CenterStages
from solvers.machining_center.subsets import bound_by_latest_tasks
from solvers.machining_center.timing import Step, Work


class MachiningCenterSolver(Solver[Ints]):
    def __init__(self, shop: CenterShop) -> None:
        self.shop, self.unit = shop, Fraction(shop.tick, shop.axis.unit)
        self.problem: Problem = build_problem(shop)
        self.outlook = build_outlook(self.problem)

    @cached_property
    def least_makespan(self) -> int:
        return lower_bound(self.problem, self.outlook)

    def obstacles(self) -> list[Notice]:
        misfits = conflict.tasks_that_fit_no_shift(self.shop, self.problem, self.outlook)
        is_crowded = not misfits and self.least_makespan == NEVER
        return conflict.cuts_too_long(self.shop) + misfits + [conflict.too_few_shifts(self.shop)] * is_crowded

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
        yield from bound_by_latest_tasks(self.problem, self.outlook, board, memory)
        yield from fill_last_shift(self.problem, self.outlook.cutting, board)

    def model(self, board: Board[Ints]) -> Pausing[CenterStages]:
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
        reasons[:] = [conflict.too_few_shifts(self.shop)]
        yield 0
