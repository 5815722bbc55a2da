"""A job's front, a row for each item, so that a change costs only as much as the items that it adds."""

from collections.abc import Mapping
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import aggregate_order_by

from app.report import Point, undominated
from app.store.tables import front_items

_POINT = (front_items.c.objective, front_items.c.secondary)


def add(connection: sa.Connection, job_id: UUID, items: Mapping[Point, str]) -> None:
    """An item leaves only when another beats it, so the front never gets worse. The caller holds the job's lock."""
    ours = front_items.c.job_id == job_id
    stored = {(first, second) for first, second in connection.execute(sa.select(*_POINT).where(ours))}
    kept = undominated([*stored, *items])
    if beaten := stored - kept:
        connection.execute(sa.delete(front_items).where(ours, sa.tuple_(*_POINT).in_(beaten)))
    if new := kept - stored:
        rows = [{"objective": point[0], "secondary": point[1], "body": items[point]} for point in new]
        connection.execute(sa.insert(front_items).values(job_id=job_id), rows)


def read(connection: sa.Connection, job_id: UUID) -> dict[Point, str]:
    """By rising first criterion."""
    query = sa.select(*_POINT, front_items.c.body).where(front_items.c.job_id == job_id).order_by(*_POINT)
    return {(first, second): body for first, second, body in connection.execute(query)}


def items_of(job_id: UUID) -> sa.ScalarSelect[str]:
    """The items in the same order, with commas between them. NULL when there are none."""
    joined = sa.func.string_agg(front_items.c.body, aggregate_order_by(sa.literal(","), *_POINT), type_=sa.Text)
    return sa.select(joined).where(front_items.c.job_id == job_id).scalar_subquery()
