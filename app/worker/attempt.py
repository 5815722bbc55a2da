"""One attempt at one job, from the claim to its last write."""

import logging
import threading
import time
from dataclasses import replace

import sqlalchemy as sa

from app.report import Report
from app.settings import Settings
from app.store import attempts, lifecycle
from app.store.attempts import Attempt
from app.store.database import OUTAGE, Database
from app.worker.messages import SolveRequest
from app.worker.outage import OutageLog
from app.worker.resume import join
from app.worker.run import Run
from app.worker.solver_process import SolverProcess

log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.1
_SAVE_SECONDS = 0.5
_LEAST_SECONDS = 0.1


class AttemptRunner:
    def __init__(self, database: Database, settings: Settings, solver: SolverProcess, attempt: Attempt) -> None:
        self._database = database
        self._settings = settings
        self._attempt = attempt
        self._outage = OutageLog("Saving the job")
        self._saved: Report | None = None
        self._saved_at = 0.0
        self._saved_compiling = False
        memory_limit_mb = min(attempt.options.memory_limit_mb or settings.memory_limit_mb, settings.memory_limit_mb)
        self._run = Run(solver, self._request(memory_limit_mb), memory_limit_mb)

    def work(self, stopping: threading.Event) -> None:
        """Follow the solver to its end. When `stopping` is set, save the best and hand the job back."""
        log.info("Started, with %.1f s of its time spent", self._attempt.spent_seconds)
        while not self._run.ended.wait(_LOOK_SECONDS):
            self._run.kill_if_overdue()
            if stopping.is_set():
                self._run.stop()
            else:
                with self._outage.tolerating(*OUTAGE):
                    self._check_in()
        self._land(stopping)

    def _request(self, memory_limit_mb: int) -> SolveRequest:
        attempt, asked = self._attempt, self._attempt.options
        granted = {
            "time_limit": max(asked.time_limit - attempt.spent_seconds, min(asked.time_limit, _LEAST_SECONDS)),
            "threads": min(asked.threads or self._settings.threads, self._settings.threads),
            "memory_limit_mb": memory_limit_mb,
        }
        options = asked.model_copy(update=granted)
        request = SolveRequest(
            attempt.job_id, attempt.number, attempt.instance, options, attempt.initial_schedule, attempt.old_plan
        )
        if (earlier := attempt.earlier) is None:
            return request
        return replace(request, result=earlier.result, schedule=earlier.schedule, front=earlier.front_items)

    def _check_in(self) -> None:
        if self._database.run(attempts.standing, self._attempt) != "ours":
            self._run.stop()
            return
        report = self._run.report
        if (compiling := self._run.compiling) != self._saved_compiling:
            self._database.run(attempts.set_compiling, self._attempt, compiling)
            self._saved_compiling = compiling
        first_schedule = report and report.schedule and not (self._saved and self._saved.schedule)
        if first_schedule or time.monotonic() - self._saved_at >= _SAVE_SECONDS:
            self._database.run(attempts.save, self._attempt, self._news(report, final=False), self._spent_seconds())
            self._saved, self._saved_at = report, time.monotonic()

    def _news(self, report: Report | None, *, final: bool) -> Report | None:
        """What the database does not have yet."""
        if report is None or (report is self._saved and not final):
            return None
        if self._saved and report.schedule is self._saved.schedule:
            report = replace(report, schedule=None)
        if self._saved and report.front_items is self._saved.front_items:
            report = replace(report, front_items={})
        if not final:
            report = replace(report, result=report.result.model_copy(update={"stop_reason": None}))
        return join(self._attempt.earlier, report, self._attempt.spent_seconds)

    def _spent_seconds(self) -> float:
        return self._attempt.spent_seconds + self._run.seconds()

    def _land(self, stopping: threading.Event) -> None:
        """The last write waits for the database. If the worker must go first, the job is recovered like a crash."""
        spent_seconds = self._spent_seconds()
        while True:
            with self._outage.tolerating(*OUTAGE):
                fate = self._database.run(self._conclude, spent_seconds)
                log.info("The job is %s", fate)
                return
            if stopping.wait(0.5):
                return

    def _conclude(self, connection: sa.Connection, spent_seconds: float) -> str:
        run = self._run
        solved = run.report is not None and run.report.result.stop_reason not in (None, "cancelled")
        job = attempts.save(connection, self._attempt, self._news(run.report, final=solved), spent_seconds)
        if job is None:
            return "no longer this worker's"
        if solved:
            job = lifecycle.end(connection, job, "completed")
        elif run.crash and not run.stop_requested:
            log.warning("%s", run.crash.message)
            job = lifecycle.count_crash(connection, job, run.crash, self._settings.max_crashes)
        else:
            job = lifecycle.requeue(connection, job)
        return str(job.status)
