"""Planning again, from where an earlier schedule has got to."""

from schemas.base import Request
from schemas.time import Instant


class Freeze(Request):
    now: Instant
    """On the instance's time axis. Nothing but frozen entries begins earlier."""
    freeze_until: Instant | None = None
    """Entries that begin before this are frozen. Left out: `now`."""
    unfreeze: list[str] = []
    """The ids of entries to do anew, although they would be frozen."""
