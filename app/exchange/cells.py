"""From a cell to the value that its column needs, and back."""

import re
from contextlib import suppress
from datetime import datetime
from typing import Any

from app.exchange import dates, texts
from app.exchange.layout import Column
from app.exchange.numbers import read_number, tidy
from app.exchange.sheet import Broken, Sheet, Unreadable, plain
from app.json_text import UNSTORABLE

# A spreadsheet saves its TRUE and FALSE in its own language.
_YES = ("true", "yes", "y", "1", "wahr", "ja", "vrai", "oui", "verdadero", "vero", "waar", "prawda", "tak", "pravda")
_NO = ("false", "no", "n", "0", "falsch", "nein", "faux", "non", "falso", "onwaar", "fałsz", "nie", "nepravda")
_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def read_cell(value: object, column: Column, sheet: Sheet) -> Any:
    if isinstance(value, Broken):
        raise Unreadable(value.why)
    match column.form:
        case "text":
            return _read_texts(value, many=column.many)
        case "day":
            return [day for part in texts.read_list(str(value)) for day in _read_days(part)]
        case "word":
            return _read_word(value, column.choices)
        case "flag":
            return _read_flag(value)
        case "timestamp":
            return dates.read_timestamp(value)
        case "time_of_day":
            return dates.read_time_of_day(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return tidy(value)
    if isinstance(value, str) and (number := read_number(value, sheet)) is not None:
        return number
    if column.form == "number":
        raise Unreadable(f"{str(value)[:64]!r} is not a number", "not_a_number")
    return dates.read_timestamp(value) if column.form == "instant" else dates.read_duration(value)


def write_cell(value: Any, column: Column) -> object:
    if isinstance(value, list):
        return texts.write_list(value)
    if not isinstance(value, str):
        return value
    if column.form in ("instant", "timestamp"):
        with suppress(ValueError):
            moment = datetime.fromisoformat(value)
            # A date cell holds no offset, and is read back in one spelling. Digits alone would be read as a number.
            if moment.tzinfo is None and moment.year >= dates.FIRST_CELL_YEAR and not moment.microsecond:
                return moment if dates.write_timestamp(moment) == value or value.isdigit() else value
    return texts.write_text(value)


def _read_texts(value: object, *, many: bool) -> str | list[str]:
    if isinstance(value, int | float) and not isinstance(value, bool):
        value = str(tidy(value))
    if not isinstance(value, str):
        raise Unreadable(
            f"the spreadsheet has turned this text into {value}; format the cell as text and type it again"
        )
    read = texts.read_list(value) if many else texts.read_text(value)
    if UNSTORABLE.search("".join(read)):
        raise Unreadable("the text holds a NUL character or half a surrogate pair", "invalid_text")
    return read


def _read_word(value: object, choices: tuple[str, ...]) -> str:
    for choice in choices:
        if plain(value) in (plain(choice), plain(choice) + "s"):
            return choice
    raise Unreadable(f"{str(value)[:64]!r} is not one of {', '.join(choices)}")


def _read_flag(value: object) -> bool:
    word = str(tidy(value) if isinstance(value, float) else value).lower()
    if word not in _YES + _NO:
        raise Unreadable(f"{str(value)[:64]!r} is neither TRUE nor FALSE")
    return word in _YES


def _read_days(text: str) -> list[str]:
    """One day, or a range such as `mon-fri`."""
    ends = [
        next((number for number, day in enumerate(_WEEK) if len(name) > 1 and day.startswith(name)), -1)
        for name in map(plain, re.split("[-\N{EN DASH}]", text, maxsplit=1))
    ]
    if -1 in ends:
        raise Unreadable(f"{text[:64]!r} is neither a day such as mon nor a range such as mon-fri")
    return [_WEEK[(ends[0] + step) % 7][:3] for step in range((ends[-1] - ends[0]) % 7 + 1)]
