"""Relaxations that keep only the tasks that can start last. The others survive in these tasks' releases."""

from itertools import pairwise

import numpy as np

from solvers.board import Board
from solvers.kernels import Ints, ints
from solvers.kind import Activity
from solvers.machining_center.outlook import Outlook, build_outlook
from solvers.machining_center.problem import Problem
from solvers.machining_center.stages import CenterStages
from solvers.multistage.passes import solve_briefly
from solvers.precedence import Links, links_of

_MOST_LATE_TASKS = 64


def _links_among(links: Links, lags: Ints, tasks: Ints) -> tuple[Links, Ints]:
    number_of, ends = {task: place for place, task in enumerate(tasks.tolist())}, list(pairwise(links.first.tolist()))
    kept = [[link for link in range(*ends[task]) if links.to[link] in number_of] for task in number_of]
    among = links_of([[number_of[links.to[link]] for link in own] for own in kept])
    return among, lags[ints([link for own in kept for link in own])]


def model_of_subset(problem: Problem, outlook: Outlook, tasks: Ints) -> CenterStages:
    """`tasks` rise. Any schedule of the whole problem, without the other tasks, is one of this model's."""
    before, lag_before = _links_among(problem.before, problem.lag_before, tasks)
    after, lag_after = _links_among(problem.after, problem.lag_after, tasks)
    part = problem._replace(
        load=problem.load[tasks],
        machining=problem.machining[tasks],
        unload=problem.unload[tasks],
        release=outlook.earliest_load[tasks],
        before=before,
        lag_before=lag_before,
        after=after,
        lag_after=lag_after,
    )
    return CenterStages(part, build_outlook(part))


def bound_by_latest_tasks(problem: Problem, outlook: Outlook, board: Board[Ints], memory: int) -> Activity:
    """Where precedence narrows towards the end, the last tasks leave gaps in their shifts that no others can fill."""
    latest_first, count = np.argsort(-outlook.earliest_start, kind="stable"), 6
    while count <= min(_MOST_LATE_TASKS, len(latest_first) * 3 // 4) and not board.standing.settled:
        model = model_of_subset(problem, outlook, np.sort(latest_first[:count]))
        standing = yield from solve_briefly(model, memory)
        board.raise_bound(standing.bound)
        if not standing.settled or 10 * standing.bound < 9 * board.standing.bound:
            return
        count += count // 2
