"""A job's large JSON texts. They are stored and served as text, so that the API never parses them."""

from typing import Literal
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from app.store.tables import FORMAT_VERSION, documents

Name = Literal["initial_schedule", "old_plan", "schedule", "progress"]


def write(connection: sa.Connection, job_id: UUID, name: Name, body: str) -> None:
    new = insert(documents).values(job_id=job_id, name=name, body=body)
    replacement = {"body": new.excluded.body, "format_version": FORMAT_VERSION}
    connection.execute(new.on_conflict_do_update(index_elements=["job_id", "name"], set_=replacement))


def read(connection: sa.Connection, job_id: UUID, name: Name) -> str | None:
    return connection.scalar(sa.select(body_of(job_id, name)))


def body_of(job_id: UUID, name: Name) -> sa.ScalarSelect[str]:
    return sa.select(documents.c.body).where(documents.c.job_id == job_id, documents.c.name == name).scalar_subquery()
