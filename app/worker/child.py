"""Inside the solver process. It knows no database."""

import json
import logging
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from ctypes import c_double
from multiprocessing.connection import Connection
from queue import SimpleQueue

from app.compiling import load_cached_kernels, load_kernels
from app.logs import about_job
from app.worker.messages import Failure, Signal, SolveRequest, Update
from app.worker.news import News
from schemas.instance import Draft
from schemas.options import Options
from schemas.replan import Freeze
from solvers import Outcome, Shop, read_draft, read_instance, replan
from solvers.run.solve import Earlier, resume

log = logging.getLogger(__name__)

Requests = SimpleQueue[tuple[SolveRequest, "_Stop"]]


class _Stop(threading.Event):
    """The searches ask after every step whether to stop, so the asking shows that they are not stuck."""

    def __init__(self, stepped_at: c_double) -> None:
        super().__init__()
        self._stepped_at = stepped_at

    def note_step(self) -> None:
        self._stepped_at.value = time.monotonic()

    def is_set(self) -> bool:
        self.note_step()
        return super().is_set()


def serve_requests(pipe: Connection, stepped_at: c_double) -> None:
    load_cached_kernels()
    requests: Requests = SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, requests, stepped_at), daemon=True).start()
    with suppress(ConnectionError):
        pipe.send(Signal.WARM)
        while True:
            request, stop = requests.get()
            with about_job(request.job_id, request.attempt):
                _attempt(pipe, request, stop)


def _attempt(pipe: Connection, request: SolveRequest, stop: _Stop) -> None:
    try:
        _carry_out(pipe, request, stop)
    except ConnectionError:
        raise
    except Exception as error:
        log.exception("The solver failed")
        pipe.send(Failure(f"{type(error).__name__}: {error!s:.300}"))


def _listen(pipe: Connection, requests: Requests, stepped_at: c_double) -> None:
    # Each request has its own event, so that a late STOP cannot end the next one.
    stop = _Stop(stepped_at)
    with suppress(EOFError, OSError):
        while True:
            if (message := pipe.recv()) is Signal.STOP:
                stop.set()
            else:
                stop = _Stop(stepped_at)
                requests.put((message, stop))


def _carry_out(pipe: Connection, request: SolveRequest, stop: _Stop) -> None:
    began = time.monotonic()
    shop = read_instance(json.loads(request.instance), None)
    if request.old_plan is not None:
        old_plan = json.loads(request.old_plan)
        shop = replan(shop, old_plan["schedule"], Freeze(**old_plan["freeze"]))
    draft = read_draft(shop, json.loads(request.initial_schedule)) if request.initial_schedule else None
    options = _less_reading(request.options, time.monotonic() - began)
    earlier = Earlier(request.result, _stored_schedules(shop, request)) if request.result else None
    news = News(request.front)

    def tell(outcome: Outcome, final: bool = False) -> None:
        pipe.send(Update(news.report(outcome), final))

    def tell_compiling() -> None:
        log.info("Compiling the kernels of %s", shop.kind)
        pipe.send(Signal.COMPILING)

    # Each kernel counts as a step, so that a slow machine is not taken for a stuck one.
    load_kernels(shop.kind, tell_compiling, on_kernel=stop.note_step)
    pipe.send(Signal.STARTED)
    tell(resume(earlier, shop, options, initial_schedule=draft, on_progress=tell, stop=stop), final=True)


def _stored_schedules(shop: Shop, request: SolveRequest) -> Iterator[Draft]:
    if request.schedule is not None:
        yield read_draft(shop, json.loads(request.schedule))
    for item in request.front.values():
        yield read_draft(shop, json.loads(item)["schedule"])


def _less_reading(options: Options, seconds: float) -> Options:
    """Reading a large instance again takes time that the caller did not ask for, so it comes out of the limit."""
    return options.model_copy(update={"time_limit": max(options.time_limit - seconds, options.time_limit / 2)})
