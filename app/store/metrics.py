"""The figures of the whole service, over all tenants. No query here reads an ended job."""

from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from app.store.tables import Record, jobs, tallies

_workers = sa.table("procrastinate_workers", sa.column("last_heartbeat", sa.DateTime(timezone=True)))


@dataclass(frozen=True)
class ServiceMetrics:
    queued: int
    running: int
    oldest_queued_seconds: float
    live_workers: int
    tallies: list[Record]


def read(connection: sa.Connection, stall_seconds: float) -> ServiceMetrics:
    is_queued = jobs.c.status == "queued"
    unfinished = sa.select(
        sa.func.count().filter(is_queued),
        sa.func.count().filter(~is_queued),
        sa.func.clock_timestamp() - sa.func.min(jobs.c.created_at).filter(is_queued),
    ).where(jobs.c.finished_at.is_(None))
    queued, running, oldest = connection.execute(unfinished).one()
    live = sa.select(sa.func.count()).where(
        _workers.c.last_heartbeat > sa.func.now() - timedelta(seconds=stall_seconds)
    )
    return ServiceMetrics(
        queued=queued,
        running=running,
        oldest_queued_seconds=oldest.total_seconds() if oldest else 0.0,
        live_workers=connection.execute(live).scalar_one(),
        tallies=list(connection.execute(sa.select(tallies))),
    )
