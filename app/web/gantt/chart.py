"""What a chart shows, before it has any geometry. Times are in the instance's unit."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

Json = dict[str, Any]
Span = tuple[float, float]
Look = Literal["work", "setup", "load", "unload", "wait"]


class Piece(NamedTuple):
    look: Look
    start: float
    end: float


@dataclass(frozen=True)
class Bar:
    entry: str
    label: str
    group: str
    """The bars of one group have one colour."""
    pieces: list[Piece]
    """In order of time."""
    details: list[str]
    pauses: list[Span] = field(default_factory=list)
    frozen: bool = False
    tardiness: float = 0

    @property
    def start(self) -> float:
        return self.pieces[0].start

    @property
    def end(self) -> float:
        return self.pieces[-1].end


class ToolChange(NamedTuple):
    at: float
    at_shift_start: bool
    details: list[str]


class Pace(NamedTuple):
    start: float
    end: float
    cycle_time: float | None
    details: list[str]


class Level(NamedTuple):
    """A time in which neither a resource's use nor its capacity changes."""

    start: float
    end: float
    used: float
    capacity: float


@dataclass
class Lane:
    name: str
    closed: list[Span]
    bars: list[Bar] = field(default_factory=list)
    reserved: list[Span] = field(default_factory=list)
    """For the machine's start-up and shut-down."""
    tool_changes: list[ToolChange] = field(default_factory=list)
    pace: list[Pace] = field(default_factory=list)
    profile: list[Level] = field(default_factory=list)
    """In place of bars, for a resource that serves several entries at once. In order of time."""
    heading: str | None = None
    """It begins a group of lanes, which may have no name."""


@dataclass(frozen=True)
class Chart:
    lanes: list[Lane]
    facts: list[str]
    """For the line below the heading."""
    coloured_by: str
    groups: list[str]
    """In the order of the instance, so that colours stay while a job runs."""
    handovers: list[float] = field(default_factory=list)
    """Where one shift follows another with no closed time to tell them apart."""


def pauses_of(entry: Json) -> list[Span]:
    return [(pause["start"], pause["end"]) for pause in entry.get("pauses") or []]


def without(start: float, end: float, holes: Iterable[Span]) -> list[Span]:
    """What is left from `start` to `end`. The holes are in order of their starts."""
    left = []
    for first, last in holes:
        if first >= end:
            break
        if first > start:
            left.append((start, first))
        start = max(start, last)
    return [*left, (start, end)] if start < end else left


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
