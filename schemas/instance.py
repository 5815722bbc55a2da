"""What every kind's instance and schedule have in common."""

from typing import Any

from pydantic import Field

from schemas.base import Answer, Request
from schemas.time import TimeUnit


class Instance(Request):
    kind: str
    name: str | None = Field(None, max_length=500)
    time_unit: TimeUnit = "minute"
    origin: str | None = Field(None, max_length=64)
    """The instant 0, as an ISO 8601 timestamp."""
    timezone: str | None = Field(None, max_length=64)
    """The IANA time zone in which local timestamps are read and all timestamps are written."""


class Schedule(Answer):
    kind: str


class Draft(Request):
    """A caller's schedule, for evaluation or as a warm start."""

    kind: str | None = None
    result: dict[str, Any] | None = None
    """Ignored. It is allowed so that a schedule can be posted back as it came."""
