"""Waking the requests that wait for a job, from PostgreSQL's notifications on one connection."""

import asyncio
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from time import monotonic
from uuid import UUID

import psycopg

from app.store.lifecycle import CHANNEL

# Notifications do not pass every connection pooler, so a waiting request also looks for itself this often.
_LOOK_SECONDS = 2.0


class Changes:
    def __init__(self, conninfo: str) -> None:
        self.closed = False
        self._conninfo = conninfo
        self._watchers: defaultdict[str, set[asyncio.Event]] = defaultdict(set)

    @contextmanager
    def watch(self, job_id: UUID, seconds: float) -> Iterator["Watch"]:
        """Enter this before the first look at the job, so that no change is missed."""
        key, changed = str(job_id), asyncio.Event()
        self._watchers[key].add(changed)
        try:
            yield Watch(self, changed, monotonic() + seconds)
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


@dataclass(frozen=True)
class Watch:
    changes: Changes
    changed: asyncio.Event
    deadline: float

    async def wait(self) -> bool:
        """Wait until the job may have changed. False at once if the time is up, or the service is stopping."""
        if self.changes.closed or (seconds_left := self.deadline - monotonic()) <= 0:
            return False
        with suppress(TimeoutError):
            await asyncio.wait_for(self.changed.wait(), min(seconds_left, _LOOK_SECONDS))
        self.changed.clear()
        return True
