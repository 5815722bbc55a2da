"""`stagewise warmup`: compile every kind's kernels into the cache, several kinds at a time."""

import os
import time
from concurrent.futures import ProcessPoolExecutor

from app.processes import SPAWN
from solvers import KINDS, warm_up


def warm_all() -> None:
    print("Preparing the kernels. The first time, they are compiled: about a minute for each kind.", flush=True)
    with ProcessPoolExecutor(min(len(KINDS), os.cpu_count() or 1), SPAWN) as pool:
        for kind, seconds in zip(KINDS, pool.map(_warm_one, KINDS), strict=True):
            print(f"  {kind}: ready in {seconds:.1f} s", flush=True)


def _warm_one(kind: str) -> float:
    started = time.monotonic()
    warm_up([kind])
    return time.monotonic() - started
