"""Jobs as callers see them. Every function is confined to one tenant."""

from dataclasses import dataclass
from uuid import UUID, uuid4

import sqlalchemy as sa

from app.errors import Conflict, NotFound, QueueFull, bad_input
from app.store import documents, fronts, instances, lifecycle, queue
from app.store.paging import read_page
from app.store.tables import Record, jobs
from schemas.base import InvalidInput
from schemas.job import UNFINISHED, Job, JobPage
from schemas.options import Options

# More submissions than a PostgreSQL has connections for.
_MOST_AT_ONCE = 1000


@dataclass(frozen=True)
class NewJob:
    """A validated request to solve."""

    instance: instances.NewInstance | UUID
    kind: str
    options: Options
    reference: str | None
    priority: int
    initial_schedule: str | None
    fingerprint: str
    old_plan: str | None = None
    """When re-planning: `freeze`, and the old `schedule`."""


def as_job(row: Record) -> Job:
    return Job.model_validate(row, from_attributes=True)


def submit(connection: sa.Connection, tenant: str, new: NewJob, key: str | None, max_queued: int) -> Record:
    """Store and enqueue a job, or return the one already made under this idempotency key."""
    if key is not None and (earlier := _made_under(connection, tenant, key, new.fingerprint)):
        return earlier
    _check_room(connection, tenant, max_queued)
    job_id = uuid4()
    insert = sa.insert(jobs).values(
        id=job_id,
        tenant=tenant,
        instance_id=_instance_id(connection, tenant, new.instance),
        kind=new.kind,
        reference=new.reference,
        priority=new.priority,
        idempotency_key=key,
        fingerprint=new.fingerprint,
        options=new.options.model_dump(mode="json"),
        delivery_id=queue.enqueue(connection, job_id, new.priority),
    )
    row = connection.execute(insert.returning(jobs)).one()
    if new.initial_schedule is not None:
        documents.write(connection, job_id, "initial_schedule", new.initial_schedule)
    if new.old_plan is not None:
        documents.write(connection, job_id, "old_plan", new.old_plan)
    return row


def read(connection: sa.Connection, tenant: str, job_id: UUID) -> Record:
    return _found(connection.execute(sa.select(jobs).where(_is(tenant, job_id))).one_or_none(), job_id)


def read_with(connection: sa.Connection, tenant: str, job_id: UUID, name: documents.Name) -> Record:
    """A job and, as `document`, one of its texts or None."""
    return _read_with(connection, tenant, job_id, documents.body_of(job_id, name))


def read_with_front(connection: sa.Connection, tenant: str, job_id: UUID) -> Record:
    """A job and, as `document`, its front's items with commas between them, or None."""
    return _read_with(connection, tenant, job_id, fronts.items_of(job_id))


def page(connection: sa.Connection, tenant: str, /, limit: int, cursor: str | None, **filters: str | None) -> JobPage:
    wanted = [jobs.c[name] == value for name, value in filters.items() if value is not None]
    rows, next_cursor = read_page(connection, sa.select(jobs).where(jobs.c.tenant == tenant, *wanted), limit, cursor)
    return JobPage(items=[as_job(row) for row in rows], next_cursor=next_cursor)


def cancel(connection: sa.Connection, tenant: str, job_id: UUID, *, force: bool = False) -> Record:
    """End a queued job, and ask a running one to stop. With `force`, end that too, with what it has stored."""
    job = _found(lifecycle.lock(connection, _is(tenant, job_id)), job_id)
    if job.status not in UNFINISHED:
        return job
    if job.status == "queued" or force:
        return lifecycle.end(connection, job, "cancelled")
    connection.execute(sa.update(jobs).where(jobs.c.id == job_id).values(cancel_requested=True))
    return job


def delete(connection: sa.Connection, tenant: str, job_id: UUID) -> None:
    job = _found(lifecycle.lock(connection, _is(tenant, job_id)), job_id)
    if job.status in UNFINISHED:
        raise Conflict("job_unfinished", f"The job is {job.status}. Cancel it first.")
    connection.execute(sa.delete(jobs).where(jobs.c.id == job_id))
    instances.release(connection, tenant, job.instance_id)


def unknown_instance(instance_id: UUID) -> InvalidInput:
    return bad_input("unknown_id", f"There is no instance {instance_id}", "/instance_id")


def _read_with(connection: sa.Connection, tenant: str, job_id: UUID, text: sa.ScalarSelect[str]) -> Record:
    # One statement, so that the job and the text belong together.
    query = sa.select(jobs, text.label("document")).where(_is(tenant, job_id))
    return _found(connection.execute(query).one_or_none(), job_id)


def _made_under(connection: sa.Connection, tenant: str, key: str, fingerprint: str) -> Record | None:
    # Requests with the same key take turns, so that the second finds the job of the first.
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtext(tenant), sa.func.hashtext(key))))
    query = sa.select(jobs).where(jobs.c.tenant == tenant, jobs.c.idempotency_key == key)
    job = connection.execute(query).one_or_none()
    if job is not None and job.fingerprint != fingerprint:
        detail = f"The Idempotency-Key {key!r} was used with another body, for job {job.id}"
        raise bad_input("idempotency_key_reused", detail)
    return job


def _check_room(connection: sa.Connection, tenant: str, max_queued: int) -> None:
    queued = sa.select(sa.func.count()).where(jobs.c.tenant == tenant, jobs.c.status == "queued")
    count = connection.execute(queued).scalar_one()
    if max_queued - _MOST_AT_ONCE <= count < max_queued:
        # Near the limit, submissions take turns, so that those made at the same moment cannot pass it together.
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtextextended(tenant, 0))))
        count = connection.execute(queued).scalar_one()
    if count >= max_queued:
        raise QueueFull("queue_full", f"At most {max_queued} jobs may be queued (the setting max_queued_jobs).")


def _instance_id(connection: sa.Connection, tenant: str, instance: instances.NewInstance | UUID) -> UUID:
    if not isinstance(instance, UUID):
        return instances.add(connection, tenant, instance, came_with_job=True).id
    if not instances.hold(connection, tenant, instance):
        raise unknown_instance(instance)
    return instance


def _is(tenant: str, job_id: UUID) -> sa.ColumnElement[bool]:
    return (jobs.c.tenant == tenant) & (jobs.c.id == job_id)


def _found(job: Record | None, job_id: UUID) -> Record:
    if job is None:
        raise NotFound("job", job_id)
    return job
