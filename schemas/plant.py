"""Work orders with routings, as an MES or an ERP holds them."""

import json
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from schemas.base import Answer, Cost, Flag, Id, Key, Number, Request
from schemas.changeover import SetupTable
from schemas.instance import Draft, DraftEntry, Entry, Instance, Kpis, Schedule
from schemas.time import DateOnly, Duration, Instant, Timestamp

MOST_METADATA_BYTES = 4096


def _small(metadata: dict[str, Any]) -> dict[str, Any]:
    if len(json.dumps(metadata, ensure_ascii=False, default=str).encode(errors="replace")) > MOST_METADATA_BYTES:
        raise ValueError(f"it may have at most {MOST_METADATA_BYTES:,} bytes as JSON")
    return metadata


def _as_link(value: object) -> object:
    return value if isinstance(value, dict | PlantLink) else {"operation": value}


Metadata = Annotated[dict[str, Any], AfterValidator(_small)]
Amount = Annotated[Number, WithJsonSchema({"type": "number", "minimum": 0})]
During = Literal["setup", "run", "both"]


class PlantNeed(Request):
    resource: Id
    """A resource's id, or a skill. An id wins over a skill of the same name."""
    amount: Amount = 1
    during: During = "both"


class PlantMachine(Request):
    id: Id
    work_center: Id | None = None
    """A name that alike machines share."""
    calendar: Id | None = None
    """Left out: always open."""
    available_from: Instant = 0
    initial_family: Id | None = None
    needs: list[PlantNeed] = Field([], max_length=50)
    """What every operation on this machine needs."""


class ResourceShift(Request):
    calendar: Id
    capacity: Amount = 1


class PlantResource(Request):
    """People, tools or fixtures that operations share."""

    id: Id
    skills: list[Id] = []
    capacity: Amount | None = None
    """Left out: 1, unless there are `shifts`."""
    calendar: Id | None = None
    shifts: list[ResourceShift] = Field([], max_length=100)
    """In place of `capacity` and `calendar`. The capacities of the shifts that are open add up."""
    held: Flag = False
    """Kept through pauses, as a fixture is. It has no calendar."""


class PlantTimes(Request):
    """A run takes `fixed_time + unit_time * quantity`."""

    unit_time: Duration = 0
    fixed_time: Duration = 0
    setup_time: Duration = 0
    """Paid unless the machine's last family was the operation's own."""
    cost: Cost = 0
    """Paid once if this machine is chosen."""


class PlantLink(Request):
    operation: Id
    order: Id | None = None
    """Left out: the same order."""
    min_wait: Duration | None = None
    max_wait: Duration | None = None


class PlantOperation(Request):
    id: Id
    """Unique within its order."""
    on: dict[Key, PlantTimes] | None = None
    """By machine id or work centre. An id wins over its centre."""
    duration: Duration | None = None
    """In place of `on`, for work that needs no machine."""
    calendar: Id | None = None
    """When work without a machine goes on. Left out: always."""
    family: Id | None = None
    """Left out: one that no other operation shares."""
    needs: list[PlantNeed] = Field([], max_length=50)
    after: list[Annotated[PlantLink, BeforeValidator(_as_link, json_schema_input_type=Id | PlantLink)]] | None = None
    """Its predecessors. Left out: the operation before it in the list."""
    min_wait: Duration = 0
    """From a predecessor's end to this start, for each link that does not give its own."""
    max_wait: Duration | None = None
    interruptible: Flag = True
    """Whether its run may pause."""
    metadata: Metadata | None = None
    """The caller's own, such as a drawing number."""


class PlantOrder(Request):
    id: Id
    quantity: Amount = 1
    release: Instant = 0
    due: Instant | None = None
    tardiness_cost: Cost = 1
    """For each unit of time after `due`."""
    late_cost: Cost = 0
    """Paid once if the order is late at all."""
    deadline: Instant | None = None
    """May not be missed."""
    after: list[Id] = []
    """Orders that must be complete before this one starts."""
    operations: list[PlantOperation] = Field(min_length=1)
    metadata: Metadata | None = None
    """The caller's own, such as the customer and the part number."""


class PlantCosts(Request):
    """Each is for one unit of time."""

    makespan: Cost = 0
    setup_time: Cost = 0
    flow_time: Cost = 0


class PlantInstance(Instance):
    kind: Literal["plant"]
    date_only: DateOnly | None = "end_of_day"
    """What a date without a time means as a `due`, a `deadline` or the end of a period."""
    machines: list[PlantMachine] = []
    resources: list[PlantResource] = []
    setups: list[SetupTable] = []
    """Their `machines` may name work centres. A machine's id wins over its centre."""
    orders: list[PlantOrder]
    costs: PlantCosts | None = None
    """Left out, and with no due date in any order, `makespan` is 1."""
    setups_need_parts: Flag = False
    """Whether a set-up, too, waits for the release and for `min_wait`."""


class ResourceUse(Answer):
    resource: str
    amount: Number
    during: During


def _is_none(value: object) -> bool:
    return value is None


class PlantEntry(Entry):
    order: str
    operation: str
    machine: str | None
    """Null for work that needs no machine."""
    family: str | None
    """Null if the operation names none."""
    setup_start: Number
    setup_end: Number
    start: Number
    end: Number
    resources: list[ResourceUse]
    """First for the machine's needs, then for the operation's, in the order listed."""
    metadata: dict[str, Any] | None = Field(None, exclude_if=_is_none)
    """The operation's."""
    setup_start_at: Timestamp = None
    setup_end_at: Timestamp = None
    start_at: Timestamp = None
    end_at: Timestamp = None


class PlannedOrder(Answer):
    order: str
    due: Number | None
    completion: Number
    tardiness: Number
    metadata: dict[str, Any] | None = Field(None, exclude_if=_is_none)
    due_at: Timestamp = None
    completion_at: Timestamp = None


class PlantSchedule(Schedule):
    kind: Literal["plant"] = "plant"
    entries: list[PlantEntry]
    orders: list[PlannedOrder]
    """In the instance's order."""


class DraftResourceUse(Request):
    resource: Id
    amount: Number | None = None
    during: During | None = None


class PlantDraftEntry(DraftEntry):
    """Without times, an operation runs as early as the entries before it allow."""

    order: Id
    operation: Id
    machine: Id | None = None
    """May be left out when the operation needs none, or when only one can do it."""
    resources: list[DraftResourceUse] | None = None
    """Left out, they are chosen."""
    setup_start: Instant | None = None
    setup_end: Instant | None = None
    start: Instant | None = None
    end: Instant | None = None
    metadata: dict[str, Any] | None = None
    setup_start_at: str | None = None
    setup_end_at: str | None = None
    start_at: str | None = None
    end_at: str | None = None


class PlantDraft(Draft):
    kind: Literal["plant"] | None = None
    entries: list[PlantDraftEntry]
    orders: list[dict[str, Any]] | None = None
    """Ignored. It is allowed so that a schedule can be posted back as it came."""


class PlantKpis(Kpis):
    late_orders: int
    total_tardiness: Number
    makespan: Number
    setup_time: Number
    mean_flow_time: Number
    utilisation_by_machine: dict[str, float]
    """Run time over the machine's open time from `available_from` to the makespan."""
    utilisation_by_resource: dict[str, float]
    """What is used over what there is, up to the makespan."""
    unplanned: list[dict[str, Any]] = []
    """Orders that were left out, each with its reason."""
