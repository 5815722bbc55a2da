"""Jobs: one request to solve, and what has become of it."""

from datetime import datetime
from typing import Annotated, Literal
from uuid import UUID

from pydantic import Field, SkipValidation, WithJsonSchema

from schemas.base import Answer, Id, Notice, Request, Whole
from schemas.instance import Draft, Instance, Schedule
from schemas.options import Options
from schemas.replan import Freeze
from schemas.result import ProgressPoint, Result

Status = Literal["queued", "running", "completed", "cancelled", "failed"]
UNFINISHED: tuple[Status, ...] = ("queued", "running")


class InstanceRequest(Request):
    """A request about one instance. Its kind, not this model, validates instances and schedules."""

    instance: SkipValidation[Instance | None] = None
    """Give either this or `instance_id`."""
    instance_id: UUID | None = None
    """A stored instance."""


class Replan(Freeze):
    """Plan again, keeping what an earlier job's schedule has begun."""

    job_id: UUID
    """The job whose best schedule is the old plan."""


class JobRequest(InstanceRequest):
    """A request to solve."""

    options: Options = Options()
    reference: Id | None = None
    """The caller's own key, by which jobs can be listed. It need not be unique."""
    priority: Whole = Field(0, ge=-100, le=100)
    """Higher goes first. A running job is never interrupted for another."""
    initial_schedule: SkipValidation[Draft | None] = None
    """If feasible, a warm start: the result is never worse. If not, it earns a warning."""
    replan: Replan | None = None


class EvaluationRequest(InstanceRequest):
    """A schedule to check and price."""

    schedule: SkipValidation[Draft]


class Job(Answer):
    """A job without its schedule, so that polling is cheap."""

    id: UUID
    instance_id: UUID
    kind: str
    reference: str | None
    priority: int
    status: Status
    """`failed` is the service's own fault, told in `error`. An instance without a schedule still completes."""
    compiling: bool = False
    """Whether the job is `running`, but waits for its kind's kernels to be compiled. Its time limit has not begun."""
    attempts: int
    """How often a worker has taken the job."""
    created_at: datetime
    started_at: datetime | None
    """When the first attempt began."""
    finished_at: datetime | None
    options: Annotated[Options, WithJsonSchema({"type": "object", "additionalProperties": True})]
    """As in the request. Its type is left open, since later releases may add options and algorithms."""
    result: Result | None
    """The best so far. Null until the solver first reports."""
    error: Notice | None


class JobPage(Answer):
    items: list[Job]
    next_cursor: str | None
    """Pass as `cursor` for the next page. Null on the last one."""


class BestSchedule(Schedule):
    """A job's best schedule so far."""

    result: Result


class JobFront(Answer):
    """A job's undominated schedules so far. Each kind with two criteria has its own model of the items."""

    complete: bool
    items: list[dict[str, object]]


class Progress(Answer):
    items: list[ProgressPoint]
