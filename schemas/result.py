"""What solving and evaluating tell about a schedule."""

from typing import Annotated, Any, Literal

from pydantic import Field, SerializeAsAny

from schemas.base import Answer, Notice, Number
from schemas.instance import Schedule

Quality = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Annotated[
    str,
    Field(
        description="One of `proved`, `time_limit`, `target_error`, `no_improvement`, `work_limit`, `memory_limit`, "
        "`cancelled`, `finished`. Later releases may add others."
    ),
]


class Statistics(Answer):
    states_generated: int = 0
    states_exhausted: int = 0
    states_dominated: int = 0
    states_fathomed: int = 0
    moves_tried: int = 0


class Secondary(Answer):
    """The second criterion, where a kind has one."""

    criterion: str
    objective: Number | None = None
    lower_bound: Number | None = None
    error_bound: float | None = None


class Result(Answer):
    quality: Quality
    """`optimal` and `infeasible` are proved; `unknown` means that no schedule has been found yet."""
    criterion: str
    objective: Number | None = None
    lower_bound: Number | None = None
    """No allowed schedule is better. Null only when the instance is infeasible."""
    error_bound: float | None = None
    """`objective / lower_bound - 1`, rounded up. Null without a schedule, or when only the bound is 0.

    A line's `cost_tolerance` is first taken off `objective`."""
    secondary: Secondary | None = None
    stop_reason: StopReason | None = None
    solve_seconds: float = 0.0
    kpis: dict[str, Any] = {}
    """The kind's figures of the schedule; empty while there is none."""
    statistics: Statistics = Statistics()
    reasons: list[Notice] = []
    """Why there is no schedule."""
    warnings: list[Notice] = []


class ProgressPoint(Answer):
    seconds: float
    objective: Number | None
    lower_bound: Number | None


class Evaluation(Answer):
    feasible: bool
    criterion: str
    objective: Number
    secondary: Secondary | None = None
    kpis: dict[str, Any]
    violations: list[Notice]
    warnings: list[Notice] = []
    schedule: SerializeAsAny[Schedule]
    """The schedule with all its times filled in."""
