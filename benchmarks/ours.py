"""Stagewise's own runs, in the form in which the peers' are kept."""

import gc
from functools import cache
from pathlib import Path

from benchmarks.formats import Json
from benchmarks.records import recorded
from benchmarks.run import THREADS, Run
from benchmarks.sets import Case
from schemas.options import Options
from solvers import read_instance, solve, warm_up


@cache
def start_like_a_worker(*kinds: str) -> None:
    warm_up(kinds or None)
    gc.freeze()


def run_ours(instance: Json, seconds: float) -> Run:
    """Preparing the search and checking its schedule are on the clock."""
    start_like_a_worker()
    outcome = solve(read_instance(instance), Options(time_limit=seconds, threads=THREADS))
    return Run(
        [(point.seconds, point.objective) for point in outcome.progress if point.objective is not None],
        [(point.seconds, point.lower_bound) for point in outcome.progress if point.lower_bound is not None],
        outcome.result.solve_seconds,
        outcome.result.quality == "optimal",
    )


def ours(folder: Path, case: Case, seconds: float) -> Run:
    return recorded(folder, f"Stagewise/{seconds:g}", case, lambda: run_ours(case.make(), seconds))
