"""What the searches for projects, no-wait lines and flow lines ask of a plant, and how they offer schedules."""

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, Ints, zeros
from solvers.kinds.plant.arrays import FAR, Arrays, Plan
from solvers.search.incumbent import Incumbent, Solution, UnsoundResult


def longest_schedule(arrays: Arrays) -> int:
    """No schedule without needless waiting ends later, where nothing closes and nothing is set up."""
    runs = np.maximum.reduceat(arrays.ways["run"], arrays.operations["first_way"])
    begin = max(arrays.operations["release"].max(), arrays.machines["opens"].max(initial=0))
    return int(begin) + sum(runs.tolist()) + sum(arrays.links["min_wait"].tolist())


def is_plain_makespan(arrays: Arrays) -> bool:
    """Only the last end costs anything, and there are no calendars, set-ups or deadlines."""
    orders, ways = arrays.orders, arrays.ways
    return bool(
        len(arrays.operations) > 1
        and arrays.makespan_cost
        and not (arrays.flow_cost or orders["tardiness_cost"].any() or orders["late_cost"].any() or ways["cost"].any())
        and not (ways["run_calendar"].any() or ways["setup_calendar"].any() or ways["setup_time"].any())
        and (arrays.machines["table"] == NONE).all()
        and (orders["deadline"] == FAR).all()
        and longest_schedule(arrays) <= arrays.horizon
    )


def stages_of_line(arrays: Arrays) -> list[Ints] | None:
    """The machines of each stage, if all orders are chains through the same stages and need nothing else.

    No machine serves two stages, and an operation takes equally long on all the machines of its stage.
    """
    operations, ways, links, orders = arrays.operations, arrays.ways, arrays.links, len(arrays.orders)
    count = len(operations) // orders
    if orders < 2 or (arrays.orders["stop_operation"] - arrays.orders["first_operation"] != count).any():
        return None
    followers = np.flatnonzero(np.arange(len(operations)) % count)
    if not (np.array_equal(links["after"], followers) and np.array_equal(links["before"], followers - 1)):
        return None
    widths = (operations["stop_way"] - operations["first_way"]).reshape(orders, count)
    if arrays.most_needs or (widths != widths[0]).any() or (ways["machine"] == NONE).any():
        return None
    if (ways["run"] != ways["run"][operations["first_way"][ways["operation"]]]).any():
        return None
    machines = ways["machine"].reshape(orders, -1)
    stages = [np.sort(each) for each in np.split(machines, np.cumsum(widths[0])[:-1], axis=1)]
    if any((each != each[0]).any() for each in stages) or len(set(machines[0].tolist())) < machines.shape[1]:
        return None
    return [each[0] for each in stages]


def times_of_line(arrays: Arrays) -> tuple[Ints, Ints]:
    """(orders, stages) each: the runs, and the least waits before them."""
    waits, orders = zeros(len(arrays.operations)), len(arrays.orders)
    waits[arrays.links["after"]] = arrays.links["min_wait"]
    return arrays.ways["run"][arrays.operations["first_way"]].reshape(orders, -1), waits.reshape(orders, -1)


class Offers:
    """Passes a search's best schedules on, and keeps the cost of that to a tenth of its work."""

    def __init__(self, arrays: Arrays, incumbent: Incumbent[Plan]) -> None:
        self._incumbent, self._rate = incumbent, arrays.makespan_cost
        self._work, self._owed = 100 + 3 * len(arrays.operations), 0

    def wants(self, makespan: int, work: int) -> bool:
        """`work` is what the search has done since it last asked."""
        self._owed -= work
        return self._owed <= 0 and makespan < NEVER and not self._incumbent.snapshot.covers(makespan * self._rate)

    def make(self, found: Solution[Plan] | None, makespan: int) -> int:
        """Gives the work that timing the schedule took."""
        if found is None or found.cost > makespan * self._rate:
            raise UnsoundResult(f"a search promised the makespan {makespan}, which its schedule does not keep")
        self._incumbent.offer(found)
        self._owed = 9 * self._work
        return self._work
