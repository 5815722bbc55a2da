"""Wires the parts of this kind together."""

from fractions import Fraction

import numpy as np

from schemas.base import Notice
from schemas.options import Options
from solvers.annealing import anneal
from solvers.board import Board, Found
from solvers.kernels import ints
from solvers.kind import Activity, Pausing, Solver
from solvers.parallel_machines import conflict
from solvers.parallel_machines.bound import PricedTasks, each_task_alone
from solvers.parallel_machines.dispatch import DEADLINE, RULES, dispatch
from solvers.parallel_machines.improve import BlockWalk
from solvers.parallel_machines.outlook import build_outlook
from solvers.parallel_machines.problem import Plan, build_problem, priced, timed
from solvers.parallel_machines.rules import Step, price
from solvers.parallel_machines.shop import ParallelShop, Timed
from solvers.parallel_machines.stages import MachineStages
from solvers.parallel_machines.subsets import bound_by_latest_tasks
from solvers.timeaxis import MILLION


class ParallelMachinesSolver(Solver[Plan]):
    def __init__(self, shop: ParallelShop) -> None:
        self.shop = shop
        self.unit = Fraction(shop.tick * shop.coin, MILLION * shop.axis.unit)
        self.sunk = int(price(shop, shop.frozen)[0] / self.unit)
        self.problem, self.shop_machine = build_problem(shop)
        self.outlook = build_outlook(self.problem)
        self.priced_tasks = PricedTasks(self.problem, self.outlook, shop.horizon // shop.tick, shop.worst_loss)
        self.clashes = conflict.TaskClashes(shop, self.problem, self.outlook)
        self.dispatched: Plan
        """The last rule's plan. It may pass hard limits, and is where searches start until they know better."""

    def obstacles(self) -> list[Notice]:
        shop, outlook = self.shop, self.outlook
        return conflict.tasks_that_fit_nowhere(shop, outlook) or conflict.overload(shop, self.problem, outlook)

    def first_bound(self, board: Board[Plan]) -> None:
        board.raise_bound(each_task_alone(self.problem, self.outlook))

    def dispatch(self, board: Board[Plan], options: Options) -> Activity:
        for rule in (RULES.index(options.dispatch.rule or RULES[0]), DEADLINE):
            self.dispatched = dispatch(self.problem, rule)
            board.offer(found := priced(self.problem, self.dispatched))
            if found:
                break
        yield 100 + 5 * len(self.shop.tasks)

    def improve(self, board: Board[Plan], seed: int) -> Activity:
        yield from anneal(BlockWalk(self.problem, board, self.dispatched, seed), seed)

    def bound(self, board: Board[Plan], memory: int) -> Activity:
        yield from bound_by_latest_tasks(self.problem, self.outlook, board, memory)
        yield from self.clashes.hunt(board, memory)
        yield from self.priced_tasks.climb(board, board.best.plan if board.best else self.dispatched, memory)

    def model(self, board: Board[Plan]) -> Pausing[MachineStages]:
        return MachineStages(self.problem, self.outlook, (yield from self.priced_tasks.tables()))

    def steps(self, plan: Plan) -> list[Step]:
        starts = timed(self.problem, plan)[1]
        columns = zip(plan.tasks.tolist(), self.shop_machine[plan.machines].tolist(), starts.tolist(), strict=True)
        start_at = [machine.calendar.start_at for machine in self.shop.machines]
        return [
            Step(task, machine, start=start_at[machine](start * self.shop.tick)) for task, machine, start in columns
        ]

    def adopt(self, steps: list[Timed]) -> Found[Plan]:
        machines = np.argsort(self.shop_machine)[ints([step.machine for step in steps])]
        plan = Plan(ints([step.task for step in steps]), machines)
        return Found(plan, timed(self.problem, plan)[0])

    def explain(self, reasons: list[Notice], memory: int) -> Activity:
        return self.clashes.explain(reasons, memory)
