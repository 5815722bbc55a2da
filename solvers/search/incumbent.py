"""What the searches of one job share: the best schedules found, and what is proved about all others.

Everything here has two criteria. A kind with only one leaves the second at 0, and its front is then one schedule.
"""

import threading
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

from solvers.compiled.kernels import NEVER

Plan = TypeVar("Plan")
Point = tuple[int, int]


class UnsoundResult(AssertionError):
    """Two parts of the solver contradict each other. Failing the job is better than passing on a false claim."""


def nondominated(points: Iterable[Point]) -> tuple[Point, ...]:
    """The points that no other point matches or beats in both criteria, by rising first criterion."""
    steps: list[Point] = []
    for point in sorted(points):
        if not steps or point[1] < steps[-1][1]:
            steps.append(point)
    return tuple(steps)


def _second_at(steps: tuple[Point, ...], cost: int) -> int:
    return min((second for first, second in steps if first <= cost), default=NEVER)


def _higher_of(one: tuple[Point, ...], other: tuple[Point, ...]) -> tuple[Point, ...]:
    seconds = [NEVER, NEVER]
    points = []
    for cost, second, side in sorted([(*step, 0) for step in one] + [(*step, 1) for step in other]):
        seconds[side] = second
        if max(seconds) < NEVER:
            points.append((cost, max(seconds)))
    return nondominated(points)


@dataclass(frozen=True, eq=False)
class Solution(Generic[Plan]):
    """A feasible schedule, in the kernels' integers."""

    plan: Plan
    cost: int
    second: int = 0


@dataclass(frozen=True)
class Snapshot(Generic[Plan]):
    """The incumbent at one moment."""

    tolerance: int
    """How much of the first criterion may be given up for the second."""
    front: tuple[Solution[Plan], ...] = ()
    """The undominated schedules found, by rising cost."""
    bound_set: tuple[Point, ...] = ((0, 0),)
    """A lower bound set (Ehrgott and Gandibleux, 2007): every allowed schedule is at or above one of these points."""

    @cached_property
    def points(self) -> tuple[Point, ...]:
        return tuple((solution.cost, solution.second) for solution in self.front)

    @property
    def least_cost(self) -> int:
        return self.front[0].cost if self.front else NEVER

    @property
    def chosen(self) -> Solution[Plan] | None:
        within = [solution for solution in self.front if solution.cost <= self.least_cost + self.tolerance]
        return within[-1] if within else None

    @property
    def bound(self) -> int:
        return self.bound_set[0][0] if self.bound_set else NEVER

    @property
    def second_bound(self) -> int:
        return _second_at(self.bound_set, self.least_cost + self.tolerance)

    @property
    def optimal(self) -> bool:
        chosen = self.chosen
        return chosen is not None and self.bound == self.least_cost and self.second_bound == chosen.second

    @property
    def settled(self) -> bool:
        """Nothing is left to find: the front is complete, or there is no schedule."""
        return self.bound_set == self.points

    def covers(self, cost: int, second: int = 0) -> bool:
        return any(solution.cost <= cost and solution.second <= second for solution in self.front)


class Incumbent(Generic[Plan]):
    def __init__(self, tolerance: int = 0, ceiling: int = NEVER) -> None:
        self.ceiling = ceiling
        self.snapshot: Snapshot[Plan] = Snapshot(tolerance)
        self.statistics: Counter[str] = Counter()
        self.out_of_memory = False
        """An exact search found no room for even one state in each stage."""
        self._lock = threading.Lock()

    @property
    def shown(self) -> Snapshot[Plan]:
        """The snapshot without any schedule above the ceiling. Searches may start from one, but it is not allowed."""
        now = self.snapshot
        if not now.front or now.least_cost <= self.ceiling:
            return now
        return Snapshot(now.tolerance, bound_set=now.bound_set if now.bound <= self.ceiling else ())

    @property
    def best(self) -> Solution[Plan] | None:
        """The cheapest schedule found."""
        front = self.snapshot.front
        return front[0] if front else None

    def offer(self, solution: Solution[Plan] | None) -> bool:
        """Keeps a schedule unless one as good is known."""
        with self._lock:
            now = self.snapshot
            if solution is None or now.covers(solution.cost, solution.second):
                return False
            if _second_at(now.bound_set, solution.cost) > solution.second:
                point = f"{solution.cost}, {solution.second}"
                raise UnsoundResult(f"a schedule at {point} lies below the bound {now.bound_set}")
            kept = [old for old in now.front if old.cost < solution.cost or old.second < solution.second]
            self.snapshot = replace(now, front=tuple(sorted([*kept, solution], key=lambda each: each.cost)))
            return True

    def raise_bound(self, cost: int, second: int = 0) -> None:
        """Records that no schedule at all is below `cost` in the first criterion, or below `second` in the other."""
        if any(solution.cost < cost or solution.second < second for solution in self.snapshot.front):
            raise UnsoundResult(f"the bound {cost}, {second} lies above a known schedule: {self.snapshot.points}")
        self.raise_bound_set([(cost, second)] if cost < NEVER else [])

    def raise_bound_set(self, open_points: Iterable[Point]) -> None:
        """Records that a schedule that the front does not cover is at or above one of `open_points`."""
        with self._lock:
            now = self.snapshot
            bound_set = _higher_of(now.bound_set, nondominated([*open_points, *now.points]))
            if bound_set != now.bound_set:
                self.snapshot = replace(now, bound_set=bound_set)

    def count(self, **amounts: int) -> None:
        with self._lock:
            for name, amount in amounts.items():
                self.statistics[name] += int(amount)
