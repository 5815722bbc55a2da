"""Numbers that would pass for instants, but may be dates: 20270111, or 46391.5 in a cell that has lost its format."""

from contextlib import suppress
from datetime import date, datetime

_DAY_ZERO = datetime(1899, 12, 30)
_DAYS_BEFORE, _DAYS_AFTER = 366, 731
_LIKELY_YEARS = range(1990, 2100)


def date_in_digits(number: object) -> date | None:
    """What 20270111 or 202701111430 spells."""
    digits = str(number)
    if isinstance(number, int) and number > 0 and len(digits) in (8, 12, 14) and int(digits[:4]) in _LIKELY_YEARS:
        with suppress(ValueError):
            day, clock = digits[:8], digits[8:]
            return datetime.fromisoformat(f"{day}T{clock}") if clock else date.fromisoformat(day)
    return None


def may_be_a_date(number: object, origin: str | None) -> bool:
    """Whether it spells a date, or lies near the origin as a count of days or as digits with the year last."""
    if date_in_digits(number):
        return True
    if origin is None or not isinstance(number, int | float):
        return False
    moment = datetime.fromisoformat(origin).replace(tzinfo=None)
    if isinstance(number, int) and abs(number % 10_000 - moment.year) <= 1:
        month, day = sorted(divmod(number // 10_000, 100))
        if 1 <= month <= 12 and day <= 31:
            return True
    start = (moment - _DAY_ZERO).days
    return number > _DAYS_AFTER and start - _DAYS_BEFORE <= number <= start + _DAYS_AFTER
