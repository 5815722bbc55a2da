"""From a cell to the value that its column needs, and back."""

import re
from contextlib import suppress
from datetime import date, datetime, time
from typing import Any

from app.json_text import UNSTORABLE, read_json
from app.spreadsheets import dates, texts
from app.spreadsheets.amounts import read_cost, read_count
from app.spreadsheets.clock import read_time_of_day
from app.spreadsheets.context import SECONDS, Context
from app.spreadsheets.durations import read_duration
from app.spreadsheets.instants import read_instant
from app.spreadsheets.layout import Column
from app.spreadsheets.months import WEEK
from app.spreadsheets.numbers import tidy
from app.spreadsheets.serials import date_in_digits
from app.spreadsheets.sheet import Broken, Formatted, Sheet, Unreadable, plain
from app.spreadsheets.units import seconds_in
from schemas.base import InvalidInput

NO_VALUE = "-"

_DEEPEST_JSON = 24
_DASHES = (NO_VALUE, "--", "---", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}")
_NOT_APPLICABLE = ("n/a", "n.a.", "n.a", "na", "n/a.", "none")
_CROSSES = ("x", "\N{MULTIPLICATION SIGN}", "\N{BALLOT X}", "\N{HEAVY BALLOT X}", "\N{MULTIPLICATION X}")
_TICKS = ("x", "\N{MULTIPLICATION SIGN}", "\N{CHECK MARK}", "\N{HEAVY CHECK MARK}", "\N{BALLOT BOX WITH CHECK}")
# A spreadsheet saves its TRUE and FALSE in its own language.
_YES = ("true", "yes", "y", "1", "wahr", "ja", "vrai", "oui", "verdadero", "vero", "waar", "prawda", "tak", "pravda")
_NO = ("false", "no", "n", "0", "falsch", "nein", "faux", "non", "falso", "onwaar", "fałsz", "nie", "nepravda")


def read_cell(value: object, column: Column, sheet: Sheet, context: Context) -> Any:
    """The value, which may be `Assumed`; None where a dash stands for an empty cell."""
    if isinstance(value, Broken):
        raise Unreadable(value.why)
    match column.form:
        case "text":
            return _read_texts(value, column, context)
        case "note":
            return _read_texts(_as_shown(value), column, context)
        case "json":
            return _read_object(value)
        case "day":
            return [day for part in texts.read_list(str(value)) for day in _read_days(part)]
        case "word":
            return _read_word(value, column.choices)
        case "flag":
            return _read_flag(value)
        case "timestamp":
            spelt = date_in_digits(tidy(value)) if isinstance(value, int | float) else None
            return dates.read_timestamp(spelt or value, context.date_orders, None)
        case "time_of_day":
            return read_time_of_day(value)
    if not column.required and is_no_value(value) and not is_cross(value):
        return None
    match column.form:
        case "number":
            return read_count(value, sheet)
        case "cost":
            return read_cost(value, sheet, context, column.unit)
        case "instant":
            return read_instant(value, sheet, context, column.unit)
    return read_duration(value, sheet, context.unit_seconds, column.unit)


def is_no_value(cell: object) -> bool:
    return isinstance(cell, str) and cell.lower() in _DASHES + _NOT_APPLICABLE + _CROSSES


def is_cross(cell: object) -> bool:
    return isinstance(cell, str) and cell.lower() in _CROSSES


def is_tick(cell: object) -> bool:
    return isinstance(cell, str) and cell.lower() in _TICKS


def write_cell(value: Any, column: Column) -> object:
    if isinstance(value, list):
        return texts.write_list(value)
    if not isinstance(value, str):
        return value
    if column.form in ("instant", "timestamp"):
        with suppress(ValueError):
            moment = datetime.fromisoformat(value)
            if value.isdigit():  # Digits alone would be read as a number.
                return moment.date().isoformat()
            # A date cell holds no offset, and is read back in one spelling. A date without a time stays text.
            if moment.tzinfo is None and moment.year >= dates.FIRST_CELL_YEAR and not moment.microsecond:
                return moment if dates.write_timestamp(moment) == value else value
    return texts.write_text(value)


def _read_texts(value: object, column: Column, context: Context) -> str | list[str]:
    value, digits = (value.number, value.digits) if isinstance(value, Formatted) else (value, 0)
    if isinstance(value, int | float) and not isinstance(value, bool):
        value = str(tidy(value))
    if not isinstance(value, str):
        raise Unreadable(
            f"the spreadsheet has turned this text into {value}; format the cell as text and type it again"
        )
    read = texts.read_list(value) if column.many else [texts.read_text(value)]
    if UNSTORABLE.search("".join(read)):
        raise Unreadable("the text holds a NUL character or half a surrogate pair", "invalid_text")
    read = [context.zeros.spell(text, digits, column.names) for text in read]
    return read if column.many else read[0]


def _as_shown(value: object) -> object:
    """A note is only passed on, so a date or a tick will do as one."""
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return value.isoformat() if isinstance(value, date | time) else str(value) if isinstance(value, bool) else value


def _read_object(value: object) -> dict[str, Any]:
    if not str(value).startswith("{"):
        raise Unreadable("this column takes a JSON object; for a text, use a header such as metadata.customer")
    try:
        return dict(read_json(str(value).encode(errors="surrogatepass"), _DEEPEST_JSON))
    except InvalidInput as error:
        raise Unreadable(error.faults[0].detail, error.faults[0].code) from None


def _read_word(value: object, choices: tuple[str, ...]) -> str:
    for choice in choices:
        if plain(value) in (plain(choice), plain(choice) + "s") or SECONDS.get(choice, 0) == seconds_in(str(value)):
            return choice
    raise Unreadable(f"{str(value)[:64]!r} is not one of {', '.join(choices)}")


def _read_flag(value: object) -> bool:
    word = str(value).lower().removesuffix(".0")
    if word not in _YES + _TICKS + _NO + _DASHES:
        raise Unreadable(f"{str(value)[:64]!r} is neither TRUE nor FALSE")
    return word in _YES + _TICKS


def _read_days(text: str) -> list[str]:
    """One day, or a range such as `mon-fri`."""
    ends = [
        next((number for number, day in enumerate(WEEK) if len(name) > 1 and day.startswith(name)), -1)
        for name in map(plain, re.split("[-\N{EN DASH}]", text, maxsplit=1))
    ]
    if -1 in ends:
        raise Unreadable(f"{text[:64]!r} is neither a day such as mon nor a range such as mon-fri")
    return [WEEK[(ends[0] + step) % 7][:3] for step in range((ends[-1] - ends[0]) % 7 + 1)]
