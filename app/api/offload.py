"""Where validation and evaluation run, so that one caller's large instance does not stall the others' polls."""

import asyncio
from collections.abc import Callable
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from typing import TypeVar

from app.api.bodies import Body
from app.errors import Unavailable
from app.processes import SPAWN, obey_parent_only

T = TypeVar("T")

# A thread is quicker to reach, but parsing holds the interpreter's lock for as long as it takes.
_MOST_BYTES_FOR_A_THREAD = 256 * 1024
_PROCESSES = 2


class Offload:
    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None

    async def run(self, work: Callable[[Body], T], body: Body) -> T:
        if len(body.raw) + len(body.stored_instance or "") <= _MOST_BYTES_FOR_A_THREAD:
            return await asyncio.to_thread(work, body)
        pool = self._pool = self._pool or ProcessPoolExecutor(_PROCESSES, SPAWN, initializer=_prepare)
        try:
            return await asyncio.wrap_future(pool.submit(work, body))
        except BrokenProcessPool:
            if self._pool is pool:
                self._pool = None
            raise Unavailable("validation_interrupted", "The process that read this body ended. Try again.") from None

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)


def _prepare() -> None:
    # A pool that breaks ends its other processes with SIGTERM.
    obey_parent_only(except_sigterm=True)
