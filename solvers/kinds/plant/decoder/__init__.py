"""From a sequence of operations and a choice of machines to times, through calendars and resource profiles."""

import numpy as np

from solvers.compiled.kernels import Ints, kernel, zeros
from solvers.kinds.plant.arrays import Arrays, Plan, new_plan
from solvers.kinds.plant.decoder.placing import Timetable, new_timetable, restart
from solvers.kinds.plant.decoder.serial import Waits, decode, new_waits, price
from solvers.kinds.plant.decoder.shifting import load, shift_left
from solvers.search.incumbent import Solution

_MOST_PASSES = 200


@kernel
def decode_all(arrays: Arrays, table: Timetable, plan: Plan, ways: Ints, waits: Waits, budget: int) -> bool:
    restart(arrays, table)
    # A plain 0 would have Numba compile the decoder once more, for that constant.
    waits.budget[0], first = budget, min(0, budget)
    for operation in range(len(ways)):
        waits.least_end[operation] = 0
    return decode(arrays, table, plan, ways, waits, first, len(ways))


def decoded(arrays: Arrays, sequence: Ints, ways: Ints) -> Plan | None:
    """The plan may miss deadlines. None if a longest wait cannot be kept, or an operation fits nowhere."""
    plan = new_plan(arrays)._replace(sequence=sequence.copy())
    fits = decode_all(arrays, new_timetable(arrays), plan, ways, new_waits(arrays), 5000 + 100 * len(ways))
    return plan if fits else None


def timed(arrays: Arrays, sequence: Ints, ways: Ints) -> Solution[Plan] | None:
    """`ways` has a row of `arrays.ways` for each operation, or NONE for the one with which it ends first."""
    plan = decoded(arrays, sequence, ways)
    return None if plan is None else if_on_time(arrays, plan)


def if_on_time(arrays: Arrays, plan: Plan) -> Solution[Plan] | None:
    solution = left_shifted(arrays, plan)
    return None if price(arrays, solution.plan.entries)[1] else solution


def left_shifted(arrays: Arrays, plan: Plan) -> Solution[Plan]:
    """A copy in which no run could start earlier by itself, and each set-up is as close to its run as it can be."""
    plan, table, following = plan.copy(), new_timetable(arrays), zeros(len(arrays.operations))
    load(arrays, table, plan, following)
    for passes in range(_MOST_PASSES + 1):
        # The sort is stable, so steps of no length keep their order.
        entries = plan.entries[plan.sequence]
        plan.sequence[:] = plan.sequence[np.lexsort((entries["end"], entries["start"]))]
        if passes == _MOST_PASSES or not shift_left(arrays, table, plan, following):
            break
    return Solution(plan, price(arrays, plan.entries)[0])
