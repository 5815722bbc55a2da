"""What a cell's number format adds to its value: leading zeros, a unit, or whether a date has a time."""

import re
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from app.spreadsheets.dates import FIRST_CELL_YEAR
from app.spreadsheets.sheet import Formatted
from app.spreadsheets.texts import trim

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[\$([^\]-]*)[^\]]*\]|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_MOST_DIGITS = 64
# What a count of days is off by when it was saved with six decimals.
_NOISE = timedelta(milliseconds=50)


class Format(NamedTuple):
    digits: int = 0
    label: str = ""
    shows_time: bool = False
    shows_fractions: bool = False


@lru_cache(maxsize=1024)
def format_of_code(code: str) -> Format:
    """From a code of Excel's, such as `0.0" h"`. Only its first section, for positive numbers, counts."""
    literals, symbols, position = "", "", 0
    for match in _LITERAL.finditer(code):
        symbols += code[position : match.start()]
        position = match.end()
        if ";" in symbols:
            break
        literals += "".join(filter(None, match.groups()))
    symbols = (symbols + code[position:]).partition(";")[0].strip().lower()
    digits = len(symbols) if re.fullmatch("00+", symbols) and not literals.strip() else 0
    return Format(digits, literals.strip(), bool(re.search("[hs]", symbols)), "s.0" in symbols)


def format_of_text(shown: str) -> Format:
    """From what the cell shows, which an .ods file saves beside the value."""
    digits = len(shown) if re.fullmatch(r"0\d+", shown) else 0
    label = re.sub(r"[-+]?\d(?:[\d.,\s]*\d)?", "", shown).strip()
    return Format(digits, label, bool(re.search(r"\d:\d\d", shown)), bool(re.search(r":\d\d[.,]\d", shown)))


def as_shown(value: object, shown: Format) -> object:
    if isinstance(value, str):
        return trim(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Formatted(value, min(shown.digits, _MOST_DIGITS), shown.label) if shown.digits or shown.label else value
    if isinstance(value, datetime) and value.year >= FIRST_CELL_YEAR:
        if value.microsecond and not shown.shows_fractions and value.year < datetime.max.year:
            value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        return value.date() if value.time() == time() and not shown.shows_time else value
    if isinstance(value, time) and value.microsecond:
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta) and not shown.shows_fractions:
        whole = timedelta(minutes=round(value / timedelta(minutes=1)))
        return whole if whole and abs(value - whole) <= _NOISE else value
    return value
