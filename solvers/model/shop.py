"""What every kind's instance is once it has been read."""

from dataclasses import dataclass, field
from typing import Any

from schemas.base import Notice
from schemas.instance import Instance
from solvers.model.time import TimeAxis


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The largest instance that is accepted."""

    tasks: int = 20_000
    """Tasks, batches or operations."""
    machines: int = 500
    units: int = 1_000_000
    """Loads or unit operations."""

    @property
    def items(self) -> int:
        """Each of a cell's operations may have an input and an output of its own."""
        return 2 * self.tasks


@dataclass(frozen=True)
class Shop:
    """A valid instance. Each kind adds its content, with times in microseconds and costs in millionths."""

    instance: Instance
    axis: TimeAxis
    warnings: list[Notice]
    tick: int
    """The largest number of microseconds that divides every time. Kernels count time in ticks."""
    cost_step: int
    """The same for costs, in millionths."""
    now: int = field(default=0, kw_only=True)
    """Nothing that is still to be planned begins earlier."""
    old_plan: list[dict[str, Any]] | None = field(default=None, kw_only=True)
    """When re-planning: the old entries that are not frozen."""

    @property
    def kind(self) -> str:
        return self.instance.kind
