"""Taking times, and writing them down."""

import time
from collections.abc import Callable, Sequence
from statistics import median
from typing import TypeVar

from benchmarks.fleet import PATIENCE_SECONDS

T = TypeVar("T")

SPREAD = ["Runs", "Median", "Worst"]


def timed(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def wait_for(look: Callable[[], T | None]) -> T:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (seen := look()):
        if time.monotonic() > deadline:
            raise TimeoutError("The service did not get there")
        time.sleep(0.02)
    return seen


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def spread(seconds: Sequence[float]) -> list[object]:
    return [len(seconds), duration(median(seconds)), duration(max(seconds))]
