"""The criterion in three parts, whose bounds add up."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import Ints, ints
from solvers.kinds.plant.arrays import FAR, Arrays
from solvers.kinds.plant.bound.capacity import Capacity


class Parts(NamedTuple):
    orders_and_machines: int
    """The costs of lateness, of flow time and of the chosen machines."""
    setup_time: int
    makespan: int

    def total(self, arrays: Arrays) -> int:
        return self.orders_and_machines + arrays.setup_cost * self.setup_time + arrays.makespan_cost * self.makespan

    def ending_from(self, makespan: int) -> "Parts":
        return self._replace(makespan=max(self.makespan, makespan))


def least_parts(capacity: Capacity) -> Parts | None:
    """With each order alone. None if one can never be complete."""
    arrays, orders, completions = capacity.arrays, capacity.arrays.orders, capacity.found.earliest_completion
    if completions.max() >= FAR:
        return None
    late = np.maximum(completions - orders["due"], 0)
    costs = arrays.flow_cost * (completions - orders["release"])
    costs += orders["tardiness_cost"] * late + orders["late_cost"] * (late > 0)
    machines = capacity.least(arrays.ways["cost"])
    return Parts(int(costs.sum() + machines.sum()), arrays.setup_cost and capacity.setup_work(), int(completions.max()))


def latest_completions(capacity: Capacity, parts: Parts, slack: int) -> Ints:
    """Of each order, in any schedule that costs at most `slack` more than these parts, which have each order alone."""
    arrays, orders, earliest = capacity.arrays, capacity.arrays.orders, capacity.found.earliest_completion
    left = slack - orders["late_cost"] * (earliest <= orders["due"])
    tardiness = np.where(orders["tardiness_cost"] > 0, left // np.maximum(orders["tardiness_cost"], 1), FAR)
    latest = np.minimum(orders["deadline"], np.maximum(earliest, orders["due"]) + tardiness * (left >= 0))
    if arrays.flow_cost:
        latest = np.minimum(latest, earliest + slack // arrays.flow_cost)
    if arrays.makespan_cost:
        latest = np.minimum(latest, parts.makespan + slack // arrays.makespan_cost)
    return ints(latest)
