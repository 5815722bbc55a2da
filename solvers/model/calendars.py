"""Calendars as the checkers read them: a monotone map between clock time and working time, in microseconds."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate

from solvers.model.time import TimeAxis
from solvers.model.violations import Violations

Period = tuple[int, int]
ENDLESS = 2**200


def merged(periods: Iterable[Period]) -> list[Period]:
    result: list[Period] = []
    for start, end in sorted(periods):
        if result and start <= result[-1][1]:
            result[-1] = (result[-1][0], max(result[-1][1], end))
        elif end > start:
            result.append((start, end))
    return result


class Calendar:
    """Each period includes its start but not its end. Working time is counted from the instant 0."""

    def __init__(
        self,
        periods: list[Period],
        closures: Sequence[Period] = (),
        horizon: int = ENDLESS,
        longest_regular: int = ENDLESS,
    ) -> None:
        """`periods` end after 0. Weekly hours are written out up to `horizon`, which no schedule may pass."""
        self.closures = closures
        """The one-off closed periods, in order. They have been taken out of `periods` already."""
        self.periods, self.horizon, self.longest_regular = periods, horizon, longest_regular
        # Going on past the horizon keeps every lookup defined.
        whole = periods + [(horizon, ENDLESS)] * (horizon < ENDLESS)
        self.opens, self.closes = [max(0, start) for start, _ in whole], [end for _, end in whole]
        self.earlier = [0, *accumulate(end - start for start, end in zip(self.opens, self.closes, strict=True))]

    @cached_property
    def longest(self) -> int:
        """The longest open period, with overtime and with the night on which the clocks go back."""
        return max((end - max(0, start) for start, end in self.periods), default=0)

    def is_open(self, time: int) -> bool:
        return self.start_at(self.worked(time)) == time

    def has_closure_within(self, start: int, end: int) -> bool:
        first = bisect_right(self.closures, start, key=lambda closure: closure[1])
        return first < len(self.closures) and self.closures[first][0] < end

    def worked(self, time: int) -> int:
        period = bisect_right(self.closes, time)
        return self.earlier[period] + max(0, time - self.opens[period])

    def start_at(self, worked: int) -> int:
        """The open instant at which this much has been worked."""
        period = max(0, bisect_right(self.earlier, worked) - 1)
        return self.opens[period] + worked - self.earlier[period]

    def end_at(self, worked: int) -> int:
        """The first instant at which this much has been worked."""
        period = max(0, bisect_left(self.earlier, worked) - 1)
        return self.opens[period] + worked - self.earlier[period]

    def end_after(self, start: int, duration: int) -> int:
        return self.end_at(self.worked(start) + duration) if duration else start

    def unbroken_from(self, worked: int, duration: int) -> int:
        """The first working time from which `duration` fits into one period."""
        period = max(0, bisect_right(self.earlier, worked) - 1)
        while worked + duration > self.earlier[period + 1]:
            period += 1
            worked = self.earlier[period]
        return worked

    def pauses(self, start: int, end: int) -> list[Period]:
        first, last = bisect_right(self.closes, start), bisect_left(self.closes, end)
        return [(self.closes[period], min(end, self.opens[period + 1])) for period in range(first, last)]

    def check(self, axis: TimeAxis, name: str, starts: Iterable[int], end: int, violations: Violations) -> None:
        if closed := [time for time in starts if self.start_at(self.worked(time)) > time]:
            violations.add("calendar_closed", f"{name} starts at {axis.number(closed[0])}, in closed time.", name)
        elif end > self.horizon:
            violations.add("calendar_closed", f"{name} ends long after any time that this instance needs.", name)


class _AlwaysOpen(Calendar):
    """The same answers, without the lookups."""

    def worked(self, time: int) -> int:
        return time

    start_at = end_at = worked  # type: ignore[assignment]

    def pauses(self, start: int, end: int) -> list[Period]:
        return []

    def check(self, axis: TimeAxis, name: str, starts: Iterable[int], end: int, violations: Violations) -> None:
        return


ALWAYS = _AlwaysOpen([(0, ENDLESS)])


def written_pauses(axis: TimeAxis, calendar: Calendar, start: int, end: int) -> dict[str, object]:
    """An entry's `pauses`, if its machine has a calendar."""
    if calendar is ALWAYS:
        return {}
    return {"pauses": [axis.written(start=first, end=last) for first, last in calendar.pauses(start, end)]}
