"""One machining centre with pallets, an operator, shifts and tool magazines."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from schemas.base import Flag, Id, Number, Request, Whole
from schemas.instance import Draft, DraftEntry, Entry, Instance, Kpis, Schedule
from schemas.time import Duration, Instant, Timestamp

Ordinal = Annotated[Whole, Field(ge=1, le=10**12)]


class Shift(Request):
    start: Instant
    end: Instant


class Predecessor(Request):
    task: Id
    lag: Duration = 0
    """From the end of its unloading to the start of this task's loading. It runs on outside shifts."""


class ToolOperation(Request):
    tool: Id
    time: Duration


class CenterTask(Request):
    """All that is done to a part in one clamping."""

    id: Id
    load_time: Duration = 0
    unload_time: Duration = 0
    release: Instant = 0
    after: list[Predecessor] = []
    machining_time: Duration | None = None
    """May be left out when `operations` are given; it is the sum of their times."""
    operations: list[ToolOperation] = []


class Magazine(Request):
    id: Id
    slots: Whole = Field(ge=1, le=1000)


class ToolType(Request):
    id: Id
    magazine: Id
    life: Duration | None = None
    """The cutting time of one tool. Left out: unlimited."""


class MachiningCenterInstance(Instance):
    kind: Literal["machining_center"]
    pallets: Whole = Field(2, ge=1, le=10**6)
    startup_time: Duration = 0
    shutdown_time: Duration = 0
    shifts: list[Shift] = []
    """In order of time. Left out, with no `calendar`: continuous work."""
    repeat_every: Duration | None = None
    calendar: Id | None = None
    """Instead of `shifts`: each open period is a shift."""
    tasks: list[CenterTask]
    magazines: list[Magazine] = []
    tools: list[ToolType] = []


class _BothWays(Request):
    """Part of an answer that can also be posted back."""

    model_config = ConfigDict(json_schema_extra=lambda schema: schema.pop("additionalProperties", None))


class ToolUse(_BothWays):
    task: Id
    operation: Ordinal
    tool: Id
    copy_: Ordinal = Field(alias="copy")
    """Which physical tool of its type."""
    slot: Ordinal

    model_config = ConfigDict(serialize_by_alias=True)


class Removal(_BothWays):
    slot: Ordinal
    tool: Id
    copy_: Ordinal = Field(alias="copy")

    model_config = ConfigDict(serialize_by_alias=True)


class Insertion(Removal):
    spare: Flag = False


class ToolChange(_BothWays):
    """Complete before the operation that it names."""

    magazine: Id
    task: Id
    operation: Ordinal
    at_shift_start: Flag = False
    remove: list[Removal] = []
    insert: list[Insertion] = []


class ToolPlan(_BothWays):
    tools_used: Whole = 0
    """The copies that cut."""
    exchanges: Whole = 0
    """The changes other than each magazine's filling at a shift's start."""
    uses: list[ToolUse]
    changes: list[ToolChange]


class MachiningCenterEntry(Entry):
    task: str
    shift: int
    pallet: int
    load_start: Number
    load_end: Number
    start: Number
    end: Number
    unload_start: Number
    unload_end: Number
    load_start_at: Timestamp = None
    load_end_at: Timestamp = None
    start_at: Timestamp = None
    end_at: Timestamp = None
    unload_start_at: Timestamp = None
    unload_end_at: Timestamp = None


class MachiningCenterSchedule(Schedule):
    kind: Literal["machining_center"] = "machining_center"
    entries: list[MachiningCenterEntry]
    tool_plan: ToolPlan | None = None
    """Null when the instance has no `tools`."""


class MachiningCenterDraftEntry(DraftEntry):
    """Either every entry has `load_start`, `start` and `unload_start`, or none has any time."""

    task: Id
    shift: Ordinal | None = None
    """Without times: the earliest shift to use."""
    pallet: Ordinal | None = None
    load_start: Instant | None = None
    load_end: Instant | None = None
    start: Instant | None = None
    end: Instant | None = None
    unload_start: Instant | None = None
    unload_end: Instant | None = None
    load_start_at: str | None = None
    load_end_at: str | None = None
    start_at: str | None = None
    end_at: str | None = None
    unload_start_at: str | None = None
    unload_end_at: str | None = None


class MachiningCenterDraft(Draft):
    kind: Literal["machining_center"] | None = None
    entries: list[MachiningCenterDraftEntry]
    tool_plan: ToolPlan | None = None
    """Left out, one is made."""


class MachiningCenterKpis(Kpis):
    utilisation: float
    """Machining time over the shift time up to the makespan."""
    utilisation_by_shift: dict[str, float]
    shifts_used: int
    tools_by_shift: dict[str, dict[str, int]]
    """For each shift, how many tools of each type to have ready, spares included."""
