"""Planning again, from where an earlier schedule has got to."""

from typing import Annotated

from pydantic import Field, WithJsonSchema

from schemas.base import Request
from schemas.time import Instant

# An entry's id may be longer than that of its work, so `Id` does not fit.
_EntryId = Annotated[
    str, Field(coerce_numbers_to_str=True), WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "number"}]})
]


class Freeze(Request):
    now: Instant
    """On the instance's time axis. Nothing but frozen entries begins earlier."""
    freeze_until: Instant | None = None
    """Entries that begin before this are frozen. Left out: `now`."""
    unfreeze: list[_EntryId] = []
    """The ids of entries to do anew, although they would be frozen."""
