"""Times of day."""

import re
from contextlib import suppress
from datetime import datetime, time, timedelta

from app.spreadsheets.sheet import Unreadable

CLOCK = (
    r"(?P<hour>\d{1,2})(?:(?::| ?h ?)(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,6}))?)?|[.,]00?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?|h|uhr)?"
)
# A cell that shows a length of 24 hours or more as a time of day is read as a date just after the spreadsheet's day 0.
_DAY_ZERO = datetime(1899, 12, 31)


def read_time_of_day(value: object) -> str:
    length = length_in_cell(value)
    if length is None and (match := re.fullmatch(CLOCK, str(value), re.IGNORECASE)):
        with suppress(ValueError):
            length = since_midnight(match.groupdict())
    if length is None and re.fullmatch(r"\d{1,2}[.,]\d+", str(value)):
        detail = f"the decimals of {str(value)[:64]!r} may be minutes, or part of an hour or a day; write it like 06:30"
        raise Unreadable(detail, "ambiguous_time")
    if length is None or length.total_seconds() % 60 or not timedelta() <= length <= timedelta(days=1):
        raise Unreadable(f"{str(value)[:64]!r} is not a time of day such as 06:00")
    return "{:02}:{:02}".format(*divmod(int(length.total_seconds()) // 60, 60))


def length_in_cell(value: object) -> timedelta | None:
    """None unless it is a time cell."""
    if isinstance(value, time):
        return datetime.combine(_DAY_ZERO, value) - _DAY_ZERO
    if isinstance(value, datetime) and (value.year, value.month) == (1900, 1):
        return value - _DAY_ZERO
    return value if isinstance(value, timedelta) else None


def since_midnight(parts: dict[str, str]) -> timedelta:
    """From the groups of `CLOCK`."""
    hour, minute, second = int(parts["hour"]), int(parts["minute"] or 0), int(parts["second"] or 0)
    if max(minute, second) > 59 or (hour, minute, second) > (24, 0, 0) or (parts["half"] and hour > 12):
        raise ValueError("No such time of day")
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].lower() == "p" else 0)
    microseconds = int((parts["fraction"] or "").ljust(6, "0"))
    return timedelta(hours=hour, minutes=minute, seconds=second, microseconds=microseconds)
