"""The forge and the work-in-progress cell: operations that turn units of one item into units of the next."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.base import Flag, Id, Key, Number, Request, Whole
from schemas.changeover import SetupTable
from schemas.instance import Draft, DraftEntry, Entry, Instance, Kpis, Schedule
from schemas.time import Duration, Instant, Timestamp

Quantity = Annotated[Whole, Field(ge=0, le=10**9)]


class ForgeMachine(Request):
    id: Id
    type: Id | None = None
    available_from: Instant = 0
    initial_family: Id | None = None
    """What the machine is set up for. Left out, its first load needs no set-up."""
    calendar: Id | None = None
    """Left out: always open."""


class ForgeTimes(Request):
    """A load takes `fixed_time + unit_time * quantity`."""

    unit_time: Duration = 0
    fixed_time: Duration = 0
    capacity: Whole = Field(1, ge=1, le=10**9)


class ForgeOperation(Request):
    id: Id
    """Unique in the whole instance."""
    family: Id | None = None
    """Left out: the operation's own id."""
    on: dict[Key, ForgeTimes]
    """By machine id or machine type. An id wins over its type."""
    interruptible: Flag = True
    """If false, the work itself must fit into one open period of its machine's calendar."""


class ForgeOrder(Request):
    id: Id
    quantity: Quantity
    operations: list[ForgeOperation]
    """In process order."""


class ForgeInstance(Instance):
    kind: Literal["forge"]
    machines: list[ForgeMachine]
    orders: list[ForgeOrder]
    setups: list[SetupTable] = []
    allow_waiting: Flag = False
    """Whether a machine may stand free while material waits for it, and a load may take less than it could."""


class CellMachine(Request):
    id: Id
    available_from: Instant = 0
    initial_operation: Id | None = None
    """What the machine is set up for. Left out, its first run needs a set-up."""
    calendar: Id | None = None
    """Left out: always open."""


class CellItem(Request):
    id: Id
    stock: Quantity = 0
    demand: Quantity = 0


class CellOperation(Request):
    id: Id
    input: Id
    output: Id
    unit_time: Duration
    setup_time: Duration = 0
    machines: list[Id]


class WipCellInstance(Instance):
    kind: Literal["wip_cell"]
    machines: list[CellMachine]
    items: list[CellItem]
    operations: list[CellOperation]
    setup_lost_when_idle: Flag = False
    """Whether a set-up is paid again after any gap."""


class FlowEntry(Entry):
    """A forge's load, or a cell's run of units back to back."""

    operation: str
    machine: str
    family: str
    quantity: int
    setup_start: Number
    """The material is taken here; in a run, that of the first unit."""
    start: Number
    end: Number
    setup_start_at: Timestamp = None
    start_at: Timestamp = None
    end_at: Timestamp = None


class ForgeSchedule(Schedule):
    kind: Literal["forge"] = "forge"
    entries: list[FlowEntry]


class WipCellSchedule(Schedule):
    kind: Literal["wip_cell"] = "wip_cell"
    entries: list[FlowEntry]
    operation_counts: dict[str, int]
    """How often each operation must run, after netting against stock."""


class FlowDraftEntry(DraftEntry):
    """Without times, an entry begins as early as its machine and its material allow."""

    operation: Id
    machine: Id | None = None
    """May be left out when only one machine can do the operation."""
    quantity: Whole | None = Field(None, ge=1, le=10**9)
    """Left out: all that is left of the operation, up to the machine's capacity."""
    setup_start: Instant | None = None
    start: Instant | None = None
    end: Instant | None = None
    setup_start_at: str | None = None
    start_at: str | None = None
    end_at: str | None = None


class ForgeDraft(Draft):
    kind: Literal["forge"] | None = None
    entries: list[FlowDraftEntry]


class WipCellDraft(Draft):
    kind: Literal["wip_cell"] | None = None
    entries: list[FlowDraftEntry]
    operation_counts: dict[str, int] | None = None


class FlowKpis(Kpis):
    utilisation_by_machine: dict[str, float]
    """Processing time over the time from `available_from` to the makespan."""
    setup_time: Number
    completions: dict[str, Number]
    """When each order, or each item's demand, is complete."""
    peak_work_in_progress: int
    """The most units that lie between operations at one time."""
