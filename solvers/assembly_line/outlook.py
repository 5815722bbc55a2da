"""What holds in every schedule: each batch's window, and which batches can be neighbours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.assembly_line.problem import Problem, changeover
from solvers.kernels import NEVER, Floats, Ints, ints, kernel, zeros
from solvers.precedence import as_matrix

MOST_PAIRED_BATCHES = 1500


class Outlook(NamedTuple):
    release: Ints
    """(batches,), raised by the predecessors."""
    deadline: Ints
    """(batches,), lowered by the successors."""
    by_deadline: Ints
    """The batches by that deadline, in an order that keeps precedence."""
    latest_released_first: Ints


@kernel
def _narrow_windows(problem: Problem, order: Ints, release: Ints, deadline: Ints) -> None:
    before, after = problem.before, problem.after
    for batch in order:
        for other in before.to[before.first[batch] : before.first[batch + 1]]:
            release[batch] = max(release[batch], release[other] + problem.run[other])
    for batch in order[::-1]:
        for other in after.to[after.first[batch] : after.first[batch + 1]]:
            if deadline[other] < NEVER:
                deadline[batch] = min(deadline[batch], deadline[other] - problem.run[other])


def build_outlook(problem: Problem, order: Ints) -> Outlook:
    """`order` keeps precedence."""
    release, deadline = problem.release[:-1].copy(), problem.deadline[:-1].copy()
    _narrow_windows(problem, order, release, deadline)
    by_deadline = order[np.lexsort((release[order], deadline[order]))]
    return Outlook(release, deadline, by_deadline, ints(np.argsort(-release, kind="stable")))


@kernel
def _fill_costs(problem: Problem, costs: Ints) -> None:
    for batch in range(len(costs) - 1):
        for ahead in range(len(costs)):
            costs[batch, ahead] = changeover(problem, ahead, batch)


def entry_costs(problem: Problem, outlook: Outlook, earlier: Sequence[int], implied: Sequence[int]) -> Ints:
    """[batch, ahead]: the changeover, or NEVER if the two cannot be neighbours. Empty if there are too many batches.

    The last column is the batch on the line. The last row is the end of the schedule, which costs nothing to reach.
    """
    count = len(outlook.release)
    if count > MOST_PAIRED_BATCHES:
        return zeros(0, 0)
    costs = zeros(count + 1, count + 1)
    _fill_costs(problem, costs)
    comes_after = as_matrix(earlier, count)
    passage, run = problem.passage[:count], problem.run[:count]
    start = np.maximum(outlook.release[:, None], outlook.release + run)
    end_ahead = start + np.maximum(passage[:, None], passage)
    too_late = (end_ahead > outlook.deadline) | (end_ahead + run[:, None] > outlook.deadline[:, None])
    costs[:count, :count][comes_after.T | as_matrix(implied, count) | too_late] = NEVER
    costs[:count, count][comes_after.any(axis=1)] = NEVER
    costs[count, :count][comes_after.any(axis=0)] = NEVER
    np.fill_diagonal(costs, NEVER)
    return costs


def cheapest_columns(costs: Ints | Floats, most: int) -> Ints:
    """The first few columns of each row, by cost."""
    count = min(most, costs.shape[1])
    columns = np.argpartition(costs, count - 1, axis=1)[:, :count]
    return ints(np.take_along_axis(columns, np.take_along_axis(costs, columns, 1).argsort(axis=1), 1))
