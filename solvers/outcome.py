"""From the board's integers to what a caller sees. Every schedule passes the kind's checker on the way."""

import time
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from schemas.base import Notice
from schemas.instance import Schedule
from schemas.result import ProgressPoint, Quality, Result, Secondary, Statistics
from solvers.board import Board, Found, Standing, UnsoundResult, staircase
from solvers.kind import Kind, Solver, Verdict
from solvers.shop import Shop
from solvers.timeaxis import MILLION, plain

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


def error_bounds(standing: Standing[Any]) -> tuple[float | None, float | None]:
    chosen = standing.chosen
    if chosen is None:
        return None, None
    return (
        error_bound(chosen.cost - standing.tolerance, standing.bound),
        error_bound(chosen.second, standing.second_bound),
    )


def _quality(standing: Standing[Any]) -> Quality:
    if standing.front:
        return "optimal" if standing.optimal else "feasible"
    return "infeasible" if standing.settled else "unknown"


class Reporter:
    def __init__(self, kind: Kind, shop: Shop, solver: Solver[Any], board: Board[Any]) -> None:
        self.kind, self.shop, self.solver, self.board = kind, shop, solver, board
        self.warnings = list(shop.warnings)
        self.reasons: list[Notice] = []
        self.check_seconds = 0.0
        """How long the slowest check of one schedule took."""
        self._progress: list[ProgressPoint] = []
        self._verdicts: dict[Found[Any], Verdict] = {}
        self._front: tuple[object, BaseModel | None] = (None, None)

    def note_progress(self, seconds: float, standing: Standing[Any] | None = None) -> None:
        standing = standing or self.board.standing
        chosen, unit = standing.chosen, self.solver.unit
        point = ProgressPoint(
            seconds=round(seconds, 4),
            objective=plain(chosen.cost * unit) if chosen else None,
            lower_bound=plain(standing.bound * unit) if standing.floor else None,
        )
        last = self._progress[-1] if self._progress else None
        if last is None or (last.objective, last.lower_bound) != (point.objective, point.lower_bound):
            if len(self._progress) >= _MOST_POINTS:
                del self._progress[1::2]
            self._progress.append(point)

    def outcome(self, seconds: float, stop_reason: str | None = None, spare_seconds: float = 0) -> Outcome:
        began = time.monotonic()
        standing = self.board.standing
        self.note_progress(seconds, standing)
        verdict = self._verdict(standing.chosen) if standing.chosen else None
        self._check_front(standing, until=began + max(spare_seconds, _FRONT_SECONDS))
        result = Result(
            quality=_quality(standing),
            criterion=self.kind.criterion,
            objective=self._progress[-1].objective,
            lower_bound=self._progress[-1].lower_bound,
            error_bound=error_bounds(standing)[0],
            secondary=self._secondary(standing),
            stop_reason=stop_reason,
            solve_seconds=round(seconds + time.monotonic() - began, 4),
            kpis=verdict.kpis.model_dump() if verdict else {},
            statistics=Statistics(**self.board.statistics.copy()),
            reasons=self.reasons,
            warnings=self.warnings,
        )
        return Outcome(result, verdict.schedule if verdict else None, list(self._progress), self._front_shown(standing))

    def _check_front(self, standing: Standing[Any], until: float) -> None:
        """A long front is checked a part at a time. An older schedule stays on show until a checked one beats it."""
        for found in standing.front[:1] + standing.front[::-1]:
            if found is standing.front[0] or time.monotonic() < until:
                self._verdict(found)
        undominated = set(staircase((found.cost, found.second) for found in self._verdicts))
        self._verdicts = {old: kept for old, kept in self._verdicts.items() if (old.cost, old.second) in undominated}

    def _front_shown(self, standing: Standing[Any]) -> BaseModel | None:
        shown = tuple(sorted(self._verdicts, key=lambda found: found.cost))
        complete = standing.settled and shown == standing.front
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

    def _secondary(self, standing: Standing[Any]) -> Secondary | None:
        if self.kind.second_criterion is None:
            return None
        chosen, unit = standing.chosen, self.solver.second_unit
        return Secondary(
            criterion=self.kind.second_criterion,
            objective=plain(chosen.second * unit) if chosen else None,
            lower_bound=plain(standing.second_bound * unit) if standing.floor else None,
            error_bound=error_bounds(standing)[1],
        )

    def _verdict(self, found: Found[Any]) -> Verdict:
        if found not in self._verdicts:
            began = time.monotonic()
            verdict = self.kind.check(self.shop, self.solver.steps(found.plan))
            if verdict.violations:
                raise UnsoundResult(f"the checker refused a schedule: {verdict.violations[0].message}")
            claimed = (found.cost * self.solver.unit, found.second * self.solver.second_unit)
            if claimed != (verdict.objective, verdict.secondary):
                raise UnsoundResult(f"the search priced a schedule at {claimed}, the checker at {verdict.objective}")
            self._verdicts[found] = verdict
            self.check_seconds = max(self.check_seconds, time.monotonic() - began)
        return self._verdicts[found]
