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


def staircase(points: Iterable[Point]) -> tuple[Point, ...]:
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
    return staircase(points)


@dataclass(frozen=True, eq=False)
class Solution(Generic[Plan]):
    """A feasible schedule, in the kernels' integers."""

    plan: Plan
    cost: int
    second: int = 0


@dataclass(frozen=True)
class Snapshot(Generic[Plan]):
    """The board at one moment."""

    tolerance: int
    """How much of the first criterion may be given up for the second."""
    front: tuple[Solution[Plan], ...] = ()
    """The undominated schedules found, by rising cost."""
    floor: tuple[Point, ...] = ((0, 0),)
    """Every allowed schedule is, in both criteria, at or above one of these points."""

    @cached_property
    def points(self) -> tuple[Point, ...]:
        return tuple((found.cost, found.second) for found in self.front)

    @property
    def least_cost(self) -> int:
        return self.front[0].cost if self.front else NEVER

    @property
    def chosen(self) -> Solution[Plan] | None:
        within = [found for found in self.front if found.cost <= self.least_cost + self.tolerance]
        return within[-1] if within else None

    @property
    def bound(self) -> int:
        return self.floor[0][0] if self.floor else NEVER

    @property
    def second_bound(self) -> int:
        return _second_at(self.floor, self.least_cost + self.tolerance)

    @property
    def optimal(self) -> bool:
        chosen = self.chosen
        return chosen is not None and self.bound == self.least_cost and self.second_bound == chosen.second

    @property
    def settled(self) -> bool:
        """Nothing is left to find: the front is complete, or there is no schedule."""
        return self.floor == self.points

    def covers(self, cost: int, second: int = 0) -> bool:
        return any(found.cost <= cost and found.second <= second for found in self.front)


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
        """The standing without any schedule above the ceiling. Searches may start from one, but it is not allowed."""
        now = self.snapshot
        if not now.front or now.least_cost <= self.ceiling:
            return now
        return Snapshot(now.tolerance, floor=now.floor if now.bound <= self.ceiling else ())

    @property
    def best(self) -> Solution[Plan] | None:
        """The cheapest schedule found."""
        front = self.snapshot.front
        return front[0] if front else None

    def offer(self, found: Solution[Plan] | None) -> bool:
        """Keeps a schedule unless one as good is known."""
        with self._lock:
            now = self.snapshot
            if found is None or now.covers(found.cost, found.second):
                return False
            if _second_at(now.floor, found.cost) > found.second:
                raise UnsoundResult(f"a schedule at {found.cost}, {found.second} lies below the bound {now.floor}")
            kept = [old for old in now.front if old.cost < found.cost or old.second < found.second]
            self.snapshot = replace(now, front=tuple(sorted([*kept, found], key=lambda each: each.cost)))
            return True

    def raise_bound(self, cost: int, second: int = 0) -> None:
        """Records that no schedule at all is below `cost` in the first criterion, or below `second` in the other."""
        if any(found.cost < cost or found.second < second for found in self.snapshot.front):
            raise UnsoundResult(f"the bound {cost}, {second} lies above a known schedule: {self.snapshot.points}")
        self.raise_floor([(cost, second)] if cost < NEVER else [])

    def raise_floor(self, open_points: Iterable[Point]) -> None:
        """Records that a schedule that the front does not cover is at or above one of `open_points`."""
        with self._lock:
            now = self.snapshot
            floor = _higher_of(now.floor, staircase([*open_points, *now.points]))
            if floor != now.floor:
                self.snapshot = replace(now, floor=floor)

    def count(self, **amounts: int) -> None:
        with self._lock:
            for name, amount in amounts.items():
                self.statistics[name] += int(amount)
