"""Deliveries: Procrastinate's queue entries, each naming one of our jobs. They change in the job's own transaction."""

from uuid import UUID

import procrastinate
import sqlalchemy as sa

# Never opened: it only ever works on the connection that it is handed.
_producer = procrastinate.App(connector=procrastinate.SyncPsycopgConnector())
_deliveries = sa.table("procrastinate_jobs", sa.column("id", sa.BigInteger))


def enqueue(connection: sa.Connection, job_id: UUID, priority: int, *, resumed: bool = False) -> int:
    """Queue a delivery and return its id. A resumed job goes ahead of all others of its priority."""
    delivery = _producer.configure_task(
        "solve", priority=2 * priority + resumed, connection=connection.connection.driver_connection
    )
    return delivery.defer(job_id=str(job_id))


def discard(connection: sa.Connection, delivery_id: int) -> None:
    # Procrastinate's own `finish_job` cannot join a transaction, and fails on an entry that is already gone.
    connection.execute(sa.delete(_deliveries).where(_deliveries.c.id == delivery_id))
