"""Keeping `serve`'s worker processes running."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.process import BaseProcess

from app.processes import SPAWN, describe_exit
from app.settings import Settings
from app.worker.main import run_worker
from app.worker.sweeper import sweeping

log = logging.getLogger(__name__)

_HAND_BACK_SECONDS = 10


@contextmanager
def supervised_workers(settings: Settings, url: str) -> Iterator[None]:
    stopping = threading.Event()
    # Old jobs are deleted from this process, so that it is also done with no workers.
    theirs = settings.model_copy(update={"retention_days": None})
    keepers = [threading.Thread(target=_keep_one, args=(theirs, url, stopping)) for _ in range(settings.workers)]
    try:
        for keeper in keepers:
            keeper.start()
        with sweeping(settings.retention_days, url):
            yield
    finally:
        stopping.set()
        for keeper in filter(threading.Thread.is_alive, keepers):
            keeper.join()


def _keep_one(settings: Settings, url: str, stopping: threading.Event) -> None:
    while not stopping.is_set():
        worker = SPAWN.Process(target=run_worker, args=(settings, url), name="stagewise-worker")
        worker.start()
        while worker.is_alive() and not stopping.wait(0.2):
            continue
        # Ctrl-C reaches the worker directly, a moment before we are told; the pause also slows a crash loop.
        if not stopping.wait(1):
            log.warning("Worker %d %s; starting another", worker.pid, describe_exit(worker.exitcode))
        _dismiss(worker)


def _dismiss(worker: BaseProcess) -> None:
    worker.terminate()
    worker.join(_HAND_BACK_SECONDS)
    worker.kill()
    worker.join()
