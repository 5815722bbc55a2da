"""Adding what earlier attempts spent to an attempt's report.

The schedule and the bounds need no joining, since the solver goes on from the stored ones.
"""

from dataclasses import replace

from app.report import Report
from schemas.result import Statistics


def join(earlier: Report | None, later: Report, spent_seconds: float) -> Report:
    """One report for the whole job. `spent_seconds` is the time used before the later attempt."""
    result = later.result.model_copy(update={"solve_seconds": round(spent_seconds + later.result.solve_seconds, 6)})
    progress = [
        point.model_copy(update={"seconds": round(spent_seconds + point.seconds, 6)}) for point in later.progress
    ]
    if earlier is not None:
        before = earlier.result
        totals = {
            "statistics": _add(before.statistics, result.statistics),
            "warnings": before.warnings + [new for new in result.warnings if new not in before.warnings],
        }
        result, progress = result.model_copy(update=totals), earlier.progress + progress
    return replace(later, result=result, progress=progress)


def _add(first: Statistics, second: Statistics) -> Statistics:
    return Statistics(**{name: count + getattr(second, name) for name, count in first})
