"""Dates, times of day and lengths of time, from real cells or from text, as ISO 8601."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from app.exchange.sheet import Unreadable

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:length]: n for n, name in enumerate(_MONTHS.split(), 1) for length in (3, 4, None)}
_CLOCK = r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d))?\s*(?P<half>[ap]m)?"
_DATES = [
    re.compile(rf"{pattern}(?:(?:,?\s+|T){_CLOCK})?", re.IGNORECASE)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})",
        # No country writes the month first with dots.
        r"(?P<day>\d{1,2})\. ?(?P<month>\d{1,2})\. ?(?P<year>\d{4})",
        r"(?P<one>\d{1,2})[-/](?P<other>\d{1,2})[-/](?P<year>\d{4})",
        r"(?P<day>\d{1,2})[-. ]+(?P<name>[a-z]+)[-., ]+(?P<year>\d{4})",
        r"(?P<name>[a-z]+)\.? (?P<day>\d{1,2}),? (?P<year>\d{4})",
    )
]
# A cell that shows a length of 24 hours or more as a time of day is read as a date just after the spreadsheet's day 0.
_DAY_ZERO = datetime(1899, 12, 31)
FIRST_CELL_YEAR = 1905


def read_timestamp(value: object) -> str:
    if isinstance(value, date) and value.year >= FIRST_CELL_YEAR:
        return write_timestamp(value if isinstance(value, datetime) else datetime.combine(value, time()))
    if isinstance(value, str):
        with suppress(ValueError):
            datetime.fromisoformat(value)
            return value
        for pattern in _DATES:
            if match := pattern.fullmatch(value):
                return write_timestamp(_moment(value, match.groupdict()))
    raise Unreadable(f"{str(value)[:64]!r} is not a full date; write it like 2027-04-23 14:30", "invalid_timestamp")


def write_timestamp(moment: datetime) -> str:
    return moment.isoformat(timespec="auto" if moment.second or moment.microsecond else "minutes")


def read_time_of_day(value: object) -> str:
    length = _length(value)
    if isinstance(value, str) and (match := re.fullmatch(_CLOCK, value, re.IGNORECASE)):
        with suppress(ValueError):
            length = _clock(match.groupdict())
    if length is None or length.total_seconds() % 60 or not timedelta() <= length <= timedelta(days=1):
        raise Unreadable(f"{str(value)[:64]!r} is not a time of day such as 06:00")
    return "{:02}:{:02}".format(*divmod(int(length.total_seconds()) // 60, 60))


def read_duration(value: object) -> str:
    length = _length(value)
    if isinstance(value, str):
        if value.startswith("P"):
            return value
        if match := re.fullmatch(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", value):
            if match[3] is None:
                detail = (
                    f"{value!r} may be hours and minutes, or minutes and seconds; write {value}:00 or 0:{value:0>5}"
                )
                raise Unreadable(detail, "ambiguous_duration")
            length = timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=int(match[3]))
    if length is None or length < timedelta():
        raise Unreadable(f"{str(value)[:64]!r} is neither a number nor a length of time such as 1:30:00 or PT1H30M")
    minutes, seconds = divmod(length.total_seconds(), 60)
    parts = zip((*divmod(int(minutes), 60), round(seconds, 3)), "HMS", strict=True)
    return "PT" + ("".join(f"{amount:.15g}{unit}" for amount, unit in parts if amount) or "0S")


def _length(value: object) -> timedelta | None:
    if isinstance(value, time):
        return datetime.combine(_DAY_ZERO, value) - _DAY_ZERO
    if isinstance(value, datetime) and (value.year, value.month) == (1900, 1):
        return value - _DAY_ZERO
    return value if isinstance(value, timedelta) else None


def _moment(text: str, parts: dict[str, str]) -> datetime:
    year = int(parts["year"])
    if "one" in parts:
        month, day = sorted((int(parts["one"]), int(parts["other"])))
        if 0 < month < day <= 12:
            readings = f"{year}-{month:02}-{day:02} or {year}-{day:02}-{month:02}"
            raise Unreadable(f"{text!r} may have the day or the month first; write {readings}", "ambiguous_date")
    else:
        day = int(parts["day"])
        month = _MONTH_NUMBERS.get(parts["name"].lower(), 0) if "name" in parts else int(parts["month"])
    try:
        return datetime(year, month, day) + (_clock(parts) if parts["hour"] else timedelta())
    except (ValueError, OverflowError):
        raise Unreadable(f"there is no such date as {text!r}", "invalid_timestamp") from None


def _clock(parts: dict[str, str]) -> timedelta:
    hour, minute, second = int(parts["hour"]), int(parts["minute"]), int(parts["second"] or 0)
    if max(minute, second) > 59 or (hour, minute, second) > (24, 0, 0) or (parts["half"] and hour > 12):
        raise ValueError("No such time of day")
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].lower() == "pm" else 0)
    return timedelta(hours=hour, minutes=minute, seconds=second)
