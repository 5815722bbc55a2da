"""Calendars as kernels read them, in ticks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import Ints, inlined, ints, kernel
from solvers.model.calendars import Calendar

FAR = 2**59
"""The end of an endless period."""
_OPENS, _CLOSES, _EARLIER = range(3)


class CalendarArrays(NamedTuple):
    periods: Ints
    """(periods, 3): start, end, and the working time before. Each calendar's last period is endless."""
    rows: Ints
    """(machines, 2): the first and the last of each machine's periods."""


def build_calendars(calendars: Sequence[Calendar], tick: int) -> CalendarArrays:
    periods: list[tuple[int, int, int]] = []
    rows = {}
    for calendar in dict.fromkeys(calendars):
        rows[calendar] = (len(periods), len(periods) + len(calendar.opens) - 1)
        own = zip(calendar.opens, calendar.closes, calendar.earlier, strict=False)
        periods += [(start // tick, min(end // tick, FAR), earlier // tick) for start, end, earlier in own]
    return CalendarArrays(ints(periods).reshape(-1, 3), ints([rows[calendar] for calendar in calendars]).reshape(-1, 2))


def worked_by(calendars: CalendarArrays, machine: int, times: Ints) -> Ints:
    """`worked` for many instants. One before 0, or beyond all periods, stays as it is."""
    periods = calendars.periods[calendars.rows[machine, 0] : calendars.rows[machine, 1] + 1]
    period = periods[np.searchsorted(periods[:-1, _CLOSES], times, side="right")]
    return np.where((times < 0) | (times >= FAR), times, period[:, _EARLIER] + np.maximum(0, times - period[:, _OPENS]))


@inlined
def _last_up_to(calendars: CalendarArrays, machine: int, column: int, value: int) -> int:
    low, high = calendars.rows[machine, 0], calendars.rows[machine, 1]
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (middle, high) if calendars.periods[middle, column] <= value else (low, middle - 1)
    return low


@inlined
def worked(calendars: CalendarArrays, machine: int, time: int) -> int:
    period = calendars.periods[_last_up_to(calendars, machine, _OPENS, time)]
    return period[_EARLIER] + max(0, min(time, period[_CLOSES]) - period[_OPENS])


@inlined
def start_at(calendars: CalendarArrays, machine: int, work: int) -> int:
    """The open instant at which this much has been worked."""
    period = calendars.periods[_last_up_to(calendars, machine, _EARLIER, work)]
    return period[_OPENS] + work - period[_EARLIER]


@inlined
def end_at(calendars: CalendarArrays, machine: int, work: int, duration: int) -> int:
    """When a step of this duration ends, if `work` has been worked by then."""
    return start_at(calendars, machine, work - (duration > 0)) + (duration > 0)


@inlined
def unbroken_from(calendars: CalendarArrays, machine: int, work: int, duration: int) -> int:
    """The first working time from which `duration` fits into one period."""
    period = _last_up_to(calendars, machine, _EARLIER, work)
    while period < calendars.rows[machine, 1] and work + duration > calendars.periods[period + 1, _EARLIER]:
        period += 1
        work = calendars.periods[period, _EARLIER]
    return work


@kernel
def first_unbroken(calendars: CalendarArrays, machine: int, works: Ints, durations: Ints) -> None:
    for place in range(len(works)):
        works[place] = unbroken_from(calendars, machine, works[place], durations[place])
