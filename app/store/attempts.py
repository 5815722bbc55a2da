"""Jobs as workers see them.

Every write is fenced: it lands only while the job is still running under the writer's attempt number. So a worker
that was given up for dead, and then wakes, changes nothing.
"""

from dataclasses import dataclass
from typing import Literal
from uuid import UUID

import sqlalchemy as sa
from pydantic import TypeAdapter

from app.report import Report
from app.store import documents, fronts, instances, lifecycle, queue
from app.store.tables import Record, jobs
from schemas.base import Notice
from schemas.options import Options
from schemas.result import ProgressPoint, Result

Standing = Literal["ours", "cancelling", "lost"]
_POINTS = TypeAdapter(list[ProgressPoint])


@dataclass(frozen=True)
class Attempt:
    job_id: UUID
    number: int
    instance: str
    options: Options
    initial_schedule: str | None
    """The caller's, until the job has a schedule of its own."""
    spent_seconds: float
    earlier: Report | None
    """What earlier attempts stored."""
    old_plan: str | None


def claim(connection: sa.Connection, job_id: UUID, delivery_id: int) -> Attempt | None:
    """Begin the next attempt, unless the delivery is out of date."""
    job = lifecycle.lock(connection, jobs.c.id == job_id, jobs.c.delivery_id == delivery_id)
    if job is None:
        queue.discard(connection, delivery_id)
        return None
    started_at = job.started_at or sa.func.clock_timestamp()
    job = lifecycle.change(connection, job_id, status="running", attempts=job.attempts + 1, started_at=started_at)
    earlier = _stored_report(connection, job)
    return Attempt(
        job_id=job_id,
        number=job.attempts,
        instance=instances.read(connection, job.tenant, job.instance_id)[1],
        options=Options.model_validate(job.options),
        initial_schedule=None
        if earlier and earlier.schedule
        else documents.read(connection, job_id, "initial_schedule"),
        spent_seconds=job.spent_seconds,
        earlier=earlier,
        old_plan=documents.read(connection, job_id, "old_plan"),
    )


def standing(connection: sa.Connection, attempt: Attempt) -> Standing:
    cancel_requested = connection.scalar(sa.select(jobs.c.cancel_requested).where(_fence(attempt)))
    if cancel_requested is None:
        return "lost"
    return "cancelling" if cancel_requested else "ours"


def set_compiling(connection: sa.Connection, attempt: Attempt, compiling: bool) -> None:
    if lifecycle.lock(connection, _fence(attempt)):
        lifecycle.change(connection, attempt.job_id, compiling=compiling)


def save(connection: sa.Connection, attempt: Attempt, report: Report | None, spent_seconds: float) -> Record | None:
    """Store the time spent, and the report if there is a new one. None if the job is no longer this attempt's."""
    update = sa.update(jobs).where(_fence(attempt)).values(spent_seconds=spent_seconds)
    job = connection.execute(update.returning(jobs)).one_or_none()
    if job is None or report is None:
        return job
    if report.schedule is not None:
        documents.write(connection, job.id, "schedule", report.schedule)
    if report.front_items:
        fronts.add(connection, job.id, report.front_items)
    documents.write(connection, job.id, "progress", _POINTS.dump_json(report.progress).decode())
    complete = job.front_complete or report.front_complete
    return lifecycle.change(connection, job.id, result=report.result.model_dump(mode="json"), front_complete=complete)


def recover(connection: sa.Connection, job_id: UUID, delivery_id: int, max_crashes: int) -> Record | None:
    """Take a delivery from a worker that has gone silent. None if the job has moved on."""
    job = lifecycle.lock(connection, jobs.c.id == job_id, jobs.c.delivery_id == delivery_id)
    if job is None:
        queue.discard(connection, delivery_id)
        return None
    # A job that was never begun counts too, or one that no worker can read would go round for ever.
    what = "could not begin the job" if job.status == "queued" else "stopped answering"
    cause = Notice(code="worker_lost", message=f"The worker {what}.")
    return lifecycle.count_crash(connection, job, cause, max_crashes)


def _fence(attempt: Attempt) -> sa.ColumnElement[bool]:
    return (jobs.c.id == attempt.job_id) & (jobs.c.attempts == attempt.number) & (jobs.c.status == "running")


def _stored_report(connection: sa.Connection, job: Record) -> Report | None:
    if job.result is None:
        return None
    progress = _POINTS.validate_json(documents.read(connection, job.id, "progress") or "[]")
    schedule, front = documents.read(connection, job.id, "schedule"), fronts.read(connection, job.id)
    return Report(Result.model_validate(job.result), progress, schedule, front, job.front_complete)
