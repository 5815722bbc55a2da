"""Exact time: callers' numbers, timestamps and durations as whole microseconds, and back.

A millionth of each time unit is a whole number of microseconds, and so is any ISO 8601 duration that a shop writes.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from fractions import Fraction
from typing import Any

MILLION = 1_000_000
SECONDS = {"second": 1, "minute": 60, "hour": 3600}

_AMOUNT = r"([0-9]+(?:[.,][0-9]+)?)"
_DURATION = re.compile(rf"P(?=.)(?:{_AMOUNT}W)?(?:{_AMOUNT}D)?(?:T(?=.)(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?")
_DURATION_PARTS = (7 * 86400, 86400, 3600, 60, 1)
_MOST_MILLIONTHS_OFF = 100


class TimeError(ValueError):
    """Text that names no single instant or length of time."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(detail)
        self.code = code


def plain(value: Fraction) -> int | float:
    return value.numerator if value.denominator == 1 else float(value)


def read_date(value: object) -> date | None:
    """The day that a value names, if it is a date without a time."""
    if not isinstance(value, str) or len(value) > len("2027-01-05"):
        return None
    try:
        day = date.fromisoformat(value)
    except ValueError:
        return None
    return day if 1 < day.year < 9999 else None


def _midnight(day: date, zone: tzinfo | None) -> datetime:
    """A day's first instant, also where the clocks skip or repeat midnight."""
    return datetime.combine(day, time(), zone or UTC)


def read_timestamp(text: str, zone: tzinfo | None) -> datetime:
    """An ISO 8601 timestamp. One without an offset is local to `zone`, and must occur there exactly once."""
    if day := read_date(text):
        return _midnight(day, zone)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise TimeError("invalid_timestamp", f"{text!r} is neither a number nor an ISO 8601 timestamp") from None
    if not 1 < moment.year < 9999:
        raise TimeError("invalid_timestamp", f"{text!r} lies outside the years 2 to 9998")
    if moment.tzinfo is not None:
        return moment
    moment = moment.replace(tzinfo=zone or UTC)
    if moment.utcoffset() == moment.replace(fold=1).utcoffset():
        return moment
    if moment.astimezone(UTC).astimezone(zone).time() != moment.time():
        raise TimeError("missing_local_time", f"{text!r} does not occur in {zone}, because the clocks go forward")
    raise TimeError("ambiguous_local_time", f"{text!r} occurs twice in {zone}; add its offset from UTC")


@dataclass(frozen=True)
class TimeAxis:
    unit_seconds: int
    origin: datetime | None = None
    """In UTC, so that adding to it gives elapsed time rather than wall-clock time."""
    zone: tzinfo | None = None
    resolution: int = 1
    """The microseconds to which times are rounded. It is above 1 only where exact totals would overflow."""

    @property
    def unit(self) -> int:
        """The microseconds in one time unit."""
        return self.unit_seconds * MILLION

    def number(self, microseconds: int) -> int | float:
        """A time as callers see it: an integer where it is whole, else the nearest float."""
        whole, rest = divmod(microseconds, self.unit)
        return microseconds / self.unit if rest else whole

    def microseconds(self, number: float) -> int:
        """The way back from `number`."""
        if isinstance(number, int):
            return number * self.unit
        # A float that is too large to tell microseconds apart still tells millionths.
        millionths = round(number * MILLION)
        return millionths * self.unit_seconds if millionths / MILLION == number else round(Fraction(number) * self.unit)

    def rounded(self, microseconds: Fraction | int) -> int:
        return (2 * microseconds + self.resolution) // (2 * self.resolution) * self.resolution

    def instant(self, text: str) -> int:
        return self._since_origin(read_timestamp(text, self.zone), text)

    def end_of(self, day: date) -> int:
        return self._since_origin(_midnight(day + timedelta(days=1), self.zone), day.isoformat())

    def _since_origin(self, moment: datetime, text: str) -> int:
        if self.origin is None:
            raise TimeError("origin_required", f"the timestamp {text!r} needs the instance to have an origin")
        return (moment - self.origin) // timedelta(microseconds=1)

    def duration(self, text: str) -> Fraction:
        """The microseconds in an ISO 8601 duration. Months and years have no fixed length, so they are refused."""
        match = _DURATION.fullmatch(text)
        if match is None:
            raise TimeError(
                "invalid_duration",
                f"{text!r} is neither a number nor an ISO 8601 duration in weeks, days, hours, minutes and seconds",
            )
        parts = zip(match.groups(), _DURATION_PARTS, strict=True)
        seconds = sum(Fraction(amount.replace(",", ".")) * size for amount, size in parts if amount)
        return Fraction(seconds * MILLION)

    def timestamp(self, microseconds: int) -> str | None:
        """An instant in ISO 8601; None without an origin, or outside the years that the format has."""
        if self.origin is None:
            return None
        # A caller who writes 0.333333 hours means 20 minutes, not a millisecond less.
        nearest_second = (microseconds + MILLION // 2) // MILLION * MILLION
        if abs(nearest_second - microseconds) < self.unit_seconds and not microseconds % self.unit_seconds:
            microseconds = nearest_second
        try:
            return (self.origin + timedelta(microseconds=microseconds)).astimezone(self.zone).isoformat()
        except OverflowError:
            return None

    def written(self, **instants: int) -> dict[str, int | float | str | None]:
        """An entry's instants as numbers, each with its `_at` twin when there is an origin."""
        fields: dict[str, int | float | str | None] = {name: self.number(value) for name, value in instants.items()}
        if self.origin is not None:
            fields.update({f"{name}_at": self.timestamp(value) for name, value in instants.items()})
        return fields

    def time_of(self, entry: Mapping[str, Any], field: str) -> int:
        """The way back from `written`."""
        return self.microseconds(entry[field])

    def unrounded(self, microseconds: int, tick: int) -> int:
        """The whole number of ticks that a time stands for, if it looks like a sum of ticks written to six decimals."""
        if microseconds % self.unit_seconds or not tick % self.unit_seconds:
            return microseconds
        nearest = (microseconds + tick // 2) // tick * tick
        is_near = abs(nearest - microseconds) <= min(tick // 20, _MOST_MILLIONTHS_OFF * self.unit_seconds)
        return nearest if is_near else microseconds
