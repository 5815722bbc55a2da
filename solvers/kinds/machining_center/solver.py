"""Wires the parts of this kind together."""

from fractions import Fraction
from functools import cached_property

from schemas.base import Notice
from schemas.options import Options
from solvers.compiled.calendars import FAR
from solvers.compiled.kernels import NEVER, Ints, ints
from solvers.kind import MultistageSolver
from solvers.kinds.machining_center import infeasibility
from solvers.kinds.machining_center.arrays import LOAD_START, Arrays, build_arrays, makespan_of
from solvers.kinds.machining_center.bound import fill_last_shift, lower_bound
from solvers.kinds.machining_center.bound.subsets import bound_by_latest_tasks
from solvers.kinds.machining_center.checker.timing import Step, Work
from solvers.kinds.machining_center.dispatch import dispatch
from solvers.kinds.machining_center.local_search import ShiftAnnealer
from solvers.kinds.machining_center.presolve import build_presolved
from solvers.kinds.machining_center.shop import CenterShop, Timed
from solvers.kinds.machining_center.stages import CenterStages
from solvers.search.activity import Activity, Pausing
from solvers.search.annealing import anneal
from solvers.search.incumbent import Incumbent, Solution


class MachiningCenterSolver(MultistageSolver[Ints]):
    def __init__(self, shop: CenterShop) -> None:
        self.shop, self.unit = shop, Fraction(shop.tick, shop.axis.unit)
        self.arrays: Arrays = build_arrays(shop)
        self.presolved = build_presolved(self.arrays)

    @cached_property
    def least_makespan(self) -> int:
        return lower_bound(self.arrays, self.presolved)

    def obstacles(self) -> list[Notice]:
        misfits = infeasibility.tasks_that_fit_no_shift(self.shop, self.arrays, self.presolved)
        is_crowded = not misfits and self.least_makespan == NEVER
        return infeasibility.cuts_too_long(self.shop) + misfits + [infeasibility.too_few_shifts(self.shop)] * is_crowded

    def first_bound(self, incumbent: Incumbent[Ints]) -> None:
        incumbent.raise_bound(self.least_makespan)

    def dispatch(self, incumbent: Incumbent[Ints], options: Options) -> Activity:
        is_continuous = bool(self.arrays.shifts.closes[0] == FAR)
        rules = {"ahz": [False], "ahc": [True], "dispatch": [is_continuous]}
        for as_released in rules.get(options.algorithm, [is_continuous, not is_continuous]):
            if (plan := dispatch(self.arrays, self.presolved, as_released=as_released)) is not None:
                incumbent.offer(Solution(plan, makespan_of(self.arrays, plan)))
            yield 100 + 5 * len(self.shop.tasks)

    def improve(self, incumbent: Incumbent[Ints], seed: int) -> Activity:
        yield from anneal(ShiftAnnealer(self.arrays, self.presolved, incumbent, seed), seed)

    def bound(self, incumbent: Incumbent[Ints], memory: int) -> Activity:
        yield from bound_by_latest_tasks(self.arrays, self.presolved, incumbent, memory)
        yield from fill_last_shift(self.arrays, self.presolved.cutting, incumbent)

    def model(self, incumbent: Incumbent[Ints]) -> Pausing[CenterStages]:
        yield 50
        return CenterStages(self.arrays, self.presolved)

    def steps(self, plan: Ints) -> Work:
        rows = zip(self.shop.order, plan.tolist(), strict=True)
        steps = [Step(task, shift, tuple(time * self.shop.tick for time in starts)) for task, (shift, *starts) in rows]
        return Work(steps, by_amg=self.algorithm in ("ahz", "ahc", "dispatch"))

    def adopt(self, steps: list[Timed]) -> Solution[Ints]:
        row_of = {step.task: (step.shift, step.load_start, step.start, step.unload_start) for step in steps}
        rows = [row_of[task] for task in self.shop.order]
        plan = ints([(row[0], *(time // self.shop.tick for time in row[LOAD_START:])) for row in rows]).reshape(-1, 4)
        return Solution(plan, makespan_of(self.arrays, plan))

    def explain(self, reasons: list[Notice], memory: int) -> Activity:
        reasons[:] = [infeasibility.too_few_shifts(self.shop)]
        yield 0
