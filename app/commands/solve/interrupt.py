"""What Ctrl-C does while solving."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# A wrapper such as `timeout` passes on a signal that the terminal has sent already.
_ECHO_SECONDS = 1.0


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C asks for the best so far. A later one leaves without it."""
    stop = threading.Event()
    first_at: float | None = None

    def interrupt(*_: object) -> None:
        nonlocal first_at
        if first_at is None:
            first_at = time.monotonic()
            stop.set()
        elif time.monotonic() > first_at + _ECHO_SECONDS:
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)
