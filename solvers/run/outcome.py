"""From the incumbent's integers to what a caller sees. Every schedule passes the kind's checker on the way."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from pydantic import BaseModel

from schemas.base import Notice
from schemas.instance import Schedule
from schemas.result import ProgressPoint, Quality, Result, Secondary, Statistics
from solvers.kind import Kind, Solver
from solvers.model.shop import Shop
from solvers.model.time import MILLION, plain
from solvers.model.verdict import Verdict
from solvers.run.garbage import uncollected
from solvers.run.stability import count_moved, stabilise
from solvers.search.incumbent import Incumbent, Snapshot, Solution, UnsoundResult, nondominated

_MOST_POINTS = 400
_FRONT_SECONDS = 0.15


@dataclass(frozen=True)
class Outcome:
    result: Result
    schedule: Schedule | None
    progress: list[ProgressPoint]
    front: BaseModel | None = None
    """Only for a kind with two criteria. It is the same object for as long as it is unchanged."""


def error_bound(objective: int, bound: int) -> float | None:
    """`objective / bound - 1`, rounded up to a millionth."""
    if objective <= bound:
        return 0.0
    return -((bound - objective) * MILLION // bound) / MILLION if bound > 0 else None


def error_bounds(snapshot: Snapshot[Any], solver: Solver[Any]) -> tuple[float | None, float | None]:
    chosen = snapshot.chosen
    if chosen is None:
        return None, None
    return (
        error_bound(chosen.cost + solver.sunk - snapshot.tolerance, snapshot.bound + solver.sunk),
        error_bound(solver.second_in_full(chosen.second), solver.second_in_full(snapshot.second_bound)),
    )


def _quality(snapshot: Snapshot[Any]) -> Quality:
    if snapshot.front:
        return "optimal" if snapshot.optimal else "feasible"
    return "infeasible" if snapshot.settled else "unknown"


class Reporter:
    def __init__(self, kind: Kind, shop: Shop, solver: Solver[Any], incumbent: Incumbent[Any]) -> None:
        self.kind, self.shop, self.solver, self.incumbent = kind, shop, solver, incumbent
        self.warnings = list(shop.warnings)
        self.reasons: list[Notice] = []
        self.check_seconds = 0.0
        """The slowest check of one schedule, without its waits for the GIL: the last check will have none."""
        self._progress: list[ProgressPoint] = []
        self._verdicts: dict[Solution[Any], Verdict] = {}
        self._front: tuple[object, BaseModel | None] = (None, None)

    def note_progress(self, seconds: float, snapshot: Snapshot[Any] | None = None) -> None:
        snapshot = snapshot or self.incumbent.shown
        chosen = snapshot.chosen
        point = ProgressPoint(
            seconds=round(seconds, 4),
            objective=plain(self._first(chosen.cost)) if chosen else None,
            lower_bound=plain(self._first(snapshot.bound)) if snapshot.bound_set else None,
        )
        last = self._progress[-1] if self._progress else None
        if last is None or (last.objective, last.lower_bound) != (point.objective, point.lower_bound):
            if len(self._progress) >= _MOST_POINTS:
                del self._progress[1::2]
            self._progress.append(point)

    @uncollected()
    def outcome(self, seconds: float, stop_reason: str | None = None, spare_seconds: float = 0) -> Outcome:
        began = time.monotonic()
        snapshot = self.incumbent.shown
        self.note_progress(seconds, snapshot)
        verdict = self._verdict(snapshot.chosen) if snapshot.chosen else None
        self._check_front(snapshot, until=began + max(spare_seconds, _FRONT_SECONDS))
        result = Result(
            quality=_quality(snapshot),
            criterion=self.kind.criterion,
            objective=self._progress[-1].objective,
            lower_bound=self._progress[-1].lower_bound,
            error_bound=error_bounds(snapshot, self.solver)[0],
            secondary=self._secondary(snapshot),
            stop_reason=stop_reason,
            solve_seconds=round(seconds + time.monotonic() - began, 4),
            kpis=self._kpis(verdict) if verdict else {},
            statistics=Statistics(**self.incumbent.statistics.copy()),
            reasons=self.reasons,
            warnings=self.warnings,
        )
        return Outcome(result, verdict.schedule if verdict else None, list(self._progress), self._front_shown(snapshot))

    def _check_front(self, snapshot: Snapshot[Any], until: float) -> None:
        """A long front is checked a part at a time. An older schedule stays on show until a checked one beats it."""
        for solution in snapshot.front[:1] + snapshot.front[::-1]:
            if solution is snapshot.front[0] or time.monotonic() < until:
                self._verdict(solution)
        undominated = set(nondominated((solution.cost, solution.second) for solution in self._verdicts))
        self._verdicts = {old: kept for old, kept in self._verdicts.items() if (old.cost, old.second) in undominated}

    def _front_shown(self, snapshot: Snapshot[Any]) -> BaseModel | None:
        shown = tuple(sorted(self._verdicts, key=lambda solution: solution.cost))
        complete = snapshot.settled and shown == snapshot.front
        if self.kind.front_model is not None and self._front[0] != (shown, complete):
            items = [
                {
                    self.kind.criterion: plain(verdict.objective),
                    self.kind.second_criterion: plain(verdict.secondary),
                    "schedule": verdict.schedule,
                }
                for verdict in map(self._verdict, shown)
            ]
            self._front = ((shown, complete), self.kind.front_model(complete=complete, items=items))
        return self._front[1]

    def _first(self, cost: int) -> Fraction:
        return (cost + self.solver.sunk) * self.solver.unit

    def _second(self, second: int) -> Fraction:
        return self.solver.second_in_full(second) * self.solver.second_unit

    def stabilise(self, seconds: float, is_stopped: Callable[[], bool]) -> None:
        """After re-planning: shows an equally good schedule that is nearer the old plan, if one can be found."""
        if chosen := self.incumbent.shown.chosen:
            self._verdicts[chosen] = stabilise(self.shop, self._verdict(chosen), seconds, is_stopped)
            self._front = (None, None)

    def _kpis(self, verdict: Verdict) -> dict[str, Any]:
        moved = {} if self.shop.old_plan is None else {"moved": count_moved(self.shop, verdict.schedule)}
        return verdict.kpis.model_dump() | moved

    def _secondary(self, snapshot: Snapshot[Any]) -> Secondary | None:
        if self.kind.second_criterion is None:
            return None
        chosen = snapshot.chosen
        return Secondary(
            criterion=self.kind.second_criterion,
            objective=plain(self._second(chosen.second)) if chosen else None,
            lower_bound=plain(self._second(snapshot.second_bound)) if snapshot.bound_set else None,
            error_bound=error_bounds(snapshot, self.solver)[1],
        )

    def _verdict(self, solution: Solution[Any]) -> Verdict:
        if solution not in self._verdicts:
            began = time.thread_time()
            verdict = self.kind.check(self.shop, self.solver.steps(solution.plan))
            if verdict.violations:
                raise UnsoundResult(f"the checker refused a schedule: {verdict.violations[0].message}")
            claimed = (self._first(solution.cost), self._second(solution.second))
            if claimed != (verdict.objective, verdict.secondary):
                raise UnsoundResult(f"the search priced a schedule at {claimed}, the checker at {verdict.objective}")
            self._verdicts[solution] = verdict
            self.check_seconds = max(self.check_seconds, time.thread_time() - began)
        return self._verdicts[solution]
