"""What every kind's instance and schedule have in common."""

from typing import Any

from pydantic import Field

from schemas.base import Answer, Request
from schemas.calendar import Pause, WorkCalendar
from schemas.time import DateOnly, TimeUnit


class Instance(Request):
    kind: str
    name: str | None = Field(None, max_length=500)
    time_unit: TimeUnit = "minute"
    origin: str | None = Field(None, max_length=64)
    """The instant 0, as an ISO 8601 timestamp."""
    timezone: str | None = Field(None, max_length=64)
    """The IANA time zone in which local timestamps are read and all timestamps are written."""
    date_only: DateOnly | None = None
    """What a date without a time means as a `due`, a `deadline` or the end of a period. Left out: `start_of_day`."""
    calendars: list[WorkCalendar] = []


def _is_none(value: object) -> bool:
    return value is None


class Entry(Answer):
    id: str
    frozen: bool = False
    """Kept from the schedule that this one re-plans."""
    pauses: list[Pause] | None = Field(None, exclude_if=_is_none)
    """The closed times within the entry; only where a calendar pauses work."""


class DraftEntry(Request):
    """These fields are ignored. They are allowed so that a schedule can be posted back as it came."""

    id: str | float | None = None
    frozen: bool = False
    pauses: list[dict[str, Any]] | None = None
    family: str | None = None


class Kpis(Answer):
    moved: int | None = Field(None, exclude_if=_is_none)
    """Only after re-planning: the old entries whose machine or start has changed."""


class Schedule(Answer):
    kind: str


class Draft(Request):
    """A caller's schedule, for evaluation or as a warm start."""

    kind: str | None = None
    result: dict[str, Any] | None = None
    """Ignored. It is allowed so that a schedule can be posted back as it came."""
