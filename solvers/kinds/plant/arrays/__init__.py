"""The plant as arrays of records, and a plan for it.

Times are ticks, costs are in the shop's `cost_unit`, and amounts in the largest step that divides them all. Operations,
orders, machines and resources keep their positions in the shop. A pair `first_x`, `stop_x` is a range of rows of `x`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.compiled.changeovers import Setups, setup_between
from solvers.compiled.kernels import NONE, Ints, filled, inlined

Records = NDArray[Any]
"""Kernels read a field as `ways[way].run`, and NumPy as `ways["run"]`."""

FAR = 2**59
"""No due date, no deadline, no longest wait; and the end of a calendar's last period."""


def record(fields: str) -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in fields.split()], align=True)


OPERATION = record("order family release unbroken first_way stop_way first_link stop_link first_exit stop_exit")
ORDER = record("release due deadline tardiness_cost late_cost first_operation stop_operation")
MACHINE = record("opens family table")
WAY = record("operation machine run setup_time cost setup_calendar run_calendar first_need stop_need")
LINK = record("before after min_wait max_wait holds_setup")
NEED = record("first_candidate stop_candidate amount in_setup in_run")
RESOURCE = record("held calendar first_step stop_step")
STEP = record("time capacity")
CALENDAR = record("first_period stop_period")
PERIOD = record("start end earlier")
ENTRY = record("way setup_start setup_end start end setup")


class Arrays(NamedTuple):
    operations: Records
    """`release` is its order's, and at least 0."""
    orders: Records
    """`release` may be below 0. An order without a due date has no costs of lateness."""
    machines: Records
    """`family` is the initial one, and `setups.families` if there is none. `table` is NONE without changeovers."""
    ways: Records
    """`machine` is NONE for work without one. A way's calendars are open when its machine is, and all the resources
    are there of those needs of that phase that have only one candidate."""
    links: Records
    """Into each operation. An order that waits for another has links from the last operations of that to its first
    ones. `holds_setup` says whether `min_wait` holds for the set-up too."""
    exits: Records
    """The same links, out of each operation."""
    needs: Records
    candidates: Ints
    resources: Records
    steps: Records
    """Each resource's capacity from an instant on. Its first step is at 0."""
    calendars: Records
    """Calendar 0 is always open."""
    periods: Records
    """`earlier` is the working time before it. Each calendar's last period ends at FAR."""
    setups: Setups
    sequence: Ints
    """The operations, each after all that it is linked to."""
    makespan_cost: int
    setup_cost: int
    flow_cost: int
    setups_need_parts: bool
    horizon: int
    """No plan may end later."""
    most_needs: int


class Plan(NamedTuple):
    entries: Records
    """Of each operation. `setup` is the set-up's working time."""
    chosen: Ints
    """(operations, most_needs): the resource that serves each need of the operation's way."""
    sequence: Ints
    """The operations, each after its predecessors and after those before it on its machine."""

    def copy(self) -> "Plan":
        return Plan(self.entries.copy(), self.chosen.copy(), self.sequence.copy())


def new_plan(arrays: Arrays) -> Plan:
    count = len(arrays.operations)
    entries = np.zeros(count, ENTRY)
    entries["way"] = arrays.operations["first_way"]
    return Plan(entries, filled(NONE, count, arrays.most_needs), arrays.sequence.copy())


@inlined
def setup_time(arrays: Arrays, way: int, last_family: int) -> int:
    """For a way that has a machine."""
    own = arrays.ways[way]
    family, table = arrays.operations[own.operation].family, arrays.machines[own.machine].table
    time = own.setup_time if family != last_family else 0
    return time if table == NONE else time + setup_between(arrays.setups, table, last_family, family)


@inlined
def order_cost(arrays: Arrays, order: int, completion: int) -> int:
    """Its lateness and its flow time."""
    own = arrays.orders[order]
    cost = arrays.flow_cost * (completion - own.release)
    return cost + own.tardiness_cost * (completion - own.due) + own.late_cost if completion > own.due else cost
