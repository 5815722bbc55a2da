"""One request in the solver process, followed on its own thread so that a slow database never holds the solver up."""

import threading
import time
from dataclasses import replace

from app.report import Report, undominated
from app.worker.messages import Failure, Signal, SolveRequest, Update
from app.worker.solver_process import SolverProcess
from schemas.base import Notice

_LOOK_SECONDS = 0.02
# Generous, since reading or checking the largest instance is a single step.
_STEP_SECONDS = 300
_OVERTIME_SECONDS = 10
_STOPPING_SECONDS = 3
# The solver plans its memory itself; killing is the last resort. It also needs some room whatever the limit says.
_MEMORY_SLACK = 1.1
_LEAST_ROOM_MB = 256


class Run:
    def __init__(self, solver: SolverProcess, request: SolveRequest, memory_limit_mb: int) -> None:
        self.report: Report | None = None
        """The latest, always with the best schedule of this run and the items that it has added to the front."""
        self.crash: Notice | None = None
        self.ended = threading.Event()
        self.stop_requested = False
        self.compiling = False
        self._before_compiling_mb = 0.0
        self._solver = solver
        self._request = request
        self._memory_limit_mb = memory_limit_mb
        self._ceiling_mb = float("inf")
        self._requested_at = time.monotonic()
        self._deadline = float("inf")
        self._stop_deadline = float("inf")
        self._started_at: float | None = None
        threading.Thread(target=self._follow, name="solver-watch", daemon=True).start()

    def seconds(self) -> float:
        return 0.0 if self._started_at is None else time.monotonic() - self._started_at

    def stop(self) -> None:
        if not self.stop_requested:
            self.stop_requested = True
            self._stop_deadline = time.monotonic() + _STOPPING_SECONDS

    def kill_if_overdue(self) -> None:
        """Called from outside, since a frozen solver can block this run's own thread in the middle of a message."""
        if time.monotonic() > min(self._deadline, self._stop_deadline):
            self._kill("solver_hung", "The solver did not stop in time.")
        elif time.monotonic() > max(self._requested_at, self._solver.stepped_at.value) + _STEP_SECONDS:
            self._kill("solver_hung", f"The solver was stuck for {_STEP_SECONDS} s.")

    def _follow(self) -> None:
        try:
            self._converse()
        except (EOFError, OSError):
            self._kill("solver_crashed", f"The solver process {self._solver.kill()}.")
        finally:
            self.ended.set()

    def _converse(self) -> None:
        pipe, told_to_stop = self._solver.pipe, False
        pipe.send(self._request)
        while self.crash is None:
            if self.stop_requested and self.compiling:
                # The compiler cannot be interrupted, and the kernels that it has finished are in the cache.
                self._solver.kill()
                return
            if self.stop_requested and not told_to_stop:
                pipe.send(Signal.STOP)
                told_to_stop = True
            if pipe.poll(_LOOK_SECONDS) and self._receive(pipe.recv()):
                return
            if (used := self._solver.resident_mb()) > self._ceiling_mb:
                self._kill("out_of_memory", f"The solver used {used:.0f} MB; its limit is {self._memory_limit_mb} MB.")

    def _receive(self, message: Signal | Update | Failure) -> bool:
        """Take in a message, and tell whether it was the last."""
        if isinstance(message, Update):
            self.report = _filled_in(message.report, self.report) if self.report else message.report
            return message.final
        if isinstance(message, Failure):
            self._kill("solver_error", f"The solver raised {message.summary}")
            return True
        if message is Signal.COMPILING:
            self.compiling, self._before_compiling_mb = True, self._solver.resident_mb()
            return False
        if self.compiling:
            self.compiling = False
            self._solver.allow_growth(self._solver.resident_mb() - self._before_compiling_mb)
        self._started_at = time.monotonic()
        self._deadline = self._started_at + self._request.options.time_limit + _OVERTIME_SECONDS
        self._ceiling_mb = max(self._memory_limit_mb * _MEMORY_SLACK, self._solver.resident_mb() + _LEAST_ROOM_MB)
        return False

    def _kill(self, code: str, message: str) -> None:
        self.crash = self.crash or Notice(code=code, message=message)
        self._solver.kill()


def _filled_in(news: Report, known: Report) -> Report:
    items = known.front_items
    if news.front_items:
        both = {**items, **news.front_items}
        items = {point: both[point] for point in undominated(both)}
    return replace(news, schedule=news.schedule or known.schedule, front_items=items)
