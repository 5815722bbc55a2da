"""The course of one solver on one instance."""

from dataclasses import dataclass
from math import inf

THREADS = 2
Course = list[tuple[float, float]]
"""Seconds since the start, and the value reached then."""


@dataclass(frozen=True)
class Run:
    objectives: Course
    bounds: Course
    seconds: float
    proved: bool

    def objective_at(self, seconds: float = inf) -> float:
        return min((value for at, value in self.objectives if at <= seconds), default=inf)

    def bound_at(self, seconds: float = inf) -> float:
        return max((value for at, value in self.bounds if at <= seconds), default=0)

    def reaches(self, objective: float) -> float:
        """When it first had a schedule at least this good."""
        return min((at for at, value in self.objectives if value <= objective), default=inf)
