"""Stored instances."""

from dataclasses import dataclass
from uuid import UUID, uuid4

import sqlalchemy as sa

from app.errors import Conflict, NotFound
from app.store.paging import read_page
from app.store.tables import Record, instances, jobs
from schemas.base import Notice
from schemas.service import InstancePage, InstanceSummary

_SUMMARY = [instances.c[name] for name in ("number", *InstanceSummary.model_fields)]


@dataclass(frozen=True)
class NewInstance:
    """A validated instance, with its JSON text."""

    kind: str
    name: str | None
    warnings: list[Notice]
    body: str


def add(connection: sa.Connection, tenant: str, new: NewInstance, *, came_with_job: bool = False) -> InstanceSummary:
    insert = sa.insert(instances).values(
        id=uuid4(),
        tenant=tenant,
        kind=new.kind,
        name=new.name,
        came_with_job=came_with_job,
        warnings=[warning.model_dump(mode="json") for warning in new.warnings],
        body=new.body,
    )
    return _summary(connection.execute(insert.returning(*_SUMMARY)).one())


def read(connection: sa.Connection, tenant: str, instance_id: UUID) -> tuple[InstanceSummary, str]:
    """An instance's summary and its JSON text."""
    row = connection.execute(sa.select(*_SUMMARY, instances.c.body).where(_is(tenant, instance_id))).one_or_none()
    if row is None:
        raise NotFound("instance", instance_id)
    return _summary(row), row.body


def hold(connection: sa.Connection, tenant: str, instance_id: UUID) -> bool:
    """Keep an instance from being deleted until this transaction ends. False if it is gone."""
    query = sa.select(instances.c.id).where(_is(tenant, instance_id)).with_for_update(read=True, key_share=True)
    return connection.scalar(query) is not None


def page(connection: sa.Connection, tenant: str, kind: str | None, limit: int, cursor: str | None) -> InstancePage:
    query = sa.select(*_SUMMARY).where(instances.c.tenant == tenant)
    if kind is not None:
        query = query.where(instances.c.kind == kind)
    rows, next_cursor = read_page(connection, query, limit, cursor)
    return InstancePage(items=[_summary(row) for row in rows], next_cursor=next_cursor)


def delete(connection: sa.Connection, tenant: str, instance_id: UUID) -> None:
    if connection.scalar(sa.select(instances.c.id).where(_is(tenant, instance_id)).with_for_update()) is None:
        raise NotFound("instance", instance_id)
    if job_id := _a_job_using(connection, instance_id):
        raise Conflict("instance_in_use", f"Job {job_id} uses this instance. Delete its jobs first.")
    connection.execute(sa.delete(instances).where(instances.c.id == instance_id))


def release(connection: sa.Connection, tenant: str, instance_id: UUID) -> None:
    """An instance that came inside a job goes with the last job that uses it."""
    query = sa.select(instances.c.came_with_job).where(_is(tenant, instance_id)).with_for_update()
    if connection.scalar(query) and not _a_job_using(connection, instance_id):
        connection.execute(sa.delete(instances).where(instances.c.id == instance_id))


def _a_job_using(connection: sa.Connection, instance_id: UUID) -> UUID | None:
    job_id: UUID | None = connection.scalar(sa.select(jobs.c.id).where(jobs.c.instance_id == instance_id).limit(1))
    return job_id


def _is(tenant: str, instance_id: UUID) -> sa.ColumnElement[bool]:
    return (instances.c.tenant == tenant) & (instances.c.id == instance_id)


def _summary(row: Record) -> InstanceSummary:
    return InstanceSummary.model_validate(row, from_attributes=True)
