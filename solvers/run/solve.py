"""The one way in: an instance, options, a progress callback and a stop signal."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import psutil

from schemas.base import Notice
from schemas.instance import Draft
from schemas.options import Options
from schemas.result import Result
from solvers.compiled.kernels import NEVER
from solvers.kinds.registry import KINDS
from solvers.model.shop import Shop
from solvers.model.time import plain
from solvers.run.inputs import check_options, steps_of
from solvers.run.outcome import Outcome, Reporter
from solvers.run.portfolio import portfolio
from solvers.run.stopping import StopCriteria
from solvers.run.threads import run_threads
from solvers.run.warm_up import warm_up
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent

DEFAULT_MEMORY_MB = 2048
_LEAST_MEMORY = 8 << 20
_USUALLY_HELD = 400 << 20
_KEPT_FOR_CHECKING = 64 << 20
_REPORT_SECONDS = 0.1
_SOON_SECONDS = 0.02
_ALONE_SECONDS = 0.006
_STABILISING_SECONDS = 0.2


@dataclass(frozen=True)
class Earlier:
    """Where an interrupted run on the same instance stood. Its bounds are taken on trust, so this is internal."""

    result: Result
    schedules: Iterable[Draft]
    """The schedule of `result`, then those of its front by rising cost. They are read only as far as time allows."""


def solve(
    shop: Shop,
    options: Options | None = None,
    *,
    initial_schedule: Draft | Sequence[Draft] | None = None,
    on_progress: Callable[[Outcome], None] | None = None,
    stop: threading.Event | None = None,
) -> Outcome:
    """Solves `shop` until the options or `stop` end it. `on_progress` is called on the calling thread."""
    return resume(None, shop, options, initial_schedule=initial_schedule, on_progress=on_progress, stop=stop)


def resume(
    earlier: Earlier | None,
    shop: Shop,
    options: Options | None = None,
    *,
    initial_schedule: Draft | Sequence[Draft] | None = None,
    on_progress: Callable[[Outcome], None] | None = None,
    stop: threading.Event | None = None,
) -> Outcome:
    options = options or Options()
    check_options(shop, options)
    warm_up([shop.kind])
    drafts = [initial_schedule] if isinstance(initial_schedule, Draft) else initial_schedule or []
    return _Run(shop, options, on_progress, stop).to_end(drafts, earlier)


def _units(bound: float, unit: Fraction) -> int:
    """A reported bound in the kernels' integers. A float may have been rounded up, but by less than one step."""
    return math.ceil(Fraction(bound if isinstance(bound, int) else math.nextafter(bound, 0)) / unit)


def _reading(warnings: list[Notice]) -> set[str]:
    """The warnings that tell of a reading which has changed between releases."""
    return {warning.code for warning in warnings} & {"rounded", "overrun", "not_begun"}


class _Run:
    def __init__(
        self, shop: Shop, options: Options, on_progress: Callable[[Outcome], None] | None, stop: threading.Event | None
    ) -> None:
        self.stopping = StopCriteria(options, stop)
        self._for_stabilising = min(_STABILISING_SECONDS, options.time_limit / 5) if shop.old_plan else 0
        self.stopping.reserve = self._for_stabilising
        self.shop, self.options, self.on_progress = shop, options, on_progress
        self.kind = KINDS[shop.kind]
        self.solver = self.kind.solver(shop)
        self.solver.algorithm = options.algorithm
        self.incumbent: Incumbent[Any] = Incumbent(self.solver.tolerance, self.solver.ceiling)
        self.reporter = Reporter(self.kind, shop, self.solver, self.incumbent)
        self._reported = self.incumbent.snapshot
        self._next_report = 0.0

    def to_end(self, drafts: Sequence[Draft], earlier: Earlier | None) -> Outcome:
        if earlier is not None:
            self._resume(earlier)
        for draft in drafts:
            self._warm_start(draft)
        if self.shop.old_plan is not None:
            self._go_on_with_old_plan()
        self.reporter.reasons += self.solver.obstacles()
        if self.reporter.reasons:
            self.incumbent.raise_bound(NEVER)
        else:
            self.solver.first_bound(self.incumbent)
        reason = self._search()
        if self.incumbent.shown.settled:
            reason = "proved"
            if not self.incumbent.shown.front and not self.reporter.reasons:
                self._explain()
        spare_seconds = self.options.time_limit - self.stopping.seconds if reason == "proved" else 0
        if self.shop.old_plan:
            seconds = math.inf if self.options.work_limit else max(spare_seconds, self._for_stabilising)
            self.reporter.stabilise(seconds, self.stopping.stop.is_set)
        return self.reporter.outcome(self.stopping.seconds, reason, spare_seconds)

    def _go_on_with_old_plan(self) -> None:
        """It is offered first, so only a better schedule replaces it."""
        for steps in self.kind.repair(self.shop):
            verdict = self.kind.check(self.shop, steps)
            if not verdict.violations and self.incumbent.offer(self.solver.adopt(verdict.steps)):
                return

    def _resume(self, earlier: Earlier) -> None:
        # An earlier release may have read the instance otherwise, and its bounds then hold for another shop.
        trusted = _reading(earlier.result.warnings) == _reading(self.shop.warnings)
        for count, draft in enumerate(earlier.schedules, 1):
            trusted &= self._warm_start(draft, earlier.result.objective if count == 1 else None)
            # The chosen schedule and the cheapest fix the result. Checking all of a long front can take seconds.
            if count >= 2 and self.stopping.limit_reached():
                break
        # If a schedule is refused, the rules have changed since the bounds were proved.
        if trusted:
            self._post_bounds(earlier.result)

    def _post_bounds(self, result: Result) -> None:
        if result.lower_bound is None:
            self.incumbent.raise_bound(NEVER)
            return
        bound = _units(result.lower_bound, self.solver.unit) - self.solver.sunk
        self.incumbent.raise_bound(bound)
        if result.secondary is not None and result.secondary.lower_bound is not None:
            # This bound says nothing of schedules that cost more than the tolerance allows.
            second = _units(result.secondary.lower_bound, self.solver.second_unit)
            within = (bound, self.solver.second_as_searched(second))
            cheapest = self.incumbent.best
            beyond = [(cheapest.cost + self.solver.tolerance + 1, 0)] if cheapest else []
            self.incumbent.raise_bound_set([within, *beyond])

    def _warm_start(self, draft: Draft, objective: float | None = None) -> bool:
        """Gives whether the schedule keeps the rules, and has the `objective` if one is given."""
        verdict = self.kind.check(self.shop, steps_of(self.shop, draft)[0])
        if verdict.violations:
            first = verdict.violations[0]
            message = f"The initial schedule breaks the rules and was not used. {first.message}"
            self.reporter.warnings.append(Notice(code="infeasible_initial_schedule", message=message, ids=first.ids))
        elif solution := self.solver.adopt(verdict.steps):
            self.incumbent.offer(solution)
        else:
            message = "The initial schedule has finer times than the instance, and was not used."
            self.reporter.warnings.append(Notice(code="initial_schedule_too_fine", message=message))
        return not verdict.violations and objective in (None, plain(verdict.objective))

    def _search(self) -> str:
        if self.incumbent.snapshot.settled:
            return "proved"
        if reason := self._run([self.solver.dispatch(self.incumbent, self.options)]):
            return reason
        self.reporter.note_progress(self.stopping.seconds)
        if self.stopping.seconds > _SOON_SECONDS:
            # Checking a large schedule takes much longer beside the searches, and someone may be waiting for the first.
            self._watch()
        activities = portfolio(self.solver, self.incumbent, self.options, self._free_memory())
        if not activities:
            return "finished"
        reason = self._run(activities)
        return reason or ("memory_limit" if self.incumbent.out_of_memory else "finished")

    def _run(self, activities: list[Activity]) -> str | None:
        return run_threads(activities, self._should_stop, self._watch, _ALONE_SECONDS - self.stopping.seconds)

    def _explain(self) -> None:
        self.reporter.reasons.append(Notice(code="no_schedule", message="No schedule keeps all the rules."))
        for work in self.solver.explain(self.reporter.reasons, self._free_memory() // 2):
            self.stopping.work += work
            if self.stopping.limit_reached():
                return

    def _free_memory(self) -> int:
        limit = (self.options.memory_limit_mb or DEFAULT_MEMORY_MB) << 20
        # What the process holds varies from run to run, and a run on counted work must be repeatable.
        held = int(psutil.Process().memory_info().rss) if self.options.work_limit is None else _USUALLY_HELD
        return max(_LEAST_MEMORY, limit - held - _KEPT_FOR_CHECKING)

    def _should_stop(self, work: int) -> str | None:
        self.stopping.work += work
        return self.stopping.stop_reason(self.incumbent, self.solver)

    def _watch(self) -> None:
        self.reporter.note_progress(self.stopping.seconds)
        snapshot, began = self.incumbent.snapshot, time.monotonic()
        if snapshot is self._reported or began < self._next_report:
            return
        # With nobody listening, one check is still needed: it tells how long the last one will take.
        if self.on_progress is None and self.reporter.check_seconds:
            return
        if self.stopping.seconds + 2 * self.stopping.reserve >= self.options.time_limit:
            return
        self._reported = snapshot
        outcome = self.reporter.outcome(self.stopping.seconds)
        self.stopping.reserve = self.reporter.check_seconds + self._for_stabilising
        if self.on_progress is not None:
            self.on_progress(outcome)
        # Checking holds the GIL, so it gets at most a tenth of the time.
        self._next_report = began + max(_REPORT_SECONDS, 10 * (time.monotonic() - began))
