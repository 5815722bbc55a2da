"""A worker: takes jobs, shows that it lives, and recovers the jobs of workers that do not.

It drives Procrastinate's job manager from loops of its own. Procrastinate's ready-made worker would fetch a job while
the solver process is still starting, and does not restart a heartbeat or a listener that has failed.
"""

import asyncio
import logging
import signal
import threading
from collections.abc import Awaitable, Callable
from contextlib import suppress
from uuid import UUID

import procrastinate
from procrastinate.jobs import Job as Delivery
from psycopg_pool import AsyncConnectionPool

from app.logs import about_job
from app.processes import cancel_tasks, when_orphaned
from app.settings import Settings
from app.store import attempts
from app.store.database import Database
from app.store.migrate import require_migrated
from app.worker.attempt import AttemptRunner
from app.worker.heartbeat import Heartbeat
from app.worker.outage import OutageLog
from app.worker.solver_process import SolverProcess

log = logging.getLogger(__name__)

_POLL_SECONDS = 1.0
_FORGET_SECONDS = 3600


class Worker:
    def __init__(self, settings: Settings, database: Database, solver: SolverProcess) -> None:
        self._settings = settings
        self._database = database
        self._connector = procrastinate.PsycopgConnector()
        self._queue = procrastinate.App(connector=self._connector).job_manager
        self._beat_seconds = min(1.0, settings.stall_seconds / 8)
        self._stopping = threading.Event()
        self._wake = asyncio.Event()
        self._solver = solver
        self._id: int | None = None
        self._heartbeat = Heartbeat(settings.stall_seconds)

    async def run(self) -> None:
        self._stop_on_signals()
        # A short `reconnect_timeout` keeps the pool from backing off for minutes during an outage.
        pool = AsyncConnectionPool(
            self._database.conninfo,
            min_size=1,
            max_size=3,
            open=False,
            timeout=2,
            reconnect_timeout=2,
            check=AsyncConnectionPool.check_connection,
        )
        try:
            async with pool:
                await self._connector.open_async(pool)
                await self._work()
        finally:
            self._solver.close()
            self._database.close()

    def _stop_on_signals(self) -> None:
        def stop() -> None:
            self._stopping.set()
            self._wake.set()

        loop = asyncio.get_running_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, stop)
        when_orphaned(lambda: loop.call_soon_threadsafe(stop))

    async def _work(self) -> None:
        chores = {"The heartbeat": self._beat, "Listening": self._listen, "Recovering jobs": self._recover}
        tasks = [asyncio.create_task(self._repeat(name, chore)) for name, chore in chores.items()]
        await self._take_jobs()
        await cancel_tasks(*tasks)
        if self._id is not None:
            with suppress(procrastinate.exceptions.ConnectorException):
                await self._queue.unregister_worker(self._id)

    async def _repeat(self, name: str, chore: Callable[[], Awaitable[None]]) -> None:
        outage = OutageLog(name)
        while True:
            with outage.tolerating(Exception):
                await chore()
            await asyncio.sleep(self._beat_seconds)

    async def _beat(self) -> None:
        if self._id is not None:
            await self._queue.update_heartbeat(self._id)
            self._heartbeat.beat()

    async def _listen(self) -> None:
        async def wake(**_: object) -> None:
            self._wake.set()

        await self._queue.listen_for_jobs(on_notification=wake)

    async def _recover(self) -> None:
        if not self._heartbeat.is_steady():
            return
        stalled = await self._queue.get_stalled_jobs(seconds_since_heartbeat=self._settings.stall_seconds)
        # Asked again, since a pause may have fallen within the query.
        if self._heartbeat.is_steady():
            for delivery in stalled:
                await asyncio.to_thread(self._rescue, delivery)

    def _rescue(self, delivery: Delivery) -> None:
        if job := self._database.run(attempts.recover, *_ids(delivery), self._settings.max_crashes):
            with about_job(job.id, job.attempts):
                log.warning("Its worker stopped answering. The job is %s", job.status)

    async def _take_jobs(self) -> None:
        outage = OutageLog("Taking a job")
        while not self._stopping.is_set():
            if not self._solver.is_fit():
                await self._warm_solver()
                continue
            self._wake.clear()
            with outage.tolerating(Exception):
                if await self._take_one():
                    continue
            if outage.failing:
                # A delivery may have been left in our name. Under a new name we let it stall, and so be recovered.
                self._id = None
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wake.wait(), _POLL_SECONDS)

    async def _warm_solver(self) -> None:
        if not self._solver.is_new():
            self._solver.close()
            self._solver = SolverProcess(self._settings)
        await asyncio.to_thread(self._solver.wait_until_warm, self._stopping)

    async def _take_one(self) -> bool:
        # Before every job: after an upgrade, a worker of the old release might misread what the new one stores.
        await asyncio.to_thread(self._database.run, require_migrated)
        if self._id is None:
            self._id = await self._register()
        if (delivery := await self._queue.fetch_job(queues=None, worker_id=self._id)) is None:
            return False
        await asyncio.to_thread(self._attempt, delivery)
        return True

    async def _register(self) -> int:
        await self._queue.prune_stalled_workers(max(_FORGET_SECONDS, self._settings.stall_seconds))
        return await self._queue.register_worker()

    def _attempt(self, delivery: Delivery) -> None:
        if attempt := self._database.run(attempts.claim, *_ids(delivery)):
            with about_job(attempt.job_id, attempt.number):
                try:
                    AttemptRunner(self._database, self._settings, self._solver, attempt).work(self._stopping)
                except Exception:
                    log.exception("The attempt broke off")
                    self._solver.kill()
                    raise


def _ids(delivery: Delivery) -> tuple[UUID, int]:
    assert delivery.id is not None
    return UUID(str(delivery.task_kwargs["job_id"])), delivery.id
