"""How a job changes. Callers hold the lock on the row that they pass in."""

from uuid import UUID

import sqlalchemy as sa

from app.store import queue
from app.store.tables import Record, jobs
from schemas.base import Notice
from schemas.job import Status

CHANNEL = "stagewise_jobs"


def lock(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> Record | None:
    return connection.execute(sa.select(jobs).where(*conditions).with_for_update()).one_or_none()


def change(connection: sa.Connection, job_id: UUID, **values: object) -> Record:
    """Make a change that callers can see, and wake those who wait for one."""
    update = sa.update(jobs).where(jobs.c.id == job_id).values(revision=jobs.c.revision + 1, **values)
    connection.execute(sa.select(sa.func.pg_notify(CHANNEL, str(job_id))))
    return connection.execute(update.returning(jobs)).one()


def end(connection: sa.Connection, job: Record, status: Status, error: Notice | None = None) -> Record:
    result = job.result
    if status == "cancelled" and result is not None:
        result = {**result, "stop_reason": "cancelled"}
    queue.discard(connection, job.delivery_id)
    return change(
        connection,
        job.id,
        status=status,
        compiling=False,
        result=result,
        error=error.model_dump() if error else None,
        delivery_id=None,
        finished_at=sa.func.clock_timestamp(),
    )


def requeue(connection: sa.Connection, job: Record) -> Record:
    """Give the job a new delivery, unless it has been cancelled meanwhile."""
    if job.cancel_requested:
        return end(connection, job, "cancelled")
    queue.discard(connection, job.delivery_id)
    delivery_id = queue.enqueue(connection, job.id, job.priority, resumed=True)
    return change(connection, job.id, status="queued", compiling=False, delivery_id=delivery_id)


def count_crash(connection: sa.Connection, job: Record, cause: Notice, max_crashes: int) -> Record:
    """Try again, unless this job has brought down too many attempts."""
    job = change(connection, job.id, crashes=job.crashes + 1)
    if job.crashes < max_crashes or job.cancel_requested:
        return requeue(connection, job)
    message = f"Given up after {job.crashes} crashed attempts. The last: {cause.message}"
    return end(connection, job, "failed", Notice(code=cause.code, message=message))
