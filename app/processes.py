"""What all of the service's processes share: how they start, wind down and notice that their parent is gone."""

import asyncio
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable

# Not forked: a fork would copy database connections, and locks held by other threads.
SPAWN = multiprocessing.get_context("spawn")


def when_orphaned(action: Callable[[], object]) -> None:
    """Call `action` on another thread once the process that spawned this one has ended."""
    if (parent := multiprocessing.parent_process()) is None:
        return

    def watch() -> None:
        parent.join()
        action()

    threading.Thread(target=watch, name="orphan-watch", daemon=True).start()


def obey_parent_only(*, except_sigterm: bool = False) -> None:
    """Ignore signals sent to the whole process group, so that the parent can wind down in order; end with it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if not except_sigterm:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
    when_orphaned(lambda: os._exit(0))


async def cancel_tasks(*tasks: asyncio.Task[None]) -> None:
    """Cancel until it takes: Python 3.11's `wait_for` drops a cancellation that comes together with a result."""
    while running := [task for task in tasks if not task.done()]:
        for task in running:
            task.cancel()
        await asyncio.wait(running, timeout=0.2)


def describe_exit(code: int | None) -> str:
    if code is not None and code < 0:
        return f"was ended by signal {-code} ({signal.strsignal(-code)})"
    return f"exited with code {code}"
