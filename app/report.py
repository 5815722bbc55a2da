"""Where solving stands, in the form that goes from the solver process to the database."""

from dataclasses import dataclass

from schemas.result import ProgressPoint, Result


@dataclass(frozen=True)
class Report:
    result: Result
    progress: list[ProgressPoint]
    schedule: str | None
    """As JSON text. None when there is none, or none newer than the receiver has."""
