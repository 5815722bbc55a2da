"""Inside the solver process. It knows no database."""

import gc
import json
import logging
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from ctypes import c_double
from multiprocessing.connection import Connection
from queue import SimpleQueue

from app.logs import about_job
from app.worker.messages import Failure, Order, Signal, Update
from app.worker.news import News
from schemas.instance import Draft
from schemas.options import Options
from schemas.replan import Freeze
from solvers import Outcome, Shop, read_draft, read_instance, replan, warm_up
from solvers.run.solve import Earlier, resume

log = logging.getLogger(__name__)

Orders = SimpleQueue[tuple[Order, threading.Event]]


class _Stop(threading.Event):
    """The searches ask after every step whether to stop, so the asking shows that they are not stuck."""

    def __init__(self, stepped_at: c_double) -> None:
        super().__init__()
        self._stepped_at = stepped_at

    def is_set(self) -> bool:
        self._stepped_at.value = time.monotonic()
        return super().is_set()


def serve_orders(pipe: Connection, stepped_at: c_double) -> None:
    warm_up()
    # A full collection over all that Numba has loaded would halt a search for a tenth of a second.
    gc.freeze()
    orders: Orders = SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, orders, stepped_at), daemon=True).start()
    with suppress(ConnectionError):
        pipe.send(Signal.WARM)
        while True:
            order, stop = orders.get()
            with about_job(order.job_id, order.attempt):
                _attempt(pipe, order, stop)


def _attempt(pipe: Connection, order: Order, stop: threading.Event) -> None:
    try:
        _carry_out(pipe, order, stop)
    except ConnectionError:
        raise
    except Exception as error:
        log.exception("The solver failed")
        pipe.send(Failure(f"{type(error).__name__}: {error!s:.300}"))


def _listen(pipe: Connection, orders: Orders, stepped_at: c_double) -> None:
    # Each order has its own event, so that a late STOP cannot end the next one.
    stop = _Stop(stepped_at)
    with suppress(EOFError, OSError):
        while True:
            if (message := pipe.recv()) is Signal.STOP:
                stop.set()
            else:
                stop = _Stop(stepped_at)
                orders.put((message, stop))


def _carry_out(pipe: Connection, order: Order, stop: threading.Event) -> None:
    began = time.monotonic()
    shop = read_instance(json.loads(order.instance), None)
    if order.old_plan is not None:
        old_plan = json.loads(order.old_plan)
        shop = replan(shop, old_plan["schedule"], Freeze(**old_plan["freeze"]))
    draft = read_draft(shop, json.loads(order.initial_schedule)) if order.initial_schedule else None
    options = _less_reading(order.options, time.monotonic() - began)
    earlier = Earlier(order.result, _stored_schedules(shop, order)) if order.result else None
    news = News(order.front)

    def tell(outcome: Outcome, final: bool = False) -> None:
        pipe.send(Update(news.report(outcome), final))

    pipe.send(Signal.STARTED)
    tell(resume(earlier, shop, options, initial_schedule=draft, on_progress=tell, stop=stop), final=True)


def _stored_schedules(shop: Shop, order: Order) -> Iterator[Draft]:
    if order.schedule is not None:
        yield read_draft(shop, json.loads(order.schedule))
    for item in order.front.values():
        yield read_draft(shop, json.loads(item)["schedule"])


def _less_reading(options: Options, seconds: float) -> Options:
    """Reading a large instance again takes time that the caller did not ask for, so it comes out of the limit."""
    return options.model_copy(update={"time_limit": max(options.time_limit - seconds, options.time_limit / 2)})
