"""When work is not possible."""

from functools import cache
from math import ceil, inf

from app.web.gantt.chart import Span, without
from solvers import Shop
from solvers.reader import Reader
from solvers.timeaxis import MILLION
from solvers.weeks import Calendars


class ClosedTimes:
    def __init__(self, shop: Shop, end: float) -> None:
        # The shop's own calendars reach as far as its work needs from 0, which a re-planned schedule can pass.
        reader = Reader(None, axis=shop.axis)
        self._calendars = Calendars(shop.instance, reader, ceil(end * MILLION), work=0, spare_weeks=0)
        self.of = cache(self._of)

    def _of(self, name: str | None) -> list[Span]:
        calendar = self._calendars.named(name)
        periods = [(start / MILLION, end / MILLION) for start, end in calendar.periods]
        return without(0, calendar.horizon / MILLION, periods)


def also_outside(closed: list[Span], first: int, last: int | None) -> list[Span]:
    """Adds the time before and after a machine's availability, which is in millionths."""
    if first <= 0 and last is None:
        return closed
    return without(0, inf, without(first / MILLION, inf if last is None else last / MILLION, closed))
