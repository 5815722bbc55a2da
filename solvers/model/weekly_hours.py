"""Reads calendars, and writes their weekly hours out as far as any schedule can need them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cache
from typing import NamedTuple, get_args

from schemas.calendar import Day, WeeklyHours
from schemas.instance import Instance
from solvers.model.calendars import ALWAYS, ENDLESS, Calendar, Period, merged
from solvers.model.faults import Path
from solvers.model.reader import Reader

_DAYS = get_args(Day)
_WEEK = timedelta(weeks=1)
_MOST_WEEKS = 200 * 52
_MOST_SPARE_WEEKS = 20 * 52
_YEAR_IN_WEEKS = 53
_MOST_PERIODS = 400_000
_A_MONDAY = date(2001, 1, 1)


class Unbroken(NamedTuple):
    """Work that must fit into one open period."""

    times: int
    """How many such pieces there are."""
    lengths: Mapping[str | None, int]
    """By the id of each calendar in which it could be done: the least that it takes there."""

    @classmethod
    def of(cls, times: int, ways: Iterable[tuple[str | None, int]]) -> "Unbroken":
        return cls(times, dict(sorted(ways, key=lambda way: -way[1])))


class Calendars:
    """Read after everything else, since how far they must reach depends on the work."""

    def __init__(
        self,
        instance: Instance,
        reader: Reader,
        latest_begin: int,
        work: int,
        spare_weeks: int = 0,
        unbroken: Sequence[Unbroken] = (),
        most_weeks: int | None = None,
    ) -> None:
        """From `latest_begin` on, the work needs at most `work` of open time, and waits that `unbroken` causes.

        `spare_weeks` is for any other waits. A kind whose proofs hold without the horizon may give `most_weeks`
        after its last date, and the calendars then stop there.
        """
        self.reader, self.instance = reader, instance
        reader.limit(instance.calendars, 1000, "calendars", "calendars")
        self._at = reader.index(instance.calendars, "calendars")
        self._week = self._microseconds(_WEEK)
        self._unsaid: list[tuple[int, Path, Period]] = []
        """The last days of closed periods, which the instance may have meant to include."""
        self._unused = set(self._at)
        places = range(len(instance.calendars))
        closed, opened = ([self._periods(place, name) for place in places] for name in ("closed", "open"))
        self._weekly = {calendar.id: calendar.weekly for calendar in instance.calendars if calendar.weekly}
        self._read: list[Calendar] = []
        self.horizon, self.last_change = ENDLESS, 0
        """Where the weekly hours end; and an instant from which every calendar is open for ever."""
        if self._weekly and (instance.origin is None or instance.timezone is None):
            reader.fault(("calendars",), "origin_required", "weekly hours need the instance's origin and timezone")
            return
        self._regular = {name: self._longest_regular(weekly) for name, weekly in self._weekly.items()}
        begin = max([latest_begin, reader.now, *(end for periods in closed + opened for _, end in periods)])
        weeks = self._weeks_needed(begin, work, spare_weeks, unbroken) if self._weekly else 0
        if most_weeks is not None:
            least = begin // self._week + _YEAR_IN_WEEKS + 3
            weeks = min(weeks, max(least, min(least + most_weeks, self._most_weeks())))
        if weeks > self._most_weeks() and self._weekly:
            detail = f"the work and its dates may need {weeks:,} weeks of these calendars, which is too many"
            reader.fault(("calendars",), "limit_exceeded", detail)
            return
        self.horizon = weeks * self._week if self._weekly else ENDLESS
        self.last_change = self.horizon if self._weekly else begin
        self._read = [self._calendar(place, merged(closed[place]), opened[place], weeks) for place in places]
        for place, path, (start, end) in self._unsaid:
            if self._read[place].worked(end) > self._read[place].worked(start):
                reader.suspect("date_without_time", path)

    def named(self, name: str | None, *path: str | int) -> Calendar:
        self._unused -= {name}
        is_known = name is not None and self.reader.known(name, self._at, "calendar", *path, "calendar")
        return self._read[self._at[name]] if name and is_known and self._read else ALWAYS

    def warn_of_unused(self) -> None:
        """For when everything that can name a calendar has done so."""
        for place in sorted(self._at[name] for name in self._unused):
            self.reader.suspect("unused_calendar", ("calendars", place, "id"))

    def _weeks_needed(self, begin: int, work: int, spare_weeks: int, unbroken: Sequence[Unbroken]) -> int:
        least_open = min(sum(end - start for start, end in self._nominal(each, 1)) for each in self._weekly.values())
        spare_weeks = min(spare_weeks + sum(each.times for each in unbroken), _MOST_SPARE_WEEKS)
        weeks = begin // self._week + work * 11 // (10 * least_open) + spare_weeks + 3
        if weeks > self._most_weeks():
            return weeks
        # What fits only when the clocks change may wait a year for each piece.
        longest = cache(lambda name: self._longest_in_a_year(self._weekly[name], weeks))
        must_wait = may_wait = 0
        for times, lengths in unbroken:
            misfits = [name for name, length in lengths.items() if length > self._regular.get(name or "", ENDLESS)]
            if any(lengths[name] <= longest(name) for name in misfits):
                must_wait += times * (len(misfits) == len(lengths))
                may_wait += times
        room = min(self._most_weeks() - weeks, _MOST_SPARE_WEEKS)
        return weeks + max(must_wait * _YEAR_IN_WEEKS, min(may_wait * _YEAR_IN_WEEKS, room))

    def _most_weeks(self) -> int:
        in_a_week = sum(len(hours.days) for each in self._weekly.values() for hours in each)
        year = self.reader.axis.origin.year if self.reader.axis.origin else 0
        return min(_MOST_WEEKS, _MOST_PERIODS // max(1, in_a_week), (9991 - year) * 52 - 1)

    def _periods(self, place: int, name: str) -> list[Period]:
        periods = []
        for number, period in enumerate(getattr(self.instance.calendars[place], name)):
            path = ("calendars", place, name, number)
            start, end, with_last_day = self.reader.period(period.start, period.end, *path)
            if end < start:
                hint = "; to include its last day, set date_only to end_of_day" * (with_last_day > start)
                self.reader.fault(path, "invalid_value", f"a period must not end before it starts{hint}")
            elif with_last_day > end and name == "closed":
                self._unsaid.append((place, (*path, "end"), (end, with_last_day)))
            elif with_last_day > max(end, 0):
                self.reader.suspect("date_without_time", (*path, "end"))
            elif end == start:
                self.reader.suspect("empty_period", path)
            periods.append((start, end))
        return periods

    def _calendar(self, place: int, closed: list[Period], opened: list[Period], weeks: int) -> Calendar:
        given = self.instance.calendars[place]
        if given.weekly:
            horizon = weeks * self._week
            periods = merged([*self._written_out(given.weekly, -1, weeks + 2), *opened])
            periods = _without(periods, merged([*closed, (horizon, ENDLESS)]))
            for edge in (horizon, *(edge for period in periods for edge in period)):
                self.reader.times.note(edge, ("calendars",))
            calendar = Calendar(periods, closed, horizon, self._regular[given.id])
        else:
            calendar = Calendar(_without([(0, ENDLESS)], closed), closed)
        for number, (start, end) in enumerate(opened):
            if end > max(0, start) and (not given.weekly or calendar.worked(end) == calendar.worked(start)):
                self.reader.suspect("unused_open_period", ("calendars", place, "open", number))
        return calendar

    def _written_out(self, weekly: list[WeeklyHours], first_week: int, weeks: int) -> list[Period]:
        origin, zone = self.reader.axis.origin or datetime.min, self.reader.axis.zone or UTC
        spans = _spans(weekly, origin.astimezone(zone).date() + first_week * _WEEK, 7 * weeks, zone)
        return merged((self._microseconds(start - origin), self._microseconds(end - origin)) for start, end in spans)

    def _longest_in_a_year(self, weekly: list[WeeklyHours], first_week: int) -> int:
        return max(end - start for start, end in self._written_out(weekly, first_week, _YEAR_IN_WEEKS + 1))

    def _longest_regular(self, weekly: list[WeeklyHours]) -> int:
        longest = max(end - start for start, end in self._nominal(weekly, 3))
        return ENDLESS if longest > self._week else longest

    def _nominal(self, weekly: list[WeeklyHours], weeks: int) -> list[Period]:
        """The open periods of some weeks in which the clocks do not change."""
        monday = datetime.combine(_A_MONDAY, time(), UTC)
        spans = _spans(weekly, _A_MONDAY, 7 * weeks, UTC)
        return merged((self._microseconds(start - monday), self._microseconds(end - monday)) for start, end in spans)

    def _microseconds(self, span: timedelta) -> int:
        return self.reader.axis.rounded(span // timedelta(microseconds=1))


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
