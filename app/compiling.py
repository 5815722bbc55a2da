"""Getting kernels ready with the help of other processes, since Numba compiles one at a time in each."""

import gc
import logging
import os
import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache
from multiprocessing.process import BaseProcess

from app.processes import SPAWN, obey_parent_only
from solvers.compiled import cache_folders
from solvers.compiled.cache import before_compiling
from solvers.kinds.registry import KINDS
from solvers.run.warm_up import load_if_cached, warm_up, warm_up_local_search

log = logging.getLogger(__name__)

# Not the very lowest priority, at which a busy machine would never finish compiling.
_NICENESS = 10


def load_kernels(kind: str, on_compiling: Callable[[], None], on_kernel: Callable[[], None] = lambda: None) -> None:
    """Someone waits for this kind. If it must be compiled, calls `on_compiling` once and `on_kernel` before each."""
    if not load_if_cached(kind):
        on_compiling()
        with ExitStack() as stack, before_compiling(on_kernel):
            if _cores() > 1 and cache_folders.writable():
                stack.callback(_start(_compile_local_search, kind).kill)
            warm_up([kind])
    KINDS[kind].load_libraries()
    _freeze_once(kind)


def load_cached_kernels() -> None:
    """Loads the kinds that the cache has, and has the others compiled in the background."""
    missing = []
    for kind in KINDS:
        if load_if_cached(kind):
            _freeze_once(kind)
        else:
            missing.append(kind)
    if missing and cache_folders.writable():
        log.info("Compiling in the background: %s. A job waits only for its own kind", ", ".join(missing))
        _start(_compile_in_background, *missing, on_success=lambda: log.info("All kernels are compiled"))


@cache
def _freeze_once(kind: str) -> None:
    """A full collection over all that Numba has loaded would halt a search for a tenth of a second."""
    gc.freeze()


def _start(target: Callable[..., None], *kinds: str, on_success: Callable[[], None] = lambda: None) -> BaseProcess:
    process = SPAWN.Process(target=target, args=kinds, name="stagewise-compiler", daemon=True)
    process.start()

    def wait() -> None:
        process.join()
        if process.exitcode == 0:
            on_success()

    threading.Thread(target=wait, name="compiler-watch", daemon=True).start()
    return process


def _compile_local_search(kind: str) -> None:
    _begin_process()
    warm_up_local_search(kind)


def _compile_in_background(*kinds: str) -> None:
    _begin_process()
    os.nice(_NICENESS)
    # Of several workers one compiles, and the others then find the kernels in the cache.
    with cache_folders.locked():
        warm_up(kinds)


def _begin_process() -> None:
    obey_parent_only(except_sigterm=True)
    # The parent has given any warning about the cache.
    logging.disable(logging.WARNING)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
