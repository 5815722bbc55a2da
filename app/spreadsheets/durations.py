"""Lengths of time. They are worked out as fractions of a second, so that nothing is rounded."""

import re
from decimal import Decimal
from fractions import Fraction

from app.spreadsheets.clock import length_in_cell
from app.spreadsheets.numbers import read_number, tidy
from app.spreadsheets.sheet import Assumed, Formatted, Sheet, Unreadable
from app.spreadsheets.units import DAY, seconds_in

ASSUMED_UNIT = "assumed_unit"

_MILLION = 1_000_000
# What the difference of two date cells may be off by, in seconds.
_NOISE = Fraction(5, _MILLION)
_AMOUNT = r"(\d+(?:[.,]\d+)?)"
_ISO = re.compile(rf"P(?=.)(?:{_AMOUNT}W)?(?:{_AMOUNT}D)?(?:T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?")
_COLONS = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?\s*([^\W\d_]*\.?)")
_PART = re.compile(r"([.,]?\d(?:[\d.,'\s]*\d)?)\s*([^\W\d_]+\.?(?:/[^\W\d_]+)?)?(?:,\s|\s*and\s|\s)*")


def read_duration(value: object, sheet: Sheet, unit_seconds: int, header_unit: str) -> object:
    if isinstance(value, str) and value.startswith("P"):
        return value
    if (length := length_in_cell(value)) is not None and length.days >= 0:
        return write_iso(length.days * DAY + length.seconds + Fraction(length.microseconds, _MILLION))
    if isinstance(value, str) and (seconds := _read_colons(value, header_unit)) is not None:
        return write_iso(seconds)
    if (measured := read_measure(value, sheet, unit_seconds, header_unit)) is not None:
        seconds, doubt = measured
        if seconds < 0:
            raise Unreadable(f"{str(value)[:64]} is negative", "negative_value")
        exact = in_units(seconds, unit_seconds)
        read = write_iso(seconds) if exact is None else exact
        return Assumed(read, ASSUMED_UNIT, doubt) if doubt else read
    if (number := read_number(value, sheet)) is None:
        raise Unreadable(f"{str(value)[:64]!r} is neither a number nor a length of time such as 90 min or 1:30:00")
    return number if isinstance(value, str) else _without_noise(number, unit_seconds)


def read_measure(value: object, sheet: Sheet, unit_seconds: int, header_unit: str) -> tuple[Fraction, str] | None:
    """The seconds in an amount with a unit in its text, its format or its header, and any warning that it needs."""
    in_format = value.label if isinstance(value, Formatted) and seconds_in(value.label) else ""
    doubt = ""
    if (number := read_number(value, sheet)) is not None:
        if (size := seconds_in(in_format or header_unit)) is None:
            return None
        parts = [(number, size)]
        if in_format and size != unit_seconds:
            doubt = f"the number is read in the unit that its format shows, {in_format!r}, and not in the time_unit"
    elif not isinstance(value, str) or not (parts := _read_parts(value, sheet)):
        return None
    if parts[0][1] >= DAY:
        doubt = "a day is read as 24 hours, and a week as 7 such days; for working days, write the hours"
    seconds = sum((Fraction(str(amount)) * size for amount, size in parts), Fraction())
    nearest = Fraction(round(seconds * 1000), 1000)
    return nearest if nearest and abs(seconds - nearest) <= _NOISE and _is_long(parts[0][0]) else seconds, doubt


def in_units(seconds: Fraction, unit_seconds: int) -> int | float | None:
    """None unless it is exact in millionths of the unit."""
    amount = seconds / unit_seconds
    if amount.denominator == 1:
        return amount.numerator
    return float(amount) if _MILLION % amount.denominator == 0 and abs(amount) < 10**9 else None


def write_iso(seconds: Fraction) -> str:
    minutes, rest = divmod(seconds, 60)
    amounts = [*map(Decimal, divmod(minutes, 60)), Decimal(rest.numerator) / rest.denominator]
    parts = zip(amounts, "HMS", strict=True)
    return "PT" + ("".join(f"{amount:f}{unit}" for amount, unit in parts if amount) or "0S")


def seconds_in_iso(text: str) -> Fraction:
    if len(text) > 64 or not (match := _ISO.fullmatch(text)):
        raise Unreadable(f"{text[:64]!r} is not an ISO 8601 duration")
    parts = zip(match.groups(), (7 * DAY, DAY, 3600, 60, 1), strict=True)
    return sum((Fraction(amount.replace(",", ".")) * size for amount, size in parts if amount), Fraction())


def _is_long(number: int | float) -> bool:
    """Whether it has more decimals than anybody types, as a formula's result has."""
    return round(number, 9) != number


def is_noisy(number: int | float, unit_seconds: int) -> bool:
    """Whether it is a whole number of seconds but for a formula's rounding, as a third of an hour is."""
    seconds = Fraction(number) * unit_seconds if _is_long(number) else Fraction()
    return round(seconds) > 0 and abs(seconds - round(seconds)) <= _NOISE


def _without_noise(number: int | float, unit_seconds: int) -> int | float | str:
    if not is_noisy(number, unit_seconds):
        return number
    seconds = Fraction(round(number * unit_seconds))
    return in_units(seconds, unit_seconds) or write_iso(seconds)


def _read_colons(text: str, header_unit: str) -> Fraction | None:
    match = _COLONS.fullmatch(text)
    if match is None or (match[4] and seconds_in(match[4]) not in (60, 3600)):
        return None
    size = 3600 if match[3] else seconds_in(match[4] or header_unit)
    if size not in (60, 3600):
        detail = f"{text!r} may be hours and minutes, or minutes and seconds; write {text}:00 or 0:{text:0>5}"
        raise Unreadable(detail, "ambiguous_duration")
    return (int(match[1]) + Fraction(int(match[2]), 60)) * size + Fraction((match[3] or "0").replace(",", "."))


def _read_parts(text: str, sheet: Sheet) -> list[tuple[int | float, int]]:
    """Each amount of `1h 30m`, with the seconds in its unit. Empty if the text is anything else."""
    parts: list[tuple[int | float, int]] = []
    position = 0
    while position < len(text):
        if len(text) > 64 or not (match := _PART.match(text, position)):
            return []
        # The last unit may be left out, as in `1h30`.
        implied = 60 if parts and parts[-1][1] == 3600 and re.fullmatch(r"[0-5]\d", match[1]) else None
        size = seconds_in(match[2]) if match[2] else implied
        if size is None or (parts and size >= parts[-1][1]) or (amount := read_number(match[1], sheet)) is None:
            return []
        parts.append((tidy(amount), size))
        position = match.end()
    return parts
