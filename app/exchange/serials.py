"""A date cell that has lost its format shows a count of days, such as 46391.5, which would pass for an instant."""

from datetime import datetime

_DAY_ZERO = datetime(1899, 12, 30)
_DAYS_BEFORE, _DAYS_AFTER = 366, 731


def may_be_a_date(number: object, origin: str | None) -> bool:
    """Whether, as a spreadsheet's count of days, the number lies near the origin."""
    if origin is None or not isinstance(number, int | float):
        return False
    start = (datetime.fromisoformat(origin).replace(tzinfo=None) - _DAY_ZERO).days
    return number > _DAYS_AFTER and start - _DAYS_BEFORE <= number <= start + _DAYS_AFTER
