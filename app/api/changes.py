"""Waking the requests that wait for a job, from PostgreSQL's notifications on one connection."""

import asyncio
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from uuid import UUID

import psycopg

from app.store.lifecycle import CHANNEL


class Changes:
    def __init__(self, conninfo: str) -> None:
        self.closed = False
        self._conninfo = conninfo
        self._watchers: defaultdict[str, set[asyncio.Event]] = defaultdict(set)

    @contextmanager
    def watch(self, job_id: UUID) -> Iterator[asyncio.Event]:
        """An event that is set whenever the job may have changed."""
        key, changed = str(job_id), asyncio.Event()
        self._watchers[key].add(changed)
        try:
            yield changed
        finally:
            self._watchers[key].remove(changed)
            if not self._watchers[key]:
                del self._watchers[key]

    async def listen(self) -> None:
        """Runs until cancelled."""
        while True:
            with suppress(psycopg.Error):
                async with await psycopg.AsyncConnection.connect(self._conninfo, autocommit=True) as connection:
                    await connection.execute(f"LISTEN {CHANNEL}")
                    self._wake(*self._watchers)  # They may have missed something while nobody listened.
                    async for notification in connection.notifies():
                        self._wake(notification.payload)
            await asyncio.sleep(0.5)

    def close(self) -> None:
        """Tell all who wait to answer now."""
        self.closed = True
        self._wake(*self._watchers)

    def _wake(self, *job_ids: str) -> None:
        for job_id in job_ids:
            for changed in self._watchers.get(job_id, ()):
                changed.set()
