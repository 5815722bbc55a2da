"""Destructive bounds (Klein and Scholl, 1999): suppose a cost, and show that some bottleneck cannot keep it.

A cost limits each order's completion, and so each operation's end, backwards through the calendars.
"""

from collections.abc import Callable, Sequence

from solvers.compiled.kernels import Ints
from solvers.kinds.plant.arrays import FAR
from solvers.kinds.plant.bound.bottlenecks import preemptive_ends, work_of_testing
from solvers.kinds.plant.bound.capacity import Bottleneck, Capacity
from solvers.kinds.plant.bound.criterion import Parts, latest_completions
from solvers.kinds.plant.presolve import latest_ends
from solvers.search.activity import Activity, Pausing


def refute_costs(
    capacity: Capacity, bottlenecks: Sequence[Bottleneck], parts: Parts, post: Callable[[int], int]
) -> Activity:
    """Doubles its steps until a cost stands, and then bisects."""
    least, suspects = parts.total(capacity.arrays), list(bottlenecks)
    refuted, standing, step = post(least) - least - 1, FAR, 1
    # If the deadlines alone cannot be kept, every cost would be refuted, which tells a user nothing.
    if (yield from _overloaded(capacity, suspects, capacity.arrays.orders["deadline"])) != []:
        return
    while refuted + 1 < standing:
        slack = min(refuted + step, (refuted + standing) // 2)
        overloaded = yield from _overloaded(capacity, suspects, latest_completions(capacity, parts, slack))
        if overloaded == []:
            standing = slack
        else:
            # What can keep this cost can keep all higher ones.
            refuted, step, suspects = slack, 2 * step, overloaded or suspects
            post(least + refuted + 1)


def _overloaded(
    capacity: Capacity, bottlenecks: Sequence[Bottleneck], completions: Ints
) -> Pausing[list[Bottleneck] | None]:
    """Those that cannot keep these completions. None if an order alone cannot."""
    found, ends = capacity.found, latest_ends(capacity.arrays, completions)
    yield 50 + len(capacity.arrays.ways) // 60
    if (ends < found.earliest_end).any():
        return None
    overloaded = []
    for bottleneck in bottlenecks if (ends < FAR).any() else ():
        heads, dues = found.earliest_start[bottleneck.operations], ends[bottleneck.operations]
        if (preemptive_ends(bottleneck, heads, dues) > dues).any():
            overloaded.append(bottleneck)
        yield work_of_testing(bottleneck)
    return overloaded
