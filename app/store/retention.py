"""Deleting the jobs that ended long ago."""

import sqlalchemy as sa

from app.store import jobs, tables

_BATCH = 100
_RETENTION_LOCK = 0x5747_0002


def delete_some_expired(connection: sa.Connection, seconds: float) -> int:
    """Delete a batch, small so that no lock is held for long, and return its size."""
    # Two batches at once could each hold an instance that the other waits for.
    if not connection.scalar(sa.select(sa.func.pg_try_advisory_xact_lock(_RETENTION_LOCK))):
        return 0
    job = tables.jobs.c
    age = sa.extract("epoch", sa.func.now() - job.finished_at)
    query = sa.select(job.tenant, job.id).where(age > seconds).limit(_BATCH).with_for_update(skip_locked=True)
    expired = connection.execute(query).all()
    for tenant, job_id in expired:
        jobs.delete(connection, tenant, job_id)
    return len(expired)
