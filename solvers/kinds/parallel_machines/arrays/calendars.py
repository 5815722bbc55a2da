"""Calendars for this kind. Machines do not depend on each other, so each is planned in its own working time."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.calendars import (
    FAR,
    CalendarArrays,
    build_calendars,
    end_at,
    first_unbroken,
    unbroken_from,
    worked_by,
)
from solvers.compiled.kernels import NEVER, Ints, ints, kernel, zeros
from solvers.kinds.parallel_machines.shop import ParallelShop
from solvers.model.calendars import ALWAYS

RELEASE, LATEST_END, LOOSE_DUE = range(3)
_DUE, _IS_UNBROKEN = range(2)


class Dates(NamedTuple):
    calendars: CalendarArrays
    windows: Ints
    """(machines, tasks, 3), in working time."""
    tasks: Ints
    """(tasks, 2): the due date in clock time, and whether the task must not pause."""
    now: Ints
    """(machines,), in working time."""


NO_DATES = Dates(CalendarArrays(zeros(0, 3), zeros(0, 2)), zeros(0, 0, 3), zeros(0, 2), zeros(0))


def has_dates(shop: ParallelShop) -> bool:
    return shop.now > 0 or any(machine.calendar is not ALWAYS for machine in shop.machines)


def build_dates(shop: ParallelShop, order: Ints, duration: Ints, times: tuple[Ints, Ints, Ints, Ints]) -> Dates:
    """`times` are release, due, deadline and closing time. A task's latest end is -1 where it fits into no period."""
    release, due, deadline, closes = times
    by_machine = [shop.machines[machine].calendar for machine in order]
    calendars, now = build_calendars(by_machine, shop.tick), zeros(len(order))
    unbroken, windows = ints([not task.interruptible for task in shop.tasks]), zeros(*duration.shape, 3)
    for machine, calendar in enumerate(by_machine):
        now[machine] = calendar.worked(shop.now) // shop.tick
        earliest = np.maximum(worked_by(calendars, machine, release), now[machine])
        first_unbroken(calendars, machine, earliest, np.maximum(0, duration[machine]) * unbroken)
        horizon = calendar.horizon // shop.tick - 1
        limit = np.minimum(deadline, min(closes[machine], horizon if horizon < FAR else NEVER))
        # A task of no length needs an open instant, which the end of a period is not.
        is_instant = (duration[machine] == 0) & (limit < FAR)
        latest = worked_by(calendars, machine, limit + is_instant) - is_instant
        latest[earliest + duration[machine] > latest] = -1
        windows[machine] = np.column_stack([earliest, latest, worked_by(calendars, machine, due)])
    return Dates(calendars, windows, np.column_stack([due, unbroken]), now)


@kernel
def dated_start(dates: Dates, machine: int, task: int, free: int, setup: int, duration: int) -> int:
    start = max(dates.windows[machine, task, RELEASE], max(free, dates.now[machine]) + setup)
    return unbroken_from(dates.calendars, machine, start, duration) if dates.tasks[task, _IS_UNBROKEN] else start


@kernel
def dated_tardiness(dates: Dates, machine: int, task: int, end: int, duration: int) -> int:
    return max(0, end_at(dates.calendars, machine, end, duration) - dates.tasks[task, _DUE])
