"""Applying the retention period, on a thread of its own."""

import logging
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager

from app.store.database import Database
from app.store.migrate import require_migrated
from app.store.retention import delete_some_expired
from app.worker.outage import OutageLog

log = logging.getLogger(__name__)

_DAY_SECONDS = 86_400
_LONGEST_PAUSE_SECONDS = 600


@contextmanager
def sweeping(retention_days: float | None, url: str) -> Iterator[None]:
    stopping = threading.Event()
    if retention_days is not None:
        # Not waited for: each batch is a transaction, and a database that is away must not hold up a stop.
        arguments = (retention_days * _DAY_SECONDS, url, stopping)
        threading.Thread(target=_keep_sweeping, args=arguments, name="retention", daemon=True).start()
    try:
        yield
    finally:
        stopping.set()


def _keep_sweeping(seconds: float, url: str, stopping: threading.Event) -> None:
    outage = OutageLog("Deleting old jobs")
    with closing(Database(url)) as database:
        while not stopping.is_set():
            with outage.tolerating(Exception):
                database.run(require_migrated)
                while not stopping.is_set() and (count := database.run(delete_some_expired, seconds)):
                    log.info("Deleted %d jobs that were past the retention period", count)
            stopping.wait(min(max(seconds / 10, 1), _LONGEST_PAUSE_SECONDS))
