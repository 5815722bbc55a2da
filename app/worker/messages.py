"""What a worker and its solver process say to each other."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from uuid import UUID

from app.report import Point, Report
from schemas.options import Options
from schemas.result import Result


class Signal(Enum):
    WARM = auto()
    """From the solver: the kernels that the cache has are loaded."""
    COMPILING = auto()
    """From the solver: the job needs kernels that the cache lacks. It lasts until STARTED."""
    STARTED = auto()
    """From the solver: the instance is read, and the clock runs."""
    STOP = auto()
    """To the solver: end now, with the best so far."""


@dataclass(frozen=True)
class SolveRequest:
    job_id: UUID
    attempt: int
    instance: str
    options: Options
    initial_schedule: str | None
    """The caller's."""
    old_plan: str | None = None
    result: Result | None = None
    """This and the next two are what earlier attempts stored."""
    schedule: str | None = None
    front: Mapping[Point, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Update:
    report: Report
    final: bool


@dataclass(frozen=True)
class Failure:
    """An exception in the solver."""

    summary: str
