import random
from collections import Counter

import pytest

from solvers import evaluate, read_draft, read_instance
from tests.solvers.kinds.plant.naive import TIMES, Plant, best_schedule, optimum, random_instance
from tests.solvers.kinds.plant.plants import CASES, closed, need, on, order, plant

pytestmark = pytest.mark.slow


def judged(shop, entries):
    evaluation = evaluate(shop, read_draft(shop, {"entries": entries}))
    return evaluation, evaluation.schedule.model_dump()["entries"]


def mutated(rng, naive, entries):
    entries = [dict(each) for each in entries]
    for entry in rng.sample(entries, rng.choice([1, 1, 2])):
        key, change, shift = (entry["order"], entry["operation"]), rng.random(), rng.choice([-3, -2, -1, -1, 1, 1, 2])
        if change < 0.25:
            entry["machine"] = rng.choice(list(naive.ways(key)))
            entry["resources"] = [{"resource": each} for each in rng.choice(naive.choices(key, entry["machine"]))]
        else:
            moved = rng.choice([TIMES, TIMES, TIMES, TIMES[:2], TIMES[2:], [rng.choice(TIMES)]])
            entry |= {name: entry[name] + shift for name in moved}
    return entries


def check_mutations(seed, seen):
    instance, rng = random_instance(seed, 4), random.Random(seed)
    cost, best = best_schedule(instance)
    if cost is None:
        return
    shop, naive = read_instance(instance), Plant(instance)
    assert judged(shop, best)[0].objective == cost, seed
    for entries in (best, *(mutated(rng, naive, best) for _ in range(15))):
        evaluation, as_worked = judged(shop, entries)
        assert naive.cost(as_worked) == (evaluation.objective if evaluation.feasible else None), seed
        seen.update({each.code for each in evaluation.violations} or ["feasible"])
        if naive.cost(entries) is not None:
            assert evaluation.objective == naive.cost(entries), seed
            assert evaluation.feasible, seed
            assert judged(shop, [each | {"resources": None} for each in entries])[0].feasible, seed


def test_the_checker_agrees_on_optimal_and_on_mutated_schedules():
    seen = Counter()
    for seed in range(150):
        check_mutations(seed, seen)
    codes = "wrong_setup wrong_duration calendar_closed machine_busy over_capacity precedence_broken"
    assert set(seen) >= {"feasible", *codes.split(), "max_wait_exceeded", "before_release", "deadline_missed"}


def check_filling(seed):
    """Gives whether the times that were filled in keep all rules."""
    instance, rng = random_instance(seed, 9), random.Random(seed)
    shop, naive = read_instance(instance), Plant(instance)
    keys = rng.sample(list(naive.operations), len(naive.operations))
    entries = [{"order": key[0], "operation": key[1], "machine": rng.choice(list(naive.ways(key)))} for key in keys]
    evaluation, as_worked = judged(shop, entries)
    assert {each.code for each in evaluation.violations} <= {"deadline_missed", "max_wait_exceeded", "over_capacity"}
    assert naive.cost(as_worked) == (evaluation.objective if evaluation.feasible else None), seed
    return evaluation.feasible


def test_filled_in_times_break_only_the_limits_that_an_order_of_work_can_break():
    assert sum(map(check_filling, range(1000, 1200))) > 80


@pytest.mark.parametrize("number", [1, 2, 4, 9])
def test_the_brute_force_finds_the_optima_on_record(number):
    assert optimum(CASES[number]["instance"]) == CASES[number]["optimum"]


def test_the_brute_force_accepts_the_schedules_on_record():
    for case in CASES:
        assert not case["schedule"] or Plant(case["instance"]).cost(case["schedule"]["entries"]) == case["optimum"]


def test_the_brute_force_waits_where_that_pays():
    """Started at once, A keeps the jig through the break, and B is late."""
    instance = plant(
        order("A", on("M", 2, needs=[need("jig")])),
        order("B", on("N", 1, needs=[need("jig")]), release=2, due=3),
        machines=[{"id": "M", "calendar": "break"}, {"id": "N"}],
        calendars=[closed("break", (1, 5))],
        resources=[{"id": "jig", "held": True}],
    )
    assert optimum(instance) == 0
