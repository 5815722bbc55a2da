"""Inside the solver process: from outcomes to reports that hold no text which the worker already has."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from app.report import Point, Report
from schemas.instance import Schedule
from solvers import Outcome


class News:
    def __init__(self, stored_points: Iterable[Point]) -> None:
        self._schedule: Schedule | None = None
        self._stored = frozenset(stored_points)
        self._sent: set[Point] = set()

    def report(self, outcome: Outcome) -> Report:
        schedule = outcome.schedule if outcome.schedule is not self._schedule else None
        self._schedule = outcome.schedule
        text = schedule.model_dump_json() if schedule else None
        # Each kind has its own model of a front, which names the criteria as the result does.
        front: Any = outcome.front
        if front is None or (second := outcome.result.secondary) is None:
            return Report(outcome.result, outcome.progress, text)
        items = {
            (_exact(getattr(item, outcome.result.criterion)), _exact(getattr(item, second.criterion))): item
            for item in front.items
        }
        new = {point: items[point].model_dump_json() for point in items.keys() - self._sent - self._stored}
        self._sent = set(items)
        return Report(outcome.result, outcome.progress, text, new, front.complete)


def _exact(number: float) -> Decimal:
    return Decimal(str(number))
