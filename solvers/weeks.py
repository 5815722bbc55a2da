"""Reads calendars, and writes their weekly hours out as far as any schedule can need them."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import get_args

from schemas.calendar import Day, WeeklyHours, WorkCalendar
from schemas.instance import Instance
from solvers.calendar import ALWAYS, ENDLESS, Calendar, Period, merged
from solvers.reader import Reader

_DAYS = get_args(Day)
_WEEK = timedelta(weeks=1)
_MOST_WEEKS = 200 * 52
_MOST_SPARE_WEEKS = 20 * 52
_MOST_PERIODS = 400_000
_A_MONDAY = date(2001, 1, 1)


class Calendars:
    """Read after everything else, since how far they must reach depends on the work."""

    def __init__(self, instance: Instance, reader: Reader, latest_begin: int, work: int, spare_weeks: int) -> None:
        """From `latest_begin` on, the work needs at most `work` of open time and `spare_weeks` of waiting."""
        self.reader, self.instance = reader, instance
        reader.limit(instance.calendars, 1000, "calendars", "calendars")
        self._at = reader.index(instance.calendars, "calendars")
        self._week = self._millionths(_WEEK)
        closed = [self._closed(calendar, place) for place, calendar in enumerate(instance.calendars)]
        weekly = [calendar.weekly for calendar in instance.calendars if calendar.weekly]
        self._read: list[Calendar] = []
        if weekly and (instance.origin is None or instance.timezone is None):
            reader.fault(("calendars",), "origin_required", "weekly hours need the instance's origin and timezone")
            return
        begin = max([latest_begin, reader.now, *(periods[-1][1] for periods in closed if periods)])
        least_open = min((sum(end - start for start, end in self._nominal(each, 1)) for each in weekly), default=1)
        weeks = begin // self._week + work * 11 // (10 * least_open) + min(spare_weeks, _MOST_SPARE_WEEKS) + 3
        if weekly and self._is_too_long(weekly, weeks):
            return
        self._read = [self._calendar(*pair, weeks) for pair in zip(instance.calendars, closed, strict=True)]

    def named(self, name: str | None, *path: str | int) -> Calendar:
        is_known = name is not None and self.reader.known(name, self._at, "calendar", *path, "calendar")
        return self._read[self._at[name]] if name and is_known and self._read else ALWAYS

    def _is_too_long(self, weekly: list[list[WeeklyHours]], weeks: int) -> bool:
        periods = weeks * sum(len(hours.days) for each in weekly for hours in each)
        year = self.reader.axis.origin.year if self.reader.axis.origin else 0
        if is_too_long := weeks > _MOST_WEEKS or periods > _MOST_PERIODS or year + weeks // 52 > 9990:
            detail = f"the work and its dates may need {weeks:,} weeks of these calendars, which is too many"
            self.reader.fault(("calendars",), "limit_exceeded", detail)
        return is_too_long

    def _closed(self, calendar: WorkCalendar, place: int) -> list[Period]:
        periods = []
        for number, period in enumerate(calendar.closed):
            path = ("calendars", place, "closed", number)
            start, end = (
                self.reader.instant(period.start, *path, "start"),
                self.reader.instant(period.end, *path, "end"),
            )
            if end < start:
                self.reader.fault(path, "invalid_value", "a closed period must not end before it starts")
            periods.append((start, end))
        return merged(periods)

    def _calendar(self, calendar: WorkCalendar, closed: list[Period], weeks: int) -> Calendar:
        axis = self.reader.axis
        if not calendar.weekly or axis.origin is None:
            return Calendar(_without([(0, ENDLESS)], closed))
        horizon, first_day = weeks * self._week, axis.origin.astimezone(axis.zone).date() - _WEEK
        spans = _spans(calendar.weekly, first_day, 7 * weeks + 9, axis.zone or UTC)
        periods = merged(
            (self._millionths(start - axis.origin), self._millionths(end - axis.origin)) for start, end in spans
        )
        periods = _without(periods, merged([*closed, (horizon, ENDLESS)]))
        for edge in (horizon, *(edge for period in periods for edge in period)):
            self.reader.times.note(edge, ("calendars",))
        longest = max(end - start for start, end in self._nominal(calendar.weekly, 3))
        return Calendar(periods, horizon, ENDLESS if longest > self._week else longest)

    def _nominal(self, weekly: list[WeeklyHours], weeks: int) -> list[Period]:
        """The open periods of some weeks in which the clocks do not change."""
        monday = datetime.combine(_A_MONDAY, time(), UTC)
        spans = _spans(weekly, _A_MONDAY, 7 * weeks, UTC)
        return merged((self._millionths(start - monday), self._millionths(end - monday)) for start, end in spans)

    def _millionths(self, span: timedelta) -> int:
        unit = self.reader.axis.unit_seconds
        return (2 * (span // timedelta(microseconds=1)) + unit) // (2 * unit)


def _spans(weekly: Sequence[WeeklyHours], first: date, days: int, zone: tzinfo) -> Iterator[tuple[datetime, datetime]]:
    """Adding to a local time moves the wall clock, so a night on which the clocks change has its true length."""
    for hours in weekly:
        start, end = (timedelta(hours=int(text[:2]), minutes=int(text[3:])) for text in (hours.start, hours.end))
        end += timedelta(days=1 if end <= start else 0)
        for day in set(hours.days):
            for offset in range((_DAYS.index(day) - first.weekday()) % 7, days, 7):
                midnight = datetime.combine(first + timedelta(days=offset), time(), zone)
                yield (midnight + start).astimezone(UTC), (midnight + end).astimezone(UTC)


def _without(periods: list[Period], closed: list[Period]) -> list[Period]:
    """What is left of the periods after 0. Both lists are in order."""
    left, holes = [], closed[::-1]
    for start, end in periods:
        while holes and holes[-1][0] < end:
            left.append((start, holes[-1][0]))
            start = max(start, holes[-1][1])
            if holes[-1][1] > end:
                break
            holes.pop()
        left.append((start, end))
    return [(start, end) for start, end in left if end > max(0, start)]
