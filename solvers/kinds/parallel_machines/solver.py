"""Wires the parts of this kind together."""

from fractions import Fraction

import numpy as np

from schemas.base import Notice
from schemas.options import Options
from solvers.compiled.kernels import ints
from solvers.kind import MultistageSolver
from solvers.kinds.parallel_machines import infeasibility
from solvers.kinds.parallel_machines.arrays import Plan, build_arrays, priced, timed
from solvers.kinds.parallel_machines.bound import AssignmentRelaxation, each_task_alone
from solvers.kinds.parallel_machines.bound.subsets import bound_by_latest_tasks
from solvers.kinds.parallel_machines.checker import Step, price
from solvers.kinds.parallel_machines.dispatch import DEADLINE, RULES, dispatch
from solvers.kinds.parallel_machines.local_search import BlockAnnealer
from solvers.kinds.parallel_machines.presolve import build_presolved
from solvers.kinds.parallel_machines.shop import ParallelShop, Timed
from solvers.kinds.parallel_machines.stages import MachineStages
from solvers.model.time import MILLION
from solvers.search.activity import Activity, Pausing
from solvers.search.annealing import anneal
from solvers.search.incumbent import Incumbent, Solution


class ParallelMachinesSolver(MultistageSolver[Plan]):
    def __init__(self, shop: ParallelShop) -> None:
        self.shop = shop
        self.unit = Fraction(shop.tick * shop.cost_step, MILLION * shop.axis.unit)
        self.sunk = int(price(shop, shop.frozen)[0] / self.unit)
        self.arrays, self.shop_machine = build_arrays(shop)
        self.presolved = build_presolved(self.arrays)
        self.relaxation = AssignmentRelaxation(self.arrays, self.presolved, shop.horizon // shop.tick, shop.worst_loss)
        self.refiner = infeasibility.TaskConflictRefiner(shop, self.arrays, self.presolved)
        self.dispatched: Plan
        """The last rule's plan. It may pass hard limits, and is where searches start until they know better."""

    def obstacles(self) -> list[Notice]:
        shop, presolved = self.shop, self.presolved
        return infeasibility.tasks_that_fit_nowhere(shop, presolved) or infeasibility.overload(
            shop, self.arrays, presolved
        )

    def first_bound(self, incumbent: Incumbent[Plan]) -> None:
        incumbent.raise_bound(each_task_alone(self.arrays, self.presolved))

    def dispatch(self, incumbent: Incumbent[Plan], options: Options) -> Activity:
        for rule in (RULES.index(options.dispatch.rule or RULES[0]), DEADLINE):
            self.dispatched = dispatch(self.arrays, rule)
            incumbent.offer(solution := priced(self.arrays, self.dispatched))
            if solution:
                break
        yield 100 + 5 * len(self.shop.tasks)

    def improve(self, incumbent: Incumbent[Plan], seed: int) -> Activity:
        yield from anneal(BlockAnnealer(self.arrays, incumbent, self.dispatched, seed), seed)

    def bound(self, incumbent: Incumbent[Plan], memory: int) -> Activity:
        yield from bound_by_latest_tasks(self.arrays, self.presolved, incumbent, memory)
        yield from self.refiner.probe(incumbent, memory)
        yield from self.relaxation.tighten(
            incumbent, incumbent.best.plan if incumbent.best else self.dispatched, memory
        )

    def model(self, incumbent: Incumbent[Plan]) -> Pausing[MachineStages]:
        return MachineStages(self.arrays, self.presolved, (yield from self.relaxation.tables()))

    def steps(self, plan: Plan) -> list[Step]:
        starts = timed(self.arrays, plan)[1]
        columns = zip(plan.tasks.tolist(), self.shop_machine[plan.machines].tolist(), starts.tolist(), strict=True)
        start_at = [machine.calendar.start_at for machine in self.shop.machines]
        return [
            Step(task, machine, start=start_at[machine](start * self.shop.tick)) for task, machine, start in columns
        ]

    def adopt(self, steps: list[Timed]) -> Solution[Plan]:
        machines = np.argsort(self.shop_machine)[ints([step.machine for step in steps])]
        plan = Plan(ints([step.task for step in steps]), machines)
        return Solution(plan, timed(self.arrays, plan)[0])

    def explain(self, reasons: list[Notice], memory: int) -> Activity:
        return self.refiner.refine(reasons, memory)
