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
    """A kernel needs the GIL only for a moment between its slices, but would wait 5 ms each time for another lane."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(min(usual, _SWITCH_SECONDS))
    try:
        yield
    finally:
        # Of solves that overlap, only the first has seen the usual interval.
        if usual > 2 * _SWITCH_SECONDS:
            sys.setswitchinterval(usual)


def run_threads(
    lanes: Sequence[Activity], judge: Callable[[int], str | None], watch: Callable[[], None], head_start: float = 0
) -> str | None:
    """Runs each lane on a thread until `judge`, told of each step's work, gives a reason to stop, or all have ended.

    The calling thread is kept free for `watch`, so that checking and saving a schedule never holds up a search.
    Only for the first `head_start` seconds does it run the last lane itself, alone: a tiny job ends in less time than
    threads take to start and stop.
    """
    until = time.monotonic() + head_start
    while lanes and time.monotonic() < until:
        if (work := next(lanes[-1], None)) is None:
            lanes = lanes[:-1]
        elif reason := judge(work):
            return reason
    if not lanes:
        return None
    reasons: list[str] = []

    def drive(lane: Activity) -> None:
        for work in lane:
            if reason := judge(work):
                reasons.append(reason)
            if reasons:
                return

    with _prompt_switches(), ThreadPoolExecutor(len(lanes), thread_name_prefix="search") as pool:
        running = {pool.submit(drive, lane) for lane in lanes}
        try:
            while running:
                ended, running = wait(running, _WATCH_SECONDS, FIRST_EXCEPTION)
                for lane in ended:
                    lane.result()
                if running and not reasons:
                    watch()
        except BaseException:
            reasons.append("failed")
            raise
    return reasons[0] if reasons else None
