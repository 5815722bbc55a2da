"""Where validation and evaluation run, so that one caller's body neither stalls the API nor exhausts its memory."""

import asyncio
import gc
import os
import time
from collections.abc import Callable, Mapping
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import psutil

from app.api.bodies import Body, Stored
from app.api.upload import Upload
from app.errors import TooLarge, Unavailable
from app.processes import SPAWN, obey_parent_only
from app.settings import MEGABYTE, Settings

T = TypeVar("T")

# A thread is quicker to reach, but parsing holds the interpreter's lock for as long as it takes.
_MOST_BYTES_FOR_A_THREAD = 32 * 1024
# Small bodies have processes of their own, so that they never queue behind large ones.
_MOST_BYTES_FOR_SMALL = MEGABYTE
_PROCESSES_FOR_EACH_SIZE = 2
_LOOK_SECONDS = 0.02
_MOST_IDLE_BYTES = 400 * MEGABYTE


class Offload:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._readers: list[_Reader] = []
        self._small, self._large = self._make_lane(), self._make_lane()

    async def run(
        self, work: Callable[[Body], T], upload: Upload, stored: Mapping[Stored, str], *, may_be_slow: bool
    ) -> T:
        """With `may_be_slow`, a small body does not mean little work."""
        body = Body(b"", self._settings, stored)
        size = upload.size + sum(map(len, stored.values()))
        if size <= _MOST_BYTES_FOR_A_THREAD and not may_be_slow:
            return await asyncio.to_thread(work, replace(body, raw=await upload.read()))
        lane = self._small if size <= _MOST_BYTES_FOR_SMALL else self._large
        reader = await lane.get()
        try:
            return await reader.run(work, replace(body, raw=await upload.read()))
        finally:
            lane.put_nowait(reader)

    def close(self) -> None:
        for reader in self._readers:
            reader.stop()

    def _make_lane(self) -> "asyncio.LifoQueue[_Reader]":
        # Last in, first out: a second process is started only when the first is busy.
        lane: asyncio.LifoQueue[_Reader] = asyncio.LifoQueue()
        for _ in range(_PROCESSES_FOR_EACH_SIZE):
            self._readers.append(_Reader())
            lane.put_nowait(self._readers[-1])
        return lane


class _Reader:
    """One process, started when needed. It has a pool to itself, so that killing it fails no other request."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None
        self._process: psutil.Process | None = None

    async def run(self, work: Callable[[Body], T], body: Body) -> T:
        answer = None
        try:
            pool = await self._start()
            answer = asyncio.wrap_future(pool.submit(work, body))
            deadline = time.monotonic() + body.settings.max_read_seconds
            while not (await asyncio.wait([answer], timeout=_LOOK_SECONDS))[0]:
                self._check_use(body.settings, deadline)
            return answer.result()
        except BrokenProcessPool:
            self.stop()
            raise Unavailable("validation_interrupted", "The process that read this body ended. Try again.") from None
        finally:
            is_busy = answer is None or answer.cancel()
            if is_busy or self._resident_bytes() > _MOST_IDLE_BYTES:
                self.stop()

    def stop(self) -> None:
        if self._process:
            with suppress(psutil.NoSuchProcess):
                self._process.kill()
        if self._pool:
            self._pool.shutdown(wait=False)
        self._pool = self._process = None

    async def _start(self) -> ProcessPoolExecutor:
        if self._pool is None:
            self._pool = ProcessPoolExecutor(1, SPAWN, initializer=_prepare)
            self._process = psutil.Process(await asyncio.wrap_future(self._pool.submit(os.getpid)))
        return self._pool

    def _check_use(self, settings: Settings, deadline: float) -> None:
        if self._resident_bytes() > settings.max_read_memory_mb * MEGABYTE:
            need = f"{settings.max_read_memory_mb} MB of memory (the setting max_read_memory_mb)"
        elif time.monotonic() > deadline:
            need = f"{settings.max_read_seconds:g} seconds (the setting max_read_seconds)"
        else:
            return
        raise TooLarge("body_too_costly", f"Working through this body takes more than {need}.")

    def _resident_bytes(self) -> int:
        try:
            return int(self._process.memory_info().rss) if self._process else 0
        except psutil.NoSuchProcess:
            return 0


def _prepare() -> None:
    # A pool that breaks ends its process with SIGTERM.
    obey_parent_only(except_sigterm=True)
    # A large body is millions of objects without cycles, which the collector would go through again and again.
    gc.set_threshold(1_000_000)
