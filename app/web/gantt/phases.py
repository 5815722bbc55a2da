"""An entry's phases, by the time fields that its kind declares."""

from itertools import pairwise

from app.web.gantt.chart import Bar, Json, Look, Piece, pauses_of
from app.web.gantt.clock import Clock
from solvers.kind import EntryFields

_PHASES: dict[str, tuple[Look, str]] = {
    "setup_start": ("setup", "Set-up"),
    "load_start": ("load", "Loading"),
    "start": ("work", "Work"),
    "unload_start": ("unload", "Unloading"),
}
"""By the instant at which each begins. From any other instant to the next, nothing is done."""
_WORDS = dict(_PHASES.values())


def phases_of(entry: Json, fields: EntryFields) -> list[Piece]:
    """In order of time, with those that take none."""
    spans = pairwise(fields.instants)
    return [Piece(_PHASES[first][0], entry[first], entry[last]) for first, last in spans if first in _PHASES]


def pieces_of(entry: Json, fields: EntryFields) -> list[Piece]:
    """The phases that are drawn. Work always is, so that every entry can be found."""
    return [piece for piece in phases_of(entry, fields) if piece.look == "work" or piece.start < piece.end]


def bar_of(entry: Json, fields: EntryFields, label: str, group: str, details: list[str]) -> Bar:
    frozen, tardiness = entry.get("frozen", False), entry.get("tardiness", 0)
    return Bar(entry["id"], label, group, pieces_of(entry, fields), details, pauses_of(entry), frozen, tardiness)


def times_of(entry: Json, fields: EntryFields, clock: Clock) -> list[str]:
    return [f"{_WORDS[look]}: {clock.span(start, end)}" for look, start, end in pieces_of(entry, fields)]
