"""Lower bounds. The criterion is cut into makespan, set-ups, and the costs of orders and machines; their bounds add up."""

from itertools import islice

import numpy as np

from solvers.kinds.plant.arrays import FAR, Arrays, Plan
from solvers.kinds.plant.bound.bottlenecks import least_makespan
from solvers.kinds.plant.bound.capacity import Capacity
from solvers.kinds.plant.presolve import presolve
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent


def first_bound(arrays: Arrays) -> int:
    if not len(arrays.operations):
        return 0
    found = presolve(arrays)
    capacity, orders, completions = Capacity(arrays, found), arrays.orders, found.earliest_completion
    makespan = int(completions.max())
    if makespan >= FAR:
        return FAR
    for bottleneck in islice(capacity.bottlenecks(), 100) if arrays.makespan_cost else ():
        makespan = max(makespan, least_makespan(bottleneck, found))
    late = np.maximum(completions - orders["due"], 0)
    costs = arrays.flow_cost * (completions - orders["release"]) + orders["tardiness_cost"] * late
    bound = int((costs + orders["late_cost"] * (late > 0)).sum() + capacity.least(arrays.ways["cost"]).sum())
    setups = arrays.setup_cost and arrays.setup_cost * capacity.setup_work()
    return min(bound + setups + arrays.makespan_cost * makespan, FAR)


def raise_bound(arrays: Arrays, incumbent: Incumbent[Plan], memory: int) -> Activity:
    incumbent.raise_bound(first_bound(arrays))
    yield len(arrays.ways)
