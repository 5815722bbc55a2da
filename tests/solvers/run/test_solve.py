import threading
from dataclasses import replace

import pytest

from benchmarks import generated
from schemas.options import Options
from solvers import read_draft, read_instance, solve
from solvers.kinds.registry import KINDS
from solvers.run.outcome import error_bound
from solvers.search.incumbent import Incumbent, Solution, UnsoundResult
from tests.solvers.driving import codes, example, solved

HARD = generated.parallel_machines(80, 4)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"time_limit": 0.2}, "time_limit"),
        ({"work_limit": 50_000}, "work_limit"),
        ({"no_improvement_limit": 0.05}, "no_improvement"),
        ({"target_error": 5}, "target_error"),
        ({"algorithm": "dispatch"}, "finished"),
    ],
)
def test_each_way_to_stop(options, reason):
    result = solved(HARD, **options).result
    assert (result.stop_reason, result.quality) == (reason, "feasible")
    assert 0 < result.lower_bound < result.objective
    assert result.error_bound <= options.get("target_error", float("inf"))


def test_an_exact_search_says_when_not_even_one_state_for_each_stage_fits():
    instance = generated.parallel_machines(6000, 2)
    result = solved(instance, algorithm="multistage", memory_limit_mb=1).result
    assert (result.stop_reason, result.quality) == ("memory_limit", "feasible")


def test_progress_only_improves_and_a_cancel_keeps_the_best():
    stop, seen = threading.Event(), []

    def on_progress(outcome):
        seen.append(outcome)
        if len(seen) == 3:
            stop.set()

    outcome = solve(read_instance(HARD), Options(time_limit=60), on_progress=on_progress, stop=stop)
    assert outcome.result.stop_reason == "cancelled"
    assert all(each.result.stop_reason is None and each.schedule for each in seen)
    assert outcome.result.objective <= seen[-1].result.objective
    objectives = [point.objective for point in outcome.progress if point.objective is not None]
    bounds = [point.lower_bound for point in outcome.progress]
    assert (objectives, bounds) == (sorted(objectives, reverse=True), sorted(bounds))


@pytest.mark.parametrize("algorithm", ["auto", "multistage", "local_search"])
@pytest.mark.slow
def test_counted_work_on_one_thread_gives_the_same_schedule(algorithm):
    first, again = (solved(HARD, algorithm=algorithm, work_limit=500_000, threads=1, seed=5) for _ in range(2))
    assert first.schedule == again.schedule
    assert first.result.statistics == again.result.statistics


def test_the_seed_matters():
    one, other = (solved(HARD, algorithm="local_search", work_limit=30_000, threads=1, seed=seed) for seed in (1, 2))
    assert one.schedule != other.schedule


def test_a_warm_start_is_never_lost_and_a_bad_one_earns_a_warning():
    shop = read_instance(example("shears"))
    best = solve(shop).schedule.model_dump()
    quick = Options(algorithm="dispatch")
    assert solve(shop, quick).result.objective > 95
    assert solve(shop, quick, initial_schedule=read_draft(shop, best)).result.objective == 95
    result = solve(shop, initial_schedule=read_draft(shop, {"entries": best["entries"][1:]})).result
    assert (result.objective, codes(result.warnings)) == (95, ["infeasible_initial_schedule"])


@pytest.mark.parametrize("rule", ["exhaustion", "dominance", "fathoming"])
def test_each_elimination_rule_is_counted_and_can_be_turned_off(rule):
    count = {"exhaustion": "states_exhausted", "dominance": "states_dominated", "fathoming": "states_fathomed"}[rule]
    others_off = {"exhaustion": False, "dominance": False, "fathoming": False, "selection": "fifo"}
    on, off = (
        solved(example("shears"), algorithm="multistage", multistage={**others_off, rule: used}).result
        for used in (True, False)
    )
    assert (on.objective, on.quality) == (off.objective, off.quality) == (95, "optimal")
    assert getattr(off.statistics, count) == 0 < getattr(on.statistics, count)
    assert on.statistics.states_generated < off.statistics.states_generated


@pytest.mark.parametrize(
    ("objective", "bound", "expected"), [(5, 5, 0), (0, 0, 0), (3, 0, None), (4, 3, 0.333334), (3, 2, 0.5)]
)
def test_the_error_bound_is_rounded_up(objective, bound, expected):
    assert error_bound(objective, bound) == expected


def test_a_bound_and_a_schedule_that_contradict_each_other_fail_loudly():
    incumbent = Incumbent()
    incumbent.raise_bound(10)
    with pytest.raises(UnsoundResult):
        incumbent.offer(Solution(None, 9))
    incumbent.offer(Solution(None, 12))
    with pytest.raises(UnsoundResult):
        incumbent.raise_bound(13)


def test_no_schedule_is_shown_that_the_checker_refuses(monkeypatch):
    kind = KINDS["parallel_machines"]
    shop = read_instance(example("shears"))
    solve(shop)
    monkeypatch.setitem(KINDS, kind.name, replace(kind, check=lambda shop, steps: kind.check(shop, steps[1:])))
    with pytest.raises(UnsoundResult, match="checker refused"):
        solve(shop)
