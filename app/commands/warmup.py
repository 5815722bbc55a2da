"""`stagewise warmup`: compile every kind's kernels into the cache, several solvers at a time."""

import os
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor

from app.processes import SPAWN
from solvers import warm_up
from solvers.kinds.registry import KINDS


def warm_all() -> None:
    print("Preparing the kernels. The first time, they are compiled: about half a minute for each line.", flush=True)
    groups = _kinds_by_solver()
    with ProcessPoolExecutor(min(len(groups), os.cpu_count() or 1), SPAWN) as pool:
        for kinds, seconds in zip(groups, pool.map(_warm, groups), strict=True):
            print(f"  {', '.join(kinds)}: ready in {seconds:.1f} s", flush=True)


def _kinds_by_solver() -> list[list[str]]:
    """Kinds with one solver have the same kernels, which two processes would both compile."""
    groups = defaultdict(list)
    for kind in KINDS.values():
        groups[kind.solver].append(kind.name)
    return list(groups.values())


def _warm(kinds: list[str]) -> float:
    started = time.monotonic()
    warm_up(kinds)
    return time.monotonic() - started
