"""Costs and counts, with the currency or unit that may stand beside them."""

import re

from app.spreadsheets.context import Context
from app.spreadsheets.durations import ASSUMED_UNIT
from app.spreadsheets.numbers import read_number
from app.spreadsheets.sheet import Assumed, Formatted, Sheet, Unreadable
from app.spreadsheets.units import counts_pieces, currency_of, seconds_in

_LABELLED = re.compile(
    r"(?P<sign>-?)(?P<before>[^\d\s.,+-]+\.?)?\s*(?P<number>[-+.,]?\d(?:.*\d)?)(?:[.,]-+)?(?P<after>.*)"
)


def read_count(value: object, sheet: Sheet) -> int | float:
    number = read_number(value, sheet)
    if number is None and (parts := _split(value)) and counts_pieces(parts[1]):
        number = read_number(parts[0], sheet)
    return _required(number, value)


def read_cost(value: object, sheet: Sheet, context: Context, header_unit: str) -> object:
    number = read_number(value, sheet)
    label = value.label if isinstance(value, Formatted) and "/" in value.label else header_unit
    if number is None and (parts := _split(value)) and (currency := currency_of(parts[1].partition("/")[0])):
        number, label = read_number(parts[0], sheet, is_money=True), parts[1]
        context.currency = context.currency or currency
        if currency != context.currency:
            raise Unreadable(f"{value!r} is in another currency than the costs before it; give them all in one")
    number = _required(number, value)
    if seconds_in(label.partition("/")[2]) not in (None, context.unit_seconds):
        detail = f"the cost is given in {label!r}, but costs count for each {context.time_unit}"
        if isinstance(value, Formatted) and label == value.label:
            return Assumed(number, ASSUMED_UNIT, f"{detail}, and it is read so")
        raise Unreadable(f"{detail}; convert it, or change the time_unit")
    return number


def _split(value: object) -> tuple[str, str] | None:
    """The number in a text, and what stands before or after it."""
    match = _LABELLED.fullmatch(value) if isinstance(value, str) and len(value) <= 64 else None
    return match and (match["sign"] + match["number"], (match["before"] or "") + match["after"].strip())


def _required(number: int | float | None, value: object) -> int | float:
    if number is None:
        raise Unreadable(f"{str(value)[:64]!r} is not a number", "not_a_number")
    return number
