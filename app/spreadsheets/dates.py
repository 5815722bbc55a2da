"""Dates, from real cells or from text, as ISO 8601. A date without a time stays one."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import Literal

from app.spreadsheets.clock import CLOCK, since_midnight
from app.spreadsheets.months import WEEK, month_number
from app.spreadsheets.sheet import Unreadable

AMBIGUOUS_DATE = "ambiguous_date"
FIRST_CELL_YEAR = 1905

Order = Literal["day", "month", "year"]
"""What comes first in a date."""

_WEEKDAY = rf"(?:(?:{'|'.join(day[:3] for day in WEEK)})[a-z]*\.?,?\s+)?"
_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|er)?"
_NAME = r"(?P<name>[^\W\d_]{3,12})"
_DATES = [
    re.compile(rf"{_WEEKDAY}{pattern}(?:(?:,?\s+(?:at\s+)?|T){CLOCK})?", re.IGNORECASE)
    for pattern in (
        r"(?P<year>\d{4})[-/.] ?(?P<month>\d{1,2})[-/.] ?(?P<day>\d{1,2})\.?",
        rf"(?P<one>\d{{1,2}})(?P<mark>[-/.]) ?(?P<other>\d{{1,2}})[-/.] ?{_YEAR}",
        rf"{_DAY}[-./ ]*(?:(?:of|de) )?{_NAME}[-./, ]*(?:de )?{_YEAR}",
        rf"{_NAME}[-./ ]+{_DAY}[-/, ]+{_YEAR}",
        rf"(?P<year>\d{{4}})[-./ ]+{_NAME}[-./ ]+{_DAY}",
    )
]
_LAST_SHORT_YEAR = 68


@dataclass
class DateOrders:
    """The orders that fit every date read so far. Dates with dots tell nothing about those with slashes or dashes."""

    _fitting: dict[bool, set[Order]] = field(default_factory=dict)

    def choose(self, text: str, readings: dict[Order, date], *, dotted: bool) -> date:
        fitting = self._fitting.setdefault(dotted, set(readings))
        fitting.intersection_update(readings)
        days = {readings[order] for order in fitting or readings}
        if len(days) == 1:
            return days.pop()
        orders = " or the ".join(order for order in readings if not fitting or order in fitting)
        why = "" if fitting else ", and the other dates disagree"
        detail = f"{text!r} may have the {orders} first{why}; write {' or '.join(map(str, sorted(days)))}"
        raise Unreadable(detail, AMBIGUOUS_DATE)


def read_timestamp(value: object, orders: DateOrders, origin: str | None) -> str:
    if isinstance(value, date) and value.year >= FIRST_CELL_YEAR:
        return write_timestamp(value)
    if isinstance(value, str) and len(value) <= 100:
        with suppress(ValueError):
            datetime.fromisoformat(value)
            return value
        for pattern in _DATES:
            if match := pattern.fullmatch(" ".join(value.split())):
                return write_timestamp(_moment(value, match.groupdict(), orders, origin))
    raise Unreadable(f"{str(value)[:64]!r} is not a full date; write it like 2027-04-23 14:30", "invalid_timestamp")


def write_timestamp(moment: date) -> str:
    if not isinstance(moment, datetime):
        return moment.isoformat()
    return moment.isoformat(timespec="auto" if moment.second or moment.microsecond else "minutes")


def _moment(text: str, parts: dict[str, str], orders: DateOrders, origin: str | None) -> date:
    if "one" in parts:
        readings = _readings(parts, datetime.fromisoformat(origin).date() if origin else date.today())
        day = orders.choose(text, readings, dotted=parts["mark"] == ".") if readings else None
    else:
        day = _date(parts["year"], month_number(parts["name"]) if "name" in parts else parts["month"], parts["day"])
    with suppress(ValueError, OverflowError):
        if day:
            return datetime.combine(day, time()) + since_midnight(parts) if parts["hour"] else day
    raise Unreadable(f"there is no such date as {text!r}", "invalid_timestamp")


def _readings(parts: dict[str, str], near: date) -> dict[Order, date]:
    one, other, year = parts["one"], parts["other"], parts["year"]
    readings: dict[Order, date] = {}
    if day := _date(year, other, one):
        readings["day"] = day
    # No country writes the month first with dots.
    if parts["mark"] != "." and (day := _date(year, one, other)):
        readings["month"] = day
    # A short year rarely comes first, so that is thought of only where it gives the likelier date, as in 27-01-11.
    if readings and len(one) == len(year) == 2 and (day := _date(one, other, year)) and abs(day.year - near.year) <= 1:
        if abs(day - near) <= min(abs(each - near) for each in readings.values()):
            readings["year"] = day
    return readings


def _date(year: str, month: str | int, day: str) -> date | None:
    century = 0 if len(year) > 2 else 2000 if int(year) <= _LAST_SHORT_YEAR else 1900
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None
