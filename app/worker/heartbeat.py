"""Whether a worker has been in touch with the database for long enough to judge the silence of others."""

import time


class Heartbeat:
    """After an outage, or a pause of the database or of this machine, every heartbeat is old, even one's own.

    So the living get time to show themselves first. A pause raises no error, and is known only by the gap.
    """

    def __init__(self, stall_seconds: float) -> None:
        self._patience = stall_seconds / 2
        self._first = self._last = float("-inf")

    def beat(self) -> None:
        now = time.monotonic()
        if now - self._last > self._patience:
            self._first = now
        self._last = now

    def is_steady(self) -> bool:
        return time.monotonic() - self._last <= self._patience <= self._last - self._first
