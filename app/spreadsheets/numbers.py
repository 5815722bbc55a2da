"""Numbers as people of different countries type them."""

import math
import re

from app.spreadsheets.sheet import Formatted, Sheet, Unreadable

AMBIGUOUS_NUMBER = "ambiguous_number"

_MOST_CHARACTERS = 64
# East Asian keyboards type the full-width twins of digits and signs.
_AS_ASCII = {ord(sign) + 0xFEE0: sign for sign in "0123456789+-.,"} | {ord("\N{MINUS SIGN}"): "-"}
_PLAIN = re.compile(r"[+-]?(?:\d+(?:(?P<mark>[.,])\d*)?|(?P<bare>[.,])\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'\u2019 \xa0\u202f\u2009])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")


def read_number(value: object, sheet: Sheet, *, is_money: bool = False) -> int | float | None:
    """None if the cell holds no number at all."""
    if isinstance(value, Formatted):
        value = value.number
    if isinstance(value, int | float) and not isinstance(value, bool):
        return tidy(value)
    if not isinstance(value, str) or len(value) > _MOST_CHARACTERS:
        return None
    text = value if value.isascii() else value.translate(_AS_ASCII)
    if either := _EITHER_WAY.fullmatch(text):
        # A price rarely has three decimals, so the form of the file is not evidence enough.
        if (sheet.seen_marks or {"" if is_money else sheet.usual_mark}) != {either[1]}:
            whole = text.replace(either[1], "")
            detail = f"{text!r} may have a decimal mark or a thousands separator; write {text}0 or {whole}"
            raise Unreadable(detail, AMBIGUOUS_NUMBER)
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    if not (match := _PLAIN.fullmatch(text)):
        return None
    if mark := match["mark"] or match["bare"]:
        sheet.seen_marks.add(mark)
    return int(text) if text.lstrip("+-").isdigit() else tidy(float(text.replace(",", ".")))


def tidy(number: int | float) -> int | float:
    if isinstance(number, int):
        return number
    if not math.isfinite(number):
        raise Unreadable("this number is too large")
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
