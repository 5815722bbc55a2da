"""Cutting an old schedule in three: what is history, what is frozen, and what may be planned again."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from schemas.base import Notice
from solvers.model.calendars import Calendar
from solvers.model.reader import Reader
from solvers.model.violations import listing

Entry = dict[str, Any]
"""An entry of a schedule, as JSON."""

_OF_THE_WHOLE = ("not_scheduled", "wrong_quantity", "machine_waits", "load_not_full")
"""Violations that a part of a schedule is bound to have, or that lie in the past."""

_WARNINGS = {
    "overrun": "These end later than planned, as the instance has changed: {}.",
    "not_begun": "These were to have begun, but could not, as the work before them has overrun. "
    "They are planned anew: {}.",
    "history_kept": "The instance gives these more time or work than they had, but they stay as they were, since "
    "their units had begun or later work has ended too: {}. To do one anew, list it in unfreeze.",
    "done_out_of_order": "Later steps have run without the units that these must make, so those are made later: {}.",
}


@dataclass(frozen=True)
class Cut:
    schedule: dict[str, Any]
    """The old one, as JSON."""
    now: int
    until: int
    unfreeze: Sequence[str]
    reader: Reader
    _told: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def time_of(self, entry: Entry, field: str) -> int:
        return self.reader.axis.time_of(entry, field)

    def split(self, begin: str) -> tuple[list[Entry], list[Entry]]:
        """The entries to keep and the rest, by the field that holds an entry's first instant."""
        kept, rest, unfreeze = [], [], set(self.unfreeze)
        for entry in self.schedule["entries"]:
            if entry["id"] in unfreeze or self.time_of(entry, begin) >= self.until:
                rest.append(entry)
            else:
                kept.append(entry | {"frozen": True})
        return kept, rest

    def with_rest(self, rest: Iterable[Entry], not_begun: Sequence[Entry]) -> list[Entry]:
        """The old plan of all that is not frozen, in its old order."""
        self.warn("not_begun", *(entry["id"] for entry in not_begun))
        place = {entry["id"]: number for number, entry in enumerate(self.schedule["entries"])}
        return sorted([*not_begun, *rest], key=lambda entry: place.get(entry["id"], -1))

    def length_of(self, entry: Entry) -> int:
        """The working time from its start to its end, as the calendar then was."""
        start, end = self.time_of(entry, "start"), self.time_of(entry, "end")
        pauses = ((self.time_of(each, "start"), self.time_of(each, "end")) for each in entry.get("pauses") or [])
        return end - start - sum(last - first for first, last in pauses if first >= start)

    def is_longer(self, length: int, then: int, units: int = 1) -> bool:
        """By more than the rounding in a schedule of the first release, which held six decimals."""
        return length - then > units * self.reader.axis.unit_seconds

    def end_of(self, entry: Entry, calendar: Calendar, length: int) -> int:
        """When an entry ends, now that it is known to take `length`.

        One that was to have ended by now ends later only if it is longer, or if a breakdown has held it up until now.
        Other changes to the calendar are meant for the future.
        """
        start, planned = self.time_of(entry, "start"), self.time_of(entry, "end")
        end = calendar.end_after(start, length)
        if planned > self.now:
            return end
        is_held_up = end > self.now and calendar.has_closure_within(start, planned)
        is_longer = self.is_longer(length, self.length_of(entry), entry.get("quantity", 1))
        return max(end, planned) if (is_longer or is_held_up) and calendar.is_open(start) else planned

    def warn(self, code: str, *ids: str) -> None:
        self._told[code] += ids

    def warnings(self) -> list[Notice]:
        told = ((code, list(dict.fromkeys(ids))) for code, ids in self._told.items() if ids)
        return [Notice(code=code, message=_WARNINGS[code].format(listing(ids)), ids=ids) for code, ids in told]

    def refuse(self, entry: Entry, why: str) -> None:
        detail = (
            f"the new instance cannot keep the frozen entry {entry['id']!r}. {why} To do it anew, list it in unfreeze"
        )
        self.reader.fault(("freeze_until",), "frozen_entry", detail)

    def refuse_unfreezing(self, name: str, follower: Entry) -> None:
        detail = f"{name!r} cannot be done anew, since {follower['id']!r} has followed it. List that in unfreeze too"
        self.reader.fault(("unfreeze", self.unfreeze.index(name)), "frozen_entry", detail)

    def refuse_unknown(self, entries: list[Entry], end: str, field: str, known: Iterable[str]) -> None:
        """Work that has ended may be gone from the instance. `end` is the field with an entry's last instant."""
        names = set(known)
        for entry in entries:
            if entry[field] not in names and self.time_of(entry, end) > self.now:
                self.refuse(entry, f"There is no {field} {entry[field]!r} any more.")

    def refuse_broken(self, frozen: list[Entry], field: str, violations: list[Notice]) -> None:
        """Blames the entries whose `field` a violation names first."""
        first = {each.ids[0]: each for each in reversed(violations) if each.code not in _OF_THE_WHOLE}
        for entry in frozen:
            if entry[field] in first:
                self.refuse(entry, first[entry[field]].message)
        self.reader.stop_if_faulty()
