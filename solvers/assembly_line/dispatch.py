"""Dispatch rules: the next batch is the cheapest that leaves time for the more urgent ones."""

import numpy as np

from solvers.assembly_line.outlook import Outlook
from solvers.assembly_line.problem import Problem, changeover, end_of_ahead
from solvers.kernels import NEVER, Ints, inlined, kernel

RULES = ("cheapest", "earliest_deadline")
_LOOKS = 30_000_000


@inlined
def _choose(
    problem: Problem, outlook: Outlook, queue: Ints, waits_for: Ints, line: tuple[int, int], margin: int
) -> int:
    """The place in `queue`, which is by deadline, of the next batch."""
    ahead, forecast = line
    best, chosen, work, latest_forecast = (NEVER, NEVER), 0, 0, NEVER
    for place in range(len(queue)):
        batch = queue[place]
        if waits_for[batch] == 0:
            end = end_of_ahead(problem, ahead, forecast, batch)
            in_time = end + problem.run[batch] <= min(latest_forecast, outlook.deadline[batch])
            if in_time and end <= problem.deadline[ahead] and (changeover(problem, ahead, batch), end) < best:
                best, chosen = (changeover(problem, ahead, batch), end), place
        work += problem.run[batch]
        latest_forecast = min(latest_forecast, outlook.deadline[batch] - work - margin)
        if latest_forecast < forecast:
            break
    return chosen


@kernel
def _dispatch(problem: Problem, outlook: Outlook, order: Ints, waits_for: Ints, window: int, margin: int) -> None:
    ahead = len(order)
    forecast = problem.passage[ahead]
    for place in range(len(order)):
        queue = order[place : place + window]
        chosen = _choose(problem, outlook, queue, waits_for, (ahead, forecast), margin)
        batch = queue[chosen]
        for behind in range(chosen, 0, -1):
            queue[behind] = queue[behind - 1]
        queue[0] = batch
        ahead, forecast = batch, end_of_ahead(problem, ahead, forecast, batch) + problem.run[batch]
        for other in problem.after.to[problem.after.first[batch] : problem.after.first[batch + 1]]:
            waits_for[other] -= 1


def cheapest_next(problem: Problem, outlook: Outlook, margin: int) -> Ints:
    """`margin` is the time kept in hand before each deadline, for stops and slower neighbours."""
    order = outlook.by_deadline.copy()
    _dispatch(problem, outlook, order, np.diff(problem.before.first), _LOOKS // (len(order) + 1) + 1, margin)
    return order
