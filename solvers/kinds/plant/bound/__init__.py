"""Lower bounds on the whole criterion."""

from collections.abc import Callable
from itertools import islice

from solvers.compiled.kernels import SLICE_WORK
from solvers.kinds.plant.arrays import FAR, Arrays, Plan
from solvers.kinds.plant.bound.bottlenecks import least_makespan, work_of_testing
from solvers.kinds.plant.bound.capacity import Bottleneck, Capacity
from solvers.kinds.plant.bound.criterion import Parts, least_parts
from solvers.kinds.plant.bound.destructive import refute_costs
from solvers.kinds.plant.bound.lagrangian import price_capacity
from solvers.kinds.plant.presolve import presolve
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent

_FIRST_BOTTLENECKS = 100
_BYTES_OF_A_MEMBER = 32


def first_bound(arrays: Arrays) -> int:
    """Each order alone, and for the makespan the most loaded machines and resources alone."""
    if not len(arrays.operations):
        return 0
    capacity = Capacity(arrays, presolve(arrays))
    parts = least_parts(capacity)
    if parts is None:
        return FAR
    for bottleneck in islice(capacity.bottlenecks(), _FIRST_BOTTLENECKS) if arrays.makespan_cost else ():
        parts = parts.ending_from(least_makespan(bottleneck, capacity.found))
    return min(parts.total(arrays), FAR)


def raise_bound(arrays: Arrays, incumbent: Incumbent[Plan], memory: int) -> Activity:
    def post(bound: int) -> int:
        if incumbent.snapshot.bound < min(bound, FAR):
            incumbent.raise_bound(min(bound, FAR))
        return incumbent.snapshot.bound

    done = 0
    for work in _stronger_bounds(arrays, memory, post) if len(arrays.operations) else ():
        done += work
        if done >= SLICE_WORK * 2 // 3:
            yield done
            done = 0
            if incumbent.snapshot.settled:
                return
    yield done


def _stronger_bounds(arrays: Arrays, memory: int, post: Callable[[int], int]) -> Activity:
    """`post` takes a bound, and returns the best that is known."""
    capacity = Capacity(arrays, presolve(arrays))
    yield 100 + len(arrays.ways) // 8
    parts: Parts | None = least_parts(capacity)
    if parts is None:
        return
    yield 100 + len(arrays.ways) // 20
    kept: list[Bottleneck] = []
    room = memory // _BYTES_OF_A_MEMBER
    for bottleneck in capacity.bottlenecks():
        parts = parts.ending_from(least_makespan(bottleneck, capacity.found))
        room -= len(bottleneck.operations)
        kept += [bottleneck] * (room >= 0)
        yield 8 * work_of_testing(bottleneck)
    yield from refute_costs(capacity, kept, parts, post)
    kept.clear()
    horizon = parts.makespan + (parts.makespan - int(capacity.found.earliest_start.min())) // 4
    others = parts._replace(orders_and_machines=0).total(arrays)
    yield from price_capacity(capacity, horizon, memory, lambda bound: post(bound + others))
