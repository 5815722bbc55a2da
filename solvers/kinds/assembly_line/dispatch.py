"""Dispatch rules: the next batch is the cheapest that leaves time for the more urgent ones."""

import numpy as np

from solvers.compiled.kernels import NEVER, Ints, inlined, kernel
from solvers.kinds.assembly_line.arrays import Arrays, changeover, end_of_ahead
from solvers.kinds.assembly_line.presolve import Presolved

RULES = ("cheapest", "earliest_deadline")
_LOOKS = 30_000_000


@inlined
def _choose(
    arrays: Arrays, presolved: Presolved, queue: Ints, waits_for: Ints, line: tuple[int, int], margin: int
) -> int:
    """The place in `queue`, which is by deadline, of the next batch."""
    ahead, forecast = line
    best, chosen, work, latest_forecast = (NEVER, NEVER), 0, 0, NEVER
    for place in range(len(queue)):
        batch = queue[place]
        if waits_for[batch] == 0:
            end = end_of_ahead(arrays, ahead, forecast, batch)
            in_time = end + arrays.run[batch] <= min(latest_forecast, presolved.deadline[batch])
            if in_time and end <= arrays.deadline[ahead] and (changeover(arrays, ahead, batch), end) < best:
                best, chosen = (changeover(arrays, ahead, batch), end), place
        work += arrays.run[batch]
        latest_forecast = min(latest_forecast, presolved.deadline[batch] - work - margin)
        if latest_forecast < forecast:
            break
    return chosen


@kernel
def _dispatch(arrays: Arrays, presolved: Presolved, order: Ints, waits_for: Ints, window: int, margin: int) -> None:
    ahead = len(order)
    forecast = arrays.passage[ahead]
    for place in range(len(order)):
        queue = order[place : place + window]
        chosen = _choose(arrays, presolved, queue, waits_for, (ahead, forecast), margin)
        batch = queue[chosen]
        for behind in range(chosen, 0, -1):
            queue[behind] = queue[behind - 1]
        queue[0] = batch
        ahead, forecast = batch, end_of_ahead(arrays, ahead, forecast, batch) + arrays.run[batch]
        for other in arrays.after.to[arrays.after.first[batch] : arrays.after.first[batch + 1]]:
            waits_for[other] -= 1


def cheapest_next(arrays: Arrays, presolved: Presolved, margin: int) -> Ints:
    """`margin` is the time kept in hand before each deadline, for stops and slower neighbours."""
    order = presolved.by_deadline.copy()
    _dispatch(arrays, presolved, order, np.diff(arrays.before.first), _LOOKS // (len(order) + 1) + 1, margin)
    return order
