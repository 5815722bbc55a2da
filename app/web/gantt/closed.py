"""When work is not possible."""

from functools import cache
from math import ceil, inf

from app.web.gantt.chart import Span, without
from solvers import Shop
from solvers.model.reader import Reader
from solvers.model.weekly_hours import Calendars


class ClosedTimes:
    def __init__(self, shop: Shop, end: float) -> None:
        # The shop's own calendars reach as far as its work needs from 0, which a re-planned schedule can pass.
        reader = Reader(None, axis=shop.axis, date_only=shop.instance.date_only)
        self._unit = shop.axis.unit
        self._calendars = Calendars(shop.instance, reader, ceil(end * self._unit), work=0)
        self.of = cache(self._of)

    def _of(self, name: str | None) -> list[Span]:
        calendar = self._calendars.named(name)
        periods = [(start / self._unit, end / self._unit) for start, end in calendar.periods]
        return without(0, calendar.horizon / self._unit, periods)

    def also_outside(self, name: str | None, first: int, last: int | None) -> list[Span]:
        """Adds the time before and after a machine's availability, which is in microseconds."""
        if first <= 0 and last is None:
            return self.of(name)
        return without(0, inf, without(first / self._unit, inf if last is None else last / self._unit, self.of(name)))
