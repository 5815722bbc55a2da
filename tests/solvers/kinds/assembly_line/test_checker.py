from itertools import pairwise

import pytest

from benchmarks import generated
from schemas.base import InvalidInput
from schemas.options import Options
from solvers import read_draft, read_instance, solve
from tests.solvers.driving import codes, evaluated, example, solved


def points(outcome):
    return [(item.changeover_cost, item.makespan) for item in outcome.front.items]


@pytest.mark.parametrize("algorithm", ["auto", "multistage", "local_search"])
def test_known_fronts(algorithm):
    outcome = solved(example("line"), algorithm=algorithm, work_limit=400_000, threads=1)
    assert (outcome.result.objective, outcome.result.secondary.objective) == (31, 224)
    assert points(outcome) == [(21, 260), (31, 224), (46, 204), (47, 200)]
    if algorithm != "local_search":
        assert (outcome.result.quality, outcome.result.lower_bound, outcome.result.error_bound) == ("optimal", 21, 0)
        assert outcome.front.complete
    result = solved(example("line-slow-follower"), algorithm=algorithm, work_limit=50_000).result
    assert (result.objective, result.secondary.objective) == (19, 20)


def test_a_given_order_is_timed():
    evaluation = evaluated(example("line"), [{"batch": name} for name in ("B3", "B1", "B2", "B4", "B5", "B6")])
    times = [(entry.start, entry.end) for entry in evaluation.schedule.entries]
    assert times == [(0, 36), (16, 86), (66, 122), (98, 152), (128, 196), (168, 224)]
    assert (evaluation.feasible, evaluation.objective, evaluation.secondary.objective) == (True, 84, 224)
    assert evaluation.kpis == {"changeovers": 6, "stopped_time": 0, "late_batches": 1}


def line(*batches):
    listed = [{"quantity": 2, "cycle_time": 1, **batch} for batch in batches]
    return {"kind": "assembly_line", "stations": 2, "on_line": {"id": "on", "cycle_time": 1}, "batches": listed}


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ([{"batch": "A"}], ["not_scheduled"]),
        ([{"batch": "B"}, {"batch": "A"}], ["precedence_broken"]),
        ([{"batch": "A", "start": 0}, {"batch": "B"}], ["before_release"]),
        ([{"batch": "A"}, {"batch": "B", "start": 2}], ["line_busy"]),
        ([{"batch": "A", "end": 4}, {"batch": "B"}], ["wrong_end"]),
        ([{"batch": "A"}, {"batch": "B", "start": 9}], ["deadline_missed"]),
        ([{"batch": "B", "start": 4}, {"batch": "A", "start": 1}], []),
    ],
)
def test_the_checker_names_each_broken_rule(entries, expected):
    instance = line({"id": "A", "release": 1, "deadline": 9}, {"id": "B", "after": ["A", "on"]})
    assert codes(evaluated(instance, entries).violations) == expected


def test_bad_lines_are_refused_by_name():
    batches = {"id": "A", "after": ["B"], "quantity": 1}, {"id": "B", "after": ["A", "C"]}, {"id": "on"}
    with pytest.raises(InvalidInput) as error:
        read_instance(line(*batches))
    assert codes(error.value.faults) == ["batch_too_small", "duplicate_id", "precedence_cycle", "unknown_id"]
    assert "A → B → A" in str(error.value)


def test_no_batches_leave_the_line_to_run_empty():
    outcome = solved(line())
    assert (outcome.result.quality, outcome.schedule.entries, points(outcome)) == ("optimal", [], [(0, 2)])


def test_a_clash_is_found_among_many_other_batches():
    others = [{"id": f"b{number}"} for number in range(100)]
    slow, fast = {"id": "slow", "release": 20, "cycle_time": 4}, {"id": "fast", "release": 21}
    result = solved(line(*others, {**slow, "deadline": 38}, {**fast, "deadline": 37})).result
    assert (result.quality, result.reasons[0].ids) == ("infeasible", ["slow", "fast"])


def test_too_much_work_in_a_period_is_an_overload():
    end = solved(line({"id": "A"})).schedule.entries[0].end
    result = solved(line({"id": "A", "deadline": end}, {"id": "B", "deadline": end})).result
    assert [(reason.code, reason.ids) for reason in result.reasons] == [("overload", ["A", "B"])]


def test_a_whole_front_can_be_the_warm_start():
    shop = read_instance(example("line"))
    first = solve(shop)
    drafts = [read_draft(shop, item.schedule.model_dump()) for item in first.front.items]
    assert points(solve(shop, Options(algorithm="dispatch"), initial_schedule=drafts)) == points(first)


def test_the_front_on_show_only_improves_on_a_long_line():
    seen = []
    shop = read_instance(generated.assembly_line(1000))
    seen.append(solve(shop, Options(work_limit=2_500_000), on_progress=seen.append))
    assert 0 < seen[-1].result.lower_bound < seen[-1].result.objective
    for earlier, later in pairwise(seen):
        assert all(any(c <= cost and m <= makespan for c, m in points(later)) for cost, makespan in points(earlier))
