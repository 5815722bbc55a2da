"""Warnings about input that is valid, but may not mean what its writer thinks."""

from collections import Counter, defaultdict

from schemas.base import Notice
from solvers.model.faults import Path, describe

_MOST_PLACES = 5
_MOST_IDS = 100

_MESSAGES = {
    "rounded": "Rounded: {}.",
    "date_without_time": "A date without a time is taken as the start of that day, so the day itself is not included: "
    "{}. Set date_only to end_of_day to include it, or to start_of_day to keep this meaning.",
    "date_as_number": "These numbers look like dates, but are taken as counts of time_unit from the origin: {}. "
    "Write a date as ISO 8601 text.",
    "unused_calendar": "Nothing names these calendars, so their hours have no effect: {}.",
    "unused_open_period": "These open periods add no working time: {}. A closed period wins over an open one, and a "
    "calendar without weekly hours is always open.",
    "unused_resource": "Nothing needs these resources, so they limit nothing: {}.",
    "wait_without_predecessor": "These operations have no predecessor, so their waits have no effect: {}.",
    "empty_period": "These periods end when they start, and have no effect: {}.",
    "unused_setup_table": "These set-up tables apply to no machine: {}.",
    "similar_families": "These families differ only in case or spacing from another, and are taken as different: {}.",
    "due_before_release": "These are due before they may start, so they are late in any schedule: {}.",
    "due_after_deadline": "These are due after their deadline, so the two may have been swapped: {}.",
    "cost_without_due": "These have a cost of lateness but no due date, so the cost never applies: {}.",
    "machine_never_available": "These machines' available_until is not after their available_from: {}.",
    "nothing_to_minimise": "Every schedule costs 0, however long it takes, since nothing has a due date with a cost "
    "and no machine has an idle_cost. To finish early, give the {} due dates.",
    "fixed_time_for_each_unit": "Without a capacity a load is one unit, so the fixed time is paid for every unit: {}. "
    "Give the capacity of a load, or 1 if that is meant; a set-up belongs in setups.",
    "no_time": "These have neither a unit_time nor a fixed_time, so they take no time: {}.",
    "no_operations": "These orders have no operations, so nothing is planned for them: {}.",
    "no_demand": "None of the {} has a demand, so nothing is planned.",
    "tools_ignored": "There are {} but no tools, so no tool plan is made.",
}


class Mistakes:
    """Gathers the places of each likely mistake, so that a thousand alike make one warning."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._places: dict[str, list[str]] = defaultdict(list)
        self._ids: dict[str, dict[str, None]] = defaultdict(dict)

    def note(self, code: str, data: object, path: Path) -> None:
        self._counts[code] += 1
        if self._counts[code] <= _MOST_PLACES:
            self._places[code].append(describe(data, path))
        if self._counts[code] <= _MOST_IDS and (owner := _owner(data, path)) is not None:
            self._ids[code][owner] = None

    def warnings(self) -> list[Notice]:
        notices = []
        for code, count in self._counts.items():
            places = ", ".join(self._places[code]) + (f" and {count - _MOST_PLACES} more" * (count > _MOST_PLACES))
            notices.append(Notice(code=code, message=_MESSAGES[code].format(places), ids=list(self._ids[code])))
        return notices


def _owner(data: object, path: Path) -> str | None:
    """The id of the innermost thing on the path."""
    owner = None
    for part in path:
        if isinstance(data, dict):
            owner, data = data.get("id", owner), data.get(part)
        elif isinstance(data, list) and isinstance(part, int):
            data = data[part]
    return None if owner is None else str(owner)
