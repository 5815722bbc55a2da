"""A poll as one statement: whose key it is, and that tenant's job."""

from uuid import UUID

import sqlalchemy as sa

from app.json_text import with_member
from app.store import keys
from app.store.tables import DEFAULT_TENANT, Record, jobs
from schemas.job import Job

_FIELDS = [name for name in Job.model_fields if name != "result"]
_caller = keys.LOOK_UP.subquery()
_is_wanted = (jobs.c.id == sa.bindparam("id")) & (jobs.c.tenant == sa.func.coalesce(_caller.c.tenant, DEFAULT_TENANT))
# A result grows with the shop. So it is passed on as the text that is stored, and only to a caller who lacks it.
_result = sa.case((jobs.c.revision != sa.bindparam("known"), sa.cast(jobs.c.result, sa.Text))).label("result")
# Built once, since building it takes longer than running it.
_POLL = sa.select(_caller, jobs.c.revision, *(jobs.c[name] for name in _FIELDS), _result).select_from(
    _caller.outerjoin(jobs, _is_wanted)
)


def read(connection: sa.Connection, key: str, job_id: UUID, known_revision: int) -> tuple[keys.Lookup, Record | None]:
    """Without a valid key it is the default tenant's job, and whether the caller may see it is yet to be decided."""
    row = connection.execute(_POLL, {"digest": keys.digest(key), "id": job_id, "known": known_revision}).one()
    return keys.Lookup(row.tenant, row.keys_in_use), row if row.id else None


def as_json(job: Record) -> str:
    rest = Job.model_validate({**job._mapping, "result": None}).model_dump_json(exclude={"result"})
    return with_member(rest, "result", job.result or "null")
