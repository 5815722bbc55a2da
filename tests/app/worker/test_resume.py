"""A later attempt goes on from an earlier one: the solver keeps what was found and proved, the worker the totals."""

import threading
from fractions import Fraction

import pytest

from app.report import Report
from app.worker.resume import join
from benchmarks.generated import assembly_line
from schemas.base import Notice
from schemas.options import Options
from schemas.result import ProgressPoint, Result, Statistics
from solvers import read_draft, read_instance, solve
from solvers.model.time import plain
from solvers.run.solve import Earlier, _units, resume
from tests.app.harness import LINE, SHEARS, hard_instance

IN_CENTS = {**LINE, "changeover_costs": {"default": 0.7, "values": {"sedan": {"coupe": 0.1}}}, "cost_tolerance": 0.61}
CLAIMS = {"quality", "objective", "lower_bound", "error_bound", "secondary"}


def earlier_of(shop, outcome):
    schedules = [outcome.schedule, *(item.schedule for item in (outcome.front.items if outcome.front else []))]
    result = Result.model_validate_json(outcome.result.model_dump_json())
    return Earlier(result, (read_draft(shop, each.model_dump(mode="json")) for each in schedules if each))


def stopped():
    stop = threading.Event()
    stop.set()
    return stop


def test_the_totals_cover_all_attempts():
    def report(*codes):
        warnings = [Notice(code=code, message="") for code in codes]
        counts = Statistics(moves_tried=10)
        result = Result(quality="unknown", criterion="cost", solve_seconds=1, statistics=counts, warnings=warnings)
        return Report(result, [ProgressPoint(seconds=1, objective=None, lower_bound=0)], None)

    joined = join(report("old", "both"), report("both", "new"), spent_seconds=5)
    assert (joined.result.solve_seconds, joined.result.statistics.moves_tried) == (6, 20)
    assert [warning.code for warning in joined.result.warnings] == ["old", "both", "new"]
    assert [point.seconds for point in joined.progress] == [1, 6]


@pytest.mark.parametrize("instance", [SHEARS, LINE, IN_CENTS, hard_instance(), assembly_line(60)])
def test_an_attempt_with_no_time_claims_what_the_earlier_one_did(instance):
    shop, options = read_instance(instance), Options(work_limit=300_000, threads=1)
    first = solve(shop, options)
    claims = first.result.model_dump(include=CLAIMS)
    assert solve(shop, options, stop=stopped()).result.model_dump(include=CLAIMS) != claims
    resumed = resume(earlier_of(shop, first), shop, options, stop=stopped())
    assert (resumed.result.model_dump(include=CLAIMS), resumed.schedule) == (claims, first.schedule)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_an_interruption_at_any_point_hides_no_part_of_the_front(seed):
    def values(outcome):
        return outcome.front.complete, [(item.changeover_cost, item.makespan) for item in outcome.front.items]

    shop = read_instance(assembly_line(9, seed))
    whole = solve(shop, Options(threads=1))
    # The last has the strongest bounds, but only the items that the result depends on.
    starts = [earlier_of(shop, solve(shop, Options(work_limit=work, threads=1))) for work in (1, 3000, 30_000)]
    starts.append(Earlier(whole.result, list(earlier_of(shop, whole).schedules)[:2]))
    for earlier in starts:
        assert values(resume(earlier, shop, Options(threads=1))) == values(whole)


def test_a_long_front_does_not_hold_up_a_stop():
    shop = read_instance(LINE)
    earlier = earlier_of(shop, solve(shop))
    resume(earlier, shop, stop=stopped())
    assert len(list(earlier.schedules)) == 3


def test_a_bound_comes_back_from_a_float_exactly_or_lower():
    cent = Fraction(1, 100)
    assert [_units(plain(count * cent), cent) for count in range(1000)] == list(range(1000))
    for count in range(10**18 + 1, 10**18 + 1000):
        assert count - 1000 < _units(plain(count * cent), cent) <= count


def test_a_proof_of_infeasibility_is_kept():
    # Each task alone is on time, so that it takes a search to find the clash.
    tasks = [{"id": name, "durations": {"one": 10, "two": 10}, "deadline": 15} for name in "abc"]
    shop = read_instance({"kind": "parallel_machines", "machines": [{"id": "one"}, {"id": "two"}], "tasks": tasks})
    assert solve(shop, stop=stopped()).result.quality == "unknown"
    result = resume(earlier_of(shop, solve(shop)), shop, stop=stopped()).result
    assert (result.quality, bool(result.reasons)) == ("infeasible", True)
