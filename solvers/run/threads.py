"""Running activities side by side, each on a thread."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager

from solvers.search.activity import Activity

_WATCH_SECONDS = 0.02
_SWITCH_SECONDS = 0.0001


@contextmanager
def _prompt_switches() -> Iterator[None]:
    """A kernel needs the GIL only for a moment between its slices, but would wait 5 ms each time for another thread."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(min(usual, _SWITCH_SECONDS))
    try:
        yield
    finally:
        # Of solves that overlap, only the first has seen the usual interval.
        if usual > 2 * _SWITCH_SECONDS:
            sys.setswitchinterval(usual)


def run_threads(
    activities: Sequence[Activity],
    should_stop: Callable[[int], str | None],
    watch: Callable[[], None],
    head_start: float = 0,
) -> str | None:
    """Runs each activity on a thread until all have ended, or `should_stop`, told of each step's work, gives a reason.

    The calling thread is kept free for `watch`, so that checking and saving a schedule never holds up a search.
    Only for the first `head_start` seconds does it run the last activity itself, alone: a tiny job ends in less time
    than threads take to start and stop. The activities are closed at the end, which stops whatever they wait for.
    """
    try:
        return _run(activities, should_stop, watch, head_start)
    finally:
        for activity in activities:
            activity.close()


def _run(
    activities: Sequence[Activity],
    should_stop: Callable[[int], str | None],
    watch: Callable[[], None],
    head_start: float,
) -> str | None:
    until = time.monotonic() + head_start
    while activities and time.monotonic() < until:
        if (work := next(activities[-1], None)) is None:
            activities = activities[:-1]
        elif reason := should_stop(work):
            return reason
    if not activities:
        return None
    reasons: list[str] = []

    def drive(activity: Activity) -> None:
        for work in activity:
            if reason := should_stop(work):
                reasons.append(reason)
            if reasons:
                return

    with _prompt_switches(), ThreadPoolExecutor(len(activities), thread_name_prefix="search") as pool:
        running = {pool.submit(drive, activity) for activity in activities}
        try:
            while running:
                ended, running = wait(running, _WATCH_SECONDS, FIRST_EXCEPTION)
                for future in ended:
                    future.result()
                if running and not reasons:
                    watch()
        except BaseException:
            reasons.append("failed")
            raise
    return reasons[0] if reasons else None
