"""What holds in every schedule: each batch's window, and which batches can be neighbours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, Floats, Ints, ints, kernel, zeros
from solvers.compiled.precedence import as_matrix
from solvers.kinds.assembly_line.arrays import Arrays, changeover

MOST_PAIRED_BATCHES = 1500


class Presolved(NamedTuple):
    release: Ints
    """(batches,), raised by the predecessors."""
    deadline: Ints
    """(batches,), lowered by the successors."""
    by_deadline: Ints
    """The batches by that deadline, in an order that keeps precedence."""
    latest_released_first: Ints


@kernel
def _propagate_windows(arrays: Arrays, order: Ints, release: Ints, deadline: Ints) -> None:
    before, after = arrays.before, arrays.after
    for batch in order:
        for other in before.to[before.first[batch] : before.first[batch + 1]]:
            release[batch] = max(release[batch], release[other] + arrays.run[other])
    for batch in order[::-1]:
        for other in after.to[after.first[batch] : after.first[batch + 1]]:
            if deadline[other] < NEVER:
                deadline[batch] = min(deadline[batch], deadline[other] - arrays.run[other])


def build_presolved(arrays: Arrays, order: Ints) -> Presolved:
    """`order` keeps precedence."""
    release, deadline = arrays.release[:-1].copy(), arrays.deadline[:-1].copy()
    _propagate_windows(arrays, order, release, deadline)
    by_deadline = order[np.lexsort((release[order], deadline[order]))]
    return Presolved(release, deadline, by_deadline, ints(np.argsort(-release, kind="stable")))


@kernel
def _fill_costs(arrays: Arrays, costs: Ints) -> None:
    for batch in range(len(costs) - 1):
        for ahead in range(len(costs)):
            costs[batch, ahead] = changeover(arrays, ahead, batch)


def entry_costs(arrays: Arrays, presolved: Presolved, earlier: Sequence[int], implied: Sequence[int]) -> Ints:
    """[batch, ahead]: the changeover, or NEVER if the two cannot be neighbours. Empty if there are too many batches.

    The last column is the batch on the line. The last row is the end of the schedule, which costs nothing to reach.
    """
    count = len(presolved.release)
    if count > MOST_PAIRED_BATCHES:
        return zeros(0, 0)
    costs = zeros(count + 1, count + 1)
    _fill_costs(arrays, costs)
    comes_after = as_matrix(earlier, count)
    passage, run = arrays.passage[:count], arrays.run[:count]
    start = np.maximum(presolved.release[:, None], presolved.release + run)
    end_ahead = start + np.maximum(passage[:, None], passage)
    too_late = (end_ahead > presolved.deadline) | (end_ahead + run[:, None] > presolved.deadline[:, None])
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
