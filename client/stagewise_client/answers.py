"""The service's answers. They stay plain JSON, so they can be stored or posted back, and later fields come through."""

from typing import Any, Literal, TypedDict


class Notice(TypedDict):
    """A reason, a warning or an error."""

    code: str
    message: str
    ids: list[str]


class Fault(TypedDict):
    """One thing wrong with a request, at a JSON Pointer into its body."""

    pointer: str
    code: str
    detail: str


class Secondary(TypedDict):
    criterion: str
    objective: float | None
    lower_bound: float | None
    error_bound: float | None


class Result(TypedDict):
    quality: Literal["optimal", "feasible", "infeasible", "unknown"]
    criterion: str
    objective: float | None
    lower_bound: float | None
    error_bound: float | None
    secondary: Secondary | None
    stop_reason: str | None
    solve_seconds: float
    kpis: dict[str, Any]
    statistics: dict[str, int]
    reasons: list[Notice]
    warnings: list[Notice]


class Job(TypedDict):
    id: str
    instance_id: str
    kind: str
    reference: str | None
    priority: int
    status: Literal["queued", "running", "completed", "cancelled", "failed"]
    compiling: bool
    attempts: int
    created_at: str
    started_at: str | None
    finished_at: str | None
    options: dict[str, Any]
    result: Result | None
    error: Notice | None


class Schedule(TypedDict):
    """What every kind's schedule has. The fields of an entry depend on the kind."""

    kind: str
    entries: list[dict[str, Any]]
    result: Result


class Front(TypedDict):
    complete: bool
    items: list[dict[str, Any]]
