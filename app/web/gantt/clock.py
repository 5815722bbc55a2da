"""Times as a planner reads them: local dates where there is an origin, and numbers otherwise."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import count
from math import ceil, floor, log10
from typing import NamedTuple

from solvers.model.time import TimeAxis

_HOUR, _DAY, _WEEK = 3600, 86400, 7 * 86400
_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, *(_HOUR * n for n in (1, 2, 3, 6, 12, 24, 48)))
_A_MONDAY = datetime(2001, 1, 1)
_SHORT = {"second": "s", "minute": "min", "hour": "h"}


class Tick(NamedTuple):
    at: float
    label: str


def figure(value: float) -> str:
    return f"{value:,.6f}".rstrip("0").rstrip(".")


@dataclass(frozen=True)
class Clock:
    axis: TimeAxis
    unit: str
    _instants: dict[float, tuple[str, str]] = field(default_factory=dict, compare=False)
    """The day and the time of day of each instant. In a large schedule, most occur many times."""

    @property
    def symbol(self) -> str:
        return _SHORT[self.unit]

    def length(self, time: float) -> str:
        return f"{figure(time)} {self.symbol}"

    def instant(self, time: float) -> str:
        return " ".join(self._written(time)).lstrip()

    def span(self, start: float, end: float) -> str:
        (first_day, _), (last_day, last_time) = self._written(start), self._written(end)
        return f"{self.instant(start)} to {last_time if first_day == last_day else self.instant(end)}"

    def caption(self, end: float) -> str:
        return f"times in {self.axis.zone or UTC}" if self._moment(end) else f"times in {self.unit}s"

    def ticks(self, start: float, end: float, least_step: float) -> list[Tick]:
        """Round times from `start` to `end`, at least `least_step` apart."""
        first, seconds = self._moment(start), least_step * self.axis.unit_seconds
        if first and self._moment(end + 8 * least_step):
            step = next((step for step in _STEPS if step >= seconds), _WEEK * ceil(seconds / _WEEK))
            return list(self._dated(first, start, end, step))
        power = 10.0 ** floor(log10(least_step))
        size = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least_step)
        return [Tick(n * size, figure(n * size)) for n in range(ceil(start / size), floor(end / size) + 1)]

    def heading(self, time: float, least_step: float) -> str:
        """The day above ticks that are times of day, and the year above ticks that are days."""
        moment = self._moment(time)
        if moment is None:
            return ""
        return str(moment.year) if least_step * self.axis.unit_seconds > _DAY / 2 else f"{_day(moment)} {moment.year}"

    def _dated(self, first: datetime, start: float, end: float, seconds: int) -> Iterator[Tick]:
        step, wall = timedelta(seconds=seconds), first.replace(tzinfo=None)
        ahead = (_A_MONDAY - wall) % step
        for number in count():
            # When the clocks change, short steps show an hour twice or not at all, and long ones keep to midnight.
            base = first.astimezone(UTC) if seconds <= _HOUR else first
            moment = (base + ahead + number * step).astimezone(UTC).astimezone(first.tzinfo)
            at = start + (moment.astimezone(UTC) - first.astimezone(UTC)) / timedelta(seconds=self.axis.unit_seconds)
            if at > end:
                return
            yield Tick(at, _time_of_day(moment) if seconds < _DAY else _day(moment))

    def _written(self, time: float) -> tuple[str, str]:
        if time not in self._instants:
            moment = self._moment(time)
            self._instants[time] = (
                (f"{_day(moment)} {moment.year}", _time_of_day(moment)) if moment else ("", figure(time))
            )
        return self._instants[time]

    def _moment(self, time: float) -> datetime | None:
        text = self.axis.timestamp(self.axis.microseconds(time))
        if text is None:
            return None
        moment = datetime.fromisoformat(text)
        return moment.astimezone(self.axis.zone or moment.tzinfo)


def _day(moment: datetime) -> str:
    return f"{moment:%a} {moment.day} {moment:%b}"


def _time_of_day(moment: datetime) -> str:
    time = f"{moment:%H:%M:%S}" if moment.second else f"{moment:%H:%M}"
    occurs_twice = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
    return f"{time} {moment.tzname()}" if occurs_twice else time
