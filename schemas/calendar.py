"""When machines work."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.base import Answer, Id, Number, Request
from schemas.time import Instant, Timestamp

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
TimeOfDay = Annotated[str, Field(pattern=r"^(([01][0-9]|2[0-3]):[0-5][0-9]|24:00)$", examples=["06:00"])]


class WeeklyHours(Request):
    """Local wall-clock time. An `end` at or before its `start` is on the next day."""

    days: list[Day] = Field(min_length=1, max_length=7)
    start: TimeOfDay
    end: TimeOfDay


class ClosedPeriod(Request):
    start: Instant
    end: Instant


class OpenPeriod(Request):
    start: Instant
    end: Instant


class WorkCalendar(Request):
    id: Id
    weekly: list[WeeklyHours] | None = Field(None, min_length=1, max_length=100)
    """Needs `origin` and `timezone`. Left out: always open."""
    closed: list[ClosedPeriod] = []
    open: list[OpenPeriod] = []
    """Working time beside the weekly hours, such as overtime. Where a closed period overlaps it, that wins."""


class Pause(Answer):
    start: Number
    end: Number
    start_at: Timestamp = None
    end_at: Timestamp = None
