"""A worker's handle on its warm solver process."""

import logging
import threading
from ctypes import c_double
from multiprocessing.connection import Connection

import psutil

from app.logs import configure_logging
from app.processes import SPAWN, describe_exit, obey_parent_only
from app.settings import MEGABYTE, Settings

log = logging.getLogger(__name__)

# An idle process that has kept more than this from its jobs is replaced, or the next job would pay for it.
_MOST_GROWTH_MB = 150


class SolverProcess:
    def __init__(self, settings: Settings) -> None:
        self.pipe, far_end = SPAWN.Pipe()
        self.stepped_at = SPAWN.RawValue(c_double)
        """When a search last ended a step, by the monotonic clock. Shared memory, since it changes so often."""
        self._process = SPAWN.Process(target=_main, args=(far_end, self.stepped_at, settings), name="stagewise-solver")
        self._process.start()
        far_end.close()
        self.pid = self._process.pid
        self._gauge = psutil.Process(self.pid)
        self._warm_mb: float | None = None

    def wait_until_warm(self, stopping: threading.Event) -> None:
        """Return once the cached kernels are loaded, the process has ended, or `stopping` is set."""
        while not self.pipe.poll(0.1):
            if stopping.is_set():
                return
        try:
            self.pipe.recv()
        except (EOFError, OSError):
            log.error("The solver process %s while loading its kernels", self.kill())
            stopping.wait(2)
        else:
            self._warm_mb = self.resident_mb()
            log.info("Ready to solve, in process %d", self.pid)

    def is_new(self) -> bool:
        return self._warm_mb is None and self._process.is_alive()

    def is_fit(self) -> bool:
        if self._warm_mb is None or not self._process.is_alive():
            return False
        return self.resident_mb() <= self._warm_mb + _MOST_GROWTH_MB

    def allow_growth(self, megabytes: float) -> None:
        """For what compiling has taken. Where no cache can be written, a new process would have to compile again."""
        if self._warm_mb is not None:
            self._warm_mb += max(megabytes, 0)

    def resident_mb(self) -> float:
        try:
            return float(self._gauge.memory_info().rss / MEGABYTE)
        except psutil.NoSuchProcess:
            return 0.0

    def kill(self) -> str:
        """End the process if it still runs, and say how it ended."""
        self._process.kill()
        self._process.join()
        return describe_exit(self._process.exitcode)

    def close(self) -> None:
        self.kill()
        self.pipe.close()


def _main(pipe: Connection, stepped_at: c_double, settings: Settings) -> None:
    obey_parent_only()
    configure_logging(settings)
    # Imported here, so that the worker itself never holds Numba in its memory.
    from app.worker.child import serve_requests

    serve_requests(pipe, stepped_at)
