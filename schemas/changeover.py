"""What it takes to go from one family to the next."""

from schemas.base import Cost, Id, Key, Request
from schemas.time import Duration


class SetupTable(Request):
    """Set-up times, read from family to family."""

    machines: list[Id] | None = None
    """The machines that use this table. Left out: every machine that no other table names."""
    default: Duration | None = None
    """The time for an unlisted pair of different families; 0 if left out."""
    values: dict[Key, dict[Key, Duration]] = {}


class CostTable(Request):
    """Changeover costs, read from family to family."""

    default: Cost | None = None
    """The cost of an unlisted pair of different families; 0 if left out."""
    values: dict[Key, dict[Key, Cost]] = {}
