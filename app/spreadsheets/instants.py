"""Instants: a date, or a time from the origin."""

from datetime import UTC, datetime, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

from app.spreadsheets.context import Context
from app.spreadsheets.dates import AMBIGUOUS_DATE, read_timestamp, write_timestamp
from app.spreadsheets.durations import ASSUMED_UNIT, in_units, is_noisy, read_measure
from app.spreadsheets.numbers import read_number
from app.spreadsheets.serials import date_in_digits, may_be_a_date
from app.spreadsheets.sheet import Assumed, Sheet, Unreadable


def read_instant(value: object, sheet: Sheet, context: Context, header_unit: str) -> object:
    if (measured := read_measure(value, sheet, context.unit_seconds, header_unit)) is not None:
        seconds, doubt = measured
        exact = in_units(seconds, context.unit_seconds)
        read = _after_origin(value, seconds, context) if exact is None else exact
        if context.origin and isinstance(value, str) and not header_unit and not doubt:
            doubt = "a length of time is counted from the origin; for a time of day, write its date too"
        if not date_in_digits(read_number(value, sheet)):
            return Assumed(read, ASSUMED_UNIT, doubt) if doubt else read
    if (number := read_number(value, sheet)) is None:
        return read_timestamp(value, context.date_orders, context.origin)
    if not isinstance(value, str) and is_noisy(number, context.unit_seconds):
        seconds = Fraction(round(number * context.unit_seconds))
        exact = in_units(seconds, context.unit_seconds)
        if exact is not None or (context.origin and not may_be_a_date(number, context.origin)):
            return _after_origin(value, seconds, context) if exact is None else exact
    moment = None if str(value).startswith("+") else date_in_digits(number)
    # Twenty million seconds are only eight months, so there the rest of the column decides.
    if moment is None or (context.time_unit == "second" and not isinstance(moment, datetime)):
        return number
    otherwise = f"if it counts {context.time_unit}s, write the text +{number}"
    if context.origin is None:
        raise Unreadable(f"{number} looks like a date, which needs the setting 'origin'; {otherwise}", AMBIGUOUS_DATE)
    return Assumed(write_timestamp(moment), "assumed_date", f"{number} is read as the date {moment}; {otherwise}")


def _after_origin(value: object, seconds: Fraction, context: Context) -> int | float | str:
    if (seconds * 1_000_000).denominator > 1:
        # No timestamp holds it either, so it is left to the instance's own warning about rounding.
        return float(seconds / context.unit_seconds)
    if context.origin is None:
        detail = (
            f"{str(value)[:64]!r} is no exact decimal number of {context.time_unit}s; "
            "choose a smaller time_unit, or add the setting 'origin'"
        )
        raise Unreadable(detail, "origin_required")
    try:
        start = datetime.fromisoformat(context.origin)
        start = start.replace(tzinfo=start.tzinfo or (ZoneInfo(context.timezone) if context.timezone else UTC))
        # In UTC, since adding to a local time would skip or repeat the hour in which the clocks change.
        return write_timestamp(start.astimezone(UTC) + timedelta(microseconds=int(seconds * 1_000_000)))
    except (LookupError, ValueError, OverflowError, OSError):
        raise Unreadable(f"{str(value)[:64]!r} cannot be counted from this origin and timezone") from None
