"""Where solving stands, in the form that goes from the solver process to the database."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from schemas.result import ProgressPoint, Result

Point = tuple[Decimal, Decimal]
"""A schedule's value in the first criterion and in the second."""


@dataclass(frozen=True)
class Report:
    result: Result
    progress: list[ProgressPoint]
    schedule: str | None
    """As JSON text. None when there is none, or none newer than the receiver has."""
    front_items: Mapping[Point, str] = field(default_factory=dict)
    """Items to add to the receiver's front, as JSON text. A whole front can be too large to send at each change."""
    front_complete: bool = False


def undominated(points: Iterable[Point]) -> set[Point]:
    """The points that no other beats. The solver's own function would bring Numba into the worker."""
    kept: list[Point] = []
    for point in sorted(points):
        if not kept or point[1] < kept[-1][1]:
            kept.append(point)
    return set(kept)
