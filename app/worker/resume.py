"""Joining an attempt's report to what earlier attempts stored, so that a job's result never gets worse."""

import math
from fractions import Fraction

from app.report import Report
from schemas.result import ProgressPoint, Result, Statistics

_WORST = float("inf")


def join(earlier: Report | None, later: Report, spent_seconds: float) -> Report:
    """One report for the whole job. `spent_seconds` is the time used before the later attempt."""
    before = earlier or Report(Result(quality="unknown", criterion=later.result.criterion), [], None)
    keep_earlier = _rank(before.result) < _rank(later.result)
    best = before.result if keep_earlier else later.result
    totals = {
        "stop_reason": later.result.stop_reason,
        "solve_seconds": round(spent_seconds + later.result.solve_seconds, 6),
        "statistics": _add(before.result.statistics, later.result.statistics),
        "warnings": before.result.warnings
        + [new for new in later.result.warnings if new not in before.result.warnings],
    }
    result = _with_bound(best.model_copy(update=totals), _highest(before.result.lower_bound, later.result.lower_bound))
    progress = before.progress + [_continued(point, before.result, spent_seconds) for point in later.progress]
    return Report(result, progress, None if keep_earlier else later.schedule)


def _rank(result: Result) -> tuple[float, float, bool]:
    """Less is better. Of two equal schedules, the proved one wins."""
    second = result.secondary.objective if result.secondary else None
    proved = result.quality in ("optimal", "infeasible")
    return (_WORST if result.objective is None else result.objective, _WORST if second is None else second, not proved)


def _with_bound(result: Result, bound: float | None) -> Result:
    if bound is None or bound == result.lower_bound or result.quality == "infeasible":
        return result
    if result.objective is None:
        return result.model_copy(update={"lower_bound": bound})
    # With a second criterion, meeting the first bound proves only half.
    proved = result.objective == bound and result.secondary is None
    update = {"lower_bound": bound, "error_bound": _error_bound(result.objective, bound)}
    return result.model_copy(update={**update, "quality": "optimal" if proved else result.quality})


def _error_bound(objective: float, bound: float) -> float | None:
    """`objective / bound - 1`, rounded up to a millionth as the solver does."""
    if objective <= bound:
        return 0.0
    return math.ceil((Fraction(str(objective)) / Fraction(str(bound)) - 1) * 10**6) / 10**6 if bound > 0 else None


def _continued(point: ProgressPoint, before: Result, spent_seconds: float) -> ProgressPoint:
    return ProgressPoint(
        seconds=round(spent_seconds + point.seconds, 6),
        objective=min((value for value in (point.objective, before.objective) if value is not None), default=None),
        lower_bound=_highest(point.lower_bound, before.lower_bound),
    )


def _highest(*bounds: float | None) -> float | None:
    return max((bound for bound in bounds if bound is not None), default=None)


def _add(first: Statistics, second: Statistics) -> Statistics:
    return Statistics(**{name: count + getattr(second, name) for name, count in first})
