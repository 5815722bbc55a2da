"""The order of batches on one synchronous line."""

from typing import Literal

from pydantic import Field

from schemas.base import Answer, Cost, Id, Number, Request, Whole
from schemas.changeover import CostTable
from schemas.instance import Draft, DraftEntry, Entry, Instance, Kpis, Schedule
from schemas.time import Duration, Instant, Timestamp


class BatchOnLine(Request):
    id: Id
    family: Id | None = None
    """Left out: the batch's own id."""
    cycle_time: Duration
    due: Instant | None = None
    """Only reported."""
    deadline: Instant | None = None
    """The latest that its last unit may leave the line."""


class LineBatch(BatchOnLine):
    quantity: Whole = Field(ge=1, le=10**9)
    """At least `stations`."""
    release: Instant = 0
    after: list[Id] = []
    """Batches that must enter earlier, though not necessarily just before."""


class AssemblyLineInstance(Instance):
    kind: Literal["assembly_line"]
    stations: Whole = Field(ge=1, le=10**6)
    on_line: BatchOnLine
    """The batch whose last units fill the line at time 0."""
    batches: list[LineBatch]
    changeover_costs: CostTable = CostTable()
    cost_tolerance: Cost = 0
    """How much cost may be given up for a shorter makespan."""
    calendar: Id | None = None
    """Left out: always open."""


class AssemblyLineEntry(Entry):
    batch: str
    family: str
    quantity: int
    cycle_time: Number
    start: Number
    """The first unit enters."""
    end: Number
    """The last unit leaves."""
    tardiness: Number
    start_at: Timestamp = None
    end_at: Timestamp = None


class CycleChange(Answer):
    at: Number
    cycle_time: Number | None
    """Null while the line stands."""
    at_at: Timestamp = None


class AssemblyLineSchedule(Schedule):
    kind: Literal["assembly_line"] = "assembly_line"
    entries: list[AssemblyLineEntry]
    on_line_end: Number
    on_line_end_at: Timestamp = None
    cycle_changes: list[CycleChange]


class AssemblyLineDraftEntry(DraftEntry):
    """Without a start, a batch enters as early as it can."""

    batch: Id
    quantity: int | None = None
    cycle_time: Number | None = None
    start: Instant | None = None
    end: Instant | None = None
    tardiness: Number | None = None
    start_at: str | None = None
    end_at: str | None = None


class AssemblyLineDraft(Draft):
    kind: Literal["assembly_line"] | None = None
    entries: list[AssemblyLineDraftEntry]
    on_line_end: Number | None = None
    on_line_end_at: str | None = None
    cycle_changes: list[dict[str, object]] | None = None


class AssemblyLineKpis(Kpis):
    changeovers: int
    """How often the family changes."""
    stopped_time: Number
    late_batches: int
    """Those past their due date, the one on the line included."""


class FrontItem(Answer):
    changeover_cost: Number
    makespan: Number
    schedule: AssemblyLineSchedule


class Front(Answer):
    """One schedule for each undominated pair of cost and makespan that has been found, by rising cost."""

    complete: bool
    """Whether it is proved that there are no others."""
    items: list[FrontItem]
