"""Each group of machines or of resources alone."""

import numpy as np

from solvers.compiled.kernels import Ints, ints, kernel, zeros
from solvers.kinds.plant.bound.capacity import Bottleneck
from solvers.kinds.plant.presolve import Presolved


def work_of_testing(bottleneck: Bottleneck) -> int:
    """What `preemptive_ends` takes, in about microseconds."""
    return 30 + len(bottleneck.operations) // 6


def least_makespan(bottleneck: Bottleneck, found: Presolved) -> int:
    heads, tails = found.earliest_start[bottleneck.operations], found.tail[bottleneck.operations]
    all_work = ints([bottleneck.work.sum() + bottleneck.setup_work])
    return max(
        int((preemptive_ends(bottleneck, heads, -tails) + tails).max()),
        int(bottleneck.supply.reaches(all_work)[0] + tails.min()),
        _with_idle_units(bottleneck, np.maximum(heads - bottleneck.own_setups, 0), tails),
    )


def _with_idle_units(bottleneck: Bottleneck, heads: Ints, tails: Ints) -> int:
    """The k-th machine is idle for the k-th smallest head and tail (Santos, Hunsucker and Deal, 1995).

    So is the k-th unit of a resource, where an operation counts as often as its amount.
    """
    amounts, work = bottleneck.amounts, int((bottleneck.work + bottleneck.own_setups).sum())
    most = min(int(bottleneck.supply.rates.max()), int(amounts.sum()))
    orders = [np.argsort(times) for times in (heads, tails)]
    sums = [amounts[order].cumsum() for order in orders]
    units = np.unique(np.minimum(np.concatenate(sums), most))
    idle = sum(
        times[order[np.searchsorted(taken, units)]]
        for times, order, taken in zip((heads, tails), orders, sums, strict=True)
    )
    # A schedule may leave units unused, and the best number to use is one at which a head or a tail changes.
    return int((-(-(work + (idle * np.diff(units, prepend=0)).cumsum()) // units)).min())


def preemptive_ends(bottleneck: Bottleneck, heads: Ints, dues: Ints) -> Ints:
    """Jackson's preemptive schedule (1955), with the whole supply as one machine. It minimises the worst lateness."""
    count, supply = len(heads), bottleneck.supply
    ends = zeros(count)
    _jackson(ints(np.argsort(heads)), supply.before(heads), ints(dues), bottleneck.work.copy(), zeros(count), ends)
    return supply.reaches(ends)


@kernel
def _jackson(by_head: Ints, heads: Ints, dues: Ints, left: Ints, heap: Ints, ends: Ints) -> None:
    time = released = size = 0
    while released < len(heads) or size:
        if size == 0 or (released < len(heads) and time + left[heap[0]] > heads[by_head[released]]):
            new = by_head[released]
            if size:
                left[heap[0]] -= heads[new] - time
            time, place = heads[new], size
            while place and dues[heap[(place - 1) >> 1]] > dues[new]:
                heap[place] = heap[(place - 1) >> 1]
                place = (place - 1) >> 1
            heap[place] = new
            released, size = released + 1, size + 1
            continue
        time += left[heap[0]]
        ends[heap[0]] = time
        size, place, child = size - 1, 0, 1
        while child < size:
            if child + 1 < size and dues[heap[child + 1]] < dues[heap[child]]:
                child += 1
            if dues[heap[child]] >= dues[heap[size]]:
                break
            heap[place] = heap[child]
            place, child = child, 2 * child + 1
        heap[place] = heap[size]
