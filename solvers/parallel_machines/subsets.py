"""Relaxations that keep only some of the tasks. The others survive as detours that may shorten a set-up."""

import numpy as np

from solvers.board import Board
from solvers.kernels import NEVER, NONE, Ints, ints, zeros
from solvers.kind import Activity
from solvers.multistage.passes import solve_briefly
from solvers.parallel_machines.outlook import Outlook, build_outlook
from solvers.parallel_machines.problem import Plan, Problem
from solvers.parallel_machines.stages import MachineStages
from solvers.setups import dense_setups

_MOST_LATE_TASKS = 64


def model_of_subset(problem: Problem, outlook: Outlook, tasks: Ints) -> MachineStages:
    """Any schedule of the whole problem, without the other tasks, is one of this model's."""
    duration, family = ints(problem.duration[:, tasks]), problem.family[tasks]
    if len(outlook.reach):
        setups = dense_setups(outlook.reach)
        initial_family = problem.initial_family
    else:
        setups = dense_setups(zeros(problem.table.max() + 1, 2, 1))
        family, initial_family = zeros(len(tasks)), zeros(len(problem.opens))
    part = problem._replace(
        duration=duration,
        family=family,
        release=problem.release[tasks],
        due=problem.due[tasks],
        tardiness_cost=problem.tardiness_cost[tasks],
        deadline=problem.deadline[tasks],
        initial_family=initial_family,
        setups=setups,
        is_dated=False,
    )
    return MachineStages(part, build_outlook(part, reach=setups.dense))


def bound_by_latest_tasks(problem: Problem, outlook: Outlook, board: Board[Plan], memory: int) -> Activity:
    """Where idle time is what costs, the tasks released last often decide the loss alone. Solves ever more of them."""
    if not problem.idle_cost.any() or not problem.release.any() or not len(outlook.reach):
        return
    narrowed = problem._replace(release=outlook.release, deadline=outlook.deadline)
    latest_first = np.argsort(-outlook.release, kind="stable")
    # In the relaxation the time of a task that is left out counts as idle, which it is not.
    not_idle = (problem.idle_cost[:, None] * np.where(problem.duration == NONE, 0, problem.duration)).max(axis=0)
    count = 4
    while count <= min(_MOST_LATE_TASKS, len(latest_first) * 3 // 4) and not board.standing.settled:
        excess = int(not_idle[latest_first[count:]].sum())
        standing = yield from solve_briefly(model_of_subset(narrowed, outlook, latest_first[:count]), memory)
        bound = standing.bound
        board.raise_bound(bound if bound == NEVER else max(0, bound - excess))
        if not standing.settled or 2 * (bound - excess) < (board.best.cost if board.best else 0):
            return
        count += count // 2
