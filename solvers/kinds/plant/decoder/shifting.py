"""Left shifts: each run moves to the earliest time at which it fits, with everything else left as it is."""

from solvers.compiled.kernels import NONE, Ints, copy_into, inlined, kernel
from solvers.kinds.plant.arrays import FAR, Arrays, Plan
from solvers.kinds.plant.decoder.phases import GIVE_BACK, TAKE
from solvers.kinds.plant.decoder.placing import (
    Timetable,
    behind,
    book_entry,
    ready_at,
    request_for,
    restart,
    try_chosen,
    try_way,
)


@kernel
def load(arrays: Arrays, table: Timetable, plan: Plan, following: Ints) -> None:
    """Enters a whole plan as it is, and fills in its set-up times."""
    restart(arrays, table)
    for operation in plan.sequence:
        entry = plan.entries[operation]
        machine = arrays.ways[entry.way].machine
        table.ahead[operation], following[operation] = table.last[machine], NONE
        entry.setup = behind(arrays, plan.entries, entry.way, table.last[machine])[1]
        if machine != NONE:
            if table.last[machine] != NONE:
                following[table.last[machine]] = operation
            table.last[machine] = operation
        book_entry(arrays, table, plan, operation, TAKE)


@inlined
def _keeps_its_setup(arrays: Arrays, plan: Plan, operation: int, ahead: int) -> bool:
    if operation == NONE:
        return True
    return behind(arrays, plan.entries, plan.entries[operation].way, ahead)[1] == plan.entries[operation].setup


@inlined
def _least_end(arrays: Arrays, plan: Plan, operation: int) -> int:
    least = 0
    for row in range(arrays.operations[operation].first_exit, arrays.operations[operation].stop_exit):
        least = max(least, plan.entries[arrays.exits[row].after].start - arrays.exits[row].max_wait)
    return least


@inlined
def _move_behind(table: Timetable, following: Ints, operation: int, ahead: int, successor: int) -> None:
    if table.ahead[operation] != NONE:
        following[table.ahead[operation]] = following[operation]
    if following[operation] != NONE:
        table.ahead[following[operation]] = table.ahead[operation]
    table.ahead[operation], following[operation], table.ahead[successor] = ahead, successor, operation
    if ahead != NONE:
        following[ahead] = operation


@inlined
def _close_up(arrays: Arrays, table: Timetable, plan: Plan, operation: int, ahead: int, ready: tuple[int, int]) -> bool:
    """The resources that an operation has may allow a later set-up than those that `try_way` would choose."""
    entry = plan.entries[operation]
    if entry.setup_end < entry.start and arrays.ways[entry.way].stop_need > arrays.ways[entry.way].first_need:
        copy_into(table.chosen[0], plan.chosen[operation])
        request = request_for(arrays, plan.entries, entry.way, ahead, (ready[0], entry.start), (0, entry.end))
        if try_chosen(arrays, table, entry.way, request) < FAR and table.trial[0].setup_start > entry.setup_start:
            entry.setup_start, entry.setup_end = table.trial[0].setup_start, table.trial[0].setup_end
            return True
    return False


@kernel
def shift_left(arrays: Arrays, table: Timetable, plan: Plan, following: Ints) -> bool:
    """One pass over a loaded plan. Gives whether anything has moved."""
    has_moved = False
    for operation in plan.sequence:
        entry, ready = plan.entries[operation], ready_at(arrays, plan.entries, operation)
        book_entry(arrays, table, plan, operation, GIVE_BACK)
        least_end, run, best_successor = _least_end(arrays, plan, operation), arrays.ways[entry.way].run, operation
        may_leave = _keeps_its_setup(arrays, plan, following[operation], table.ahead[operation])
        # From its own place, back through the gaps before the operations ahead of it.
        successor, latest_end, setup = operation, entry.end, entry.setup
        while successor != NONE and latest_end >= ready[1] + run:
            ahead = table.ahead[successor]
            if ahead == NONE or plan.entries[ahead].end + run <= latest_end:
                request = request_for(arrays, plan.entries, entry.way, ahead, ready, (least_end, latest_end))
                is_own = successor == operation
                is_free = (request.setup <= setup or not arrays.setup_cost) and _keeps_its_setup(
                    arrays, plan, successor, operation
                )
                if (is_own or is_free) and try_way(arrays, table, entry.way, request) < FAR:
                    trial = table.trial[0]
                    is_closer = is_own and trial.start == entry.start and trial.setup_start > entry.setup_start
                    # A step of no length stays behind others of no length, as the plan's sequence has them.
                    if (trial.start < entry.start or is_closer) and (
                        is_own or trial.start < plan.entries[successor].end
                    ):
                        plan.entries[operation], best_successor, has_moved = trial, successor, True
                        copy_into(plan.chosen[operation], table.chosen[0])
            successor = ahead if may_leave else NONE
            latest_end = min(entry.end, plan.entries[successor].setup_start)
        has_moved |= _close_up(arrays, table, plan, operation, table.ahead[best_successor], ready)
        if best_successor != operation:
            _move_behind(table, following, operation, table.ahead[best_successor], best_successor)
        book_entry(arrays, table, plan, operation, TAKE)
    return has_moved
