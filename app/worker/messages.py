"""What a worker and its solver process say to each other."""

from dataclasses import dataclass
from enum import Enum, auto

from app.report import Report
from schemas.options import Options


class Signal(Enum):
    WARM = auto()
    """From the solver: the kernels are loaded."""
    STARTED = auto()
    """From the solver: the instance is read, and the clock runs."""
    STOP = auto()
    """To the solver: end now, with the best so far."""


@dataclass(frozen=True)
class Order:
    instance: str
    options: Options
    initial_schedule: str | None


@dataclass(frozen=True)
class Update:
    report: Report
    final: bool


@dataclass(frozen=True)
class Failure:
    """An exception in the solver."""

    summary: str
