"""Exact time: callers' numbers, timestamps and durations as whole millionths of the time unit, and back."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from fractions import Fraction

MILLION = 1_000_000
SECONDS = {"second": 1, "minute": 60, "hour": 3600}

_AMOUNT = r"([0-9]+(?:[.,][0-9]+)?)"
_DURATION = re.compile(rf"P(?=.)(?:{_AMOUNT}W)?(?:{_AMOUNT}D)?(?:T(?=.)(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?")
_DURATION_PARTS = (7 * 86400, 86400, 3600, 60, 1)


class TimeError(ValueError):
    """Text that names no single instant or length of time."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(detail)
        self.code = code


def number(millionths: int) -> int | float:
    """Millionths as callers see them: an integer where the value is whole."""
    whole, rest = divmod(millionths, MILLION)
    return millionths / MILLION if rest else whole


def plain(value: Fraction) -> int | float:
    return value.numerator if value.denominator == 1 else float(value)


def read_timestamp(text: str, zone: tzinfo | None) -> datetime:
    """An ISO 8601 timestamp. One without an offset is local to `zone`, and must occur there exactly once."""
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

    def instant(self, text: str) -> Fraction:
        """The millionths from the origin to a timestamp."""
        moment = read_timestamp(text, self.zone)
        if self.origin is None:
            raise TimeError("origin_required", f"the timestamp {text!r} needs the instance to have an origin")
        return Fraction((moment - self.origin) // timedelta(microseconds=1), self.unit_seconds)

    def duration(self, text: str) -> Fraction:
        """The millionths in an ISO 8601 duration. Months and years have no fixed length, so they are refused."""
        match = _DURATION.fullmatch(text)
        if match is None:
            raise TimeError(
                "invalid_duration",
                f"{text!r} is neither a number nor an ISO 8601 duration in weeks, days, hours, minutes and seconds",
            )
        parts = zip(match.groups(), _DURATION_PARTS, strict=True)
        seconds = sum(Fraction(amount.replace(",", ".")) * size for amount, size in parts if amount)
        return Fraction(seconds * MILLION, self.unit_seconds)

    def timestamp(self, millionths: int) -> str | None:
        """An instant in ISO 8601; None without an origin, or outside the years that the format has."""
        if self.origin is None:
            return None
        microseconds = millionths * self.unit_seconds
        # A third of an hour is stored as 0.333333; the caller meant 20 minutes, not a millisecond less.
        nearest_second = (microseconds + MILLION // 2) // MILLION * MILLION
        if abs(nearest_second - microseconds) < self.unit_seconds:
            microseconds = nearest_second
        try:
            return (self.origin + timedelta(microseconds=microseconds)).astimezone(self.zone).isoformat()
        except OverflowError:
            return None

    def written(self, **instants: int) -> dict[str, int | float | str | None]:
        """An entry's instants as numbers, each with its `_at` twin when there is an origin."""
        fields: dict[str, int | float | str | None] = {name: number(value) for name, value in instants.items()}
        if self.origin is not None:
            fields.update({f"{name}_at": self.timestamp(value) for name, value in instants.items()})
        return fields
