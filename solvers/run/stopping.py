"""When a job stops, and why."""

import threading
import time
from typing import Any

from schemas.options import Options
from solvers.kind import Solver
from solvers.run.outcome import error_bounds
from solvers.search.incumbent import Incumbent, Snapshot


class StopCriteria:
    """Holds the clock and the count of work. The searches ask it after every step."""

    def __init__(self, options: Options, stop: threading.Event | None) -> None:
        self.options = options
        self.stop = stop or threading.Event()
        self.work = 0
        self.reserve = 0.0
        """Seconds kept back for checking the last schedule."""
        self._began = self._improved = time.monotonic()
        self._front: object = ()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def limit_reached(self) -> str | None:
        """A limit that has been reached, whatever has been found."""
        if self.stop.is_set():
            return "cancelled"
        if self.options.work_limit is not None and self.work >= self.options.work_limit:
            return "work_limit"
        if self.seconds + self.reserve >= self.options.time_limit:
            return "time_limit"
        return None

    def stop_reason(self, incumbent: Incumbent[Any], solver: Solver[Any]) -> str | None:
        snapshot = incumbent.shown
        if snapshot.settled:
            return "proved"
        if self._near_enough(snapshot, solver):
            return "target_error"
        return self.limit_reached() or ("no_improvement" if self._stalled(snapshot) else None)

    def _near_enough(self, snapshot: Snapshot[Any], solver: Solver[Any]) -> bool:
        target = self.options.target_error
        return target is not None and all(
            error is not None and error <= target for error in error_bounds(snapshot, solver)
        )

    def _stalled(self, snapshot: Snapshot[Any]) -> bool:
        now = time.monotonic()
        if snapshot.front is not self._front:
            self._front, self._improved = snapshot.front, now
        patience = self.options.no_improvement_limit
        return patience is not None and now - self._improved >= patience
