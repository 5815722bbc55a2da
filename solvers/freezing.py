"""Cutting an old schedule in three: what is history, what is frozen, and what may be planned again."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from schemas.base import Notice
from solvers.reader import Reader
from solvers.timeaxis import MILLION

Entry = dict[str, Any]
"""An entry of a schedule, as JSON."""

_OF_THE_WHOLE = ("not_scheduled", "wrong_quantity", "machine_waits", "load_not_full")
"""Violations that a part of a schedule is bound to have, or that lie in the past."""


def time_of(entry: Entry, field: str) -> int:
    value = entry[field]
    return value * MILLION if isinstance(value, int) else round(value * MILLION)


@dataclass(frozen=True)
class Cut:
    schedule: dict[str, Any]
    """The old one, as JSON."""
    now: int
    until: int
    unfreeze: frozenset[str]
    reader: Reader

    def split(self, begin: str, end: str) -> tuple[list[Entry], list[Entry], list[Entry]]:
        """History, frozen entries and the rest, by the fields that hold an entry's first and last instant."""
        history, frozen, rest = [], [], []
        for entry in self.schedule["entries"]:
            if entry["id"] in self.unfreeze or time_of(entry, begin) >= self.until:
                rest.append(entry)
            elif time_of(entry, end) <= self.now:
                history.append(entry | {"frozen": True})
            else:
                frozen.append(entry | {"frozen": True})
        return history, frozen, rest

    def refuse(self, entry: Entry, why: str) -> None:
        detail = (
            f"the new instance cannot keep the frozen entry {entry['id']!r}. {why} To do it anew, list it in unfreeze"
        )
        self.reader.fault(("freeze_until",), "frozen_entry", detail)

    def refuse_unknown(self, frozen: list[Entry], field: str, known: Iterable[str]) -> None:
        names = set(known)
        for entry in frozen:
            if entry[field] not in names:
                self.refuse(entry, f"There is no {field} {entry[field]!r} any more.")

    def refuse_broken(self, frozen: list[Entry], field: str, violations: list[Notice]) -> None:
        """Blames the entries whose `field` a violation names first."""
        first = {each.ids[0]: each for each in reversed(violations) if each.code not in _OF_THE_WHOLE}
        for entry in frozen:
            if entry[field] in first:
                self.refuse(entry, first[entry[field]].message)
        self.reader.stop_if_faulty()
