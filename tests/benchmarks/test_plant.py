"""The plant's benchmarks: its peer, its generator, and how its command judges a run."""

import random
from dataclasses import replace
from math import inf

import pytest

from benchmarks import plant
from benchmarks.peers.plant import missing_rules
from benchmarks.peers.scoring import run_peer
from benchmarks.sets import Case
from benchmarks.weeks import week
from solvers import read_instance
from tests.solvers.kinds.plant import naive

RUN = plant.Measured(12, "feasible", 110, 100, 0.1, 0.25, 0.02, 200)


def test_the_peer_finds_the_optimum_of_each_plant_that_it_takes():
    taken = 0
    for seed in range(150):
        rules = random.Random(seed).sample([rule for rule in naive.RULES if rule not in ("calendars", "costs")], 4)
        instance = naive.random_instance(seed, 4, rules)
        if missing_rules(read_instance(instance)) or (best := naive.optimum(instance)) is None:
            continue
        try:
            run = run_peer("CP-SAT", instance, 60, 1)
        except ValueError as error:
            assert "fractions" in str(error), seed
            continue
        assert run.proved and run.objective_at() == best, seed
        taken += 1
    assert taken >= 20


def test_the_peer_names_the_rules_that_it_lacks():
    with pytest.raises(ValueError, match="calendars, needs during a set-up"):
        run_peer("CP-SAT", week(20, 0), 1, 1)


@pytest.mark.parametrize("orders", [20, 60, 300])
def test_a_week_follows_from_its_seed_and_earns_no_warning(orders):
    assert week(orders, 1) == week(orders, 1) != week(orders, 2)
    shop = read_instance(week(orders, 1))
    assert (len(shop.orders), shop.warnings) == (orders, [])


def test_the_largest_week_is_within_the_limits():
    assert len(read_instance(plant.cases_of(None, "generated-weeks", held_out=True)[-1].make()).operations) > 18_000


def test_files_for_tuning_are_kept_apart(tmp_path):
    (tmp_path / "weeks").mkdir()
    for size, name in enumerate(["20-a", "20-b", "1000"]):
        (tmp_path / "weeks" / f"{name}.json").write_text("{}" + " " * size)
    assert [case.name for case in plant.cases_of(tmp_path, "weeks", held_out=True)] == ["20-b", "1000"]
    assert [case.name for case in plant.cases_of(tmp_path, "weeks", held_out=False)] == ["20-a"]


@pytest.mark.parametrize("change", [{"objective": 89}, {"bound": 101}, {"quality": "infeasible", "objective": inf}])
def test_a_result_that_contradicts_the_published_values_stops_the_run(change, capsys):
    cases = [Case("rcpsp", "one", dict, 90, 100)]
    assert list(plant.run_set(cases, lambda _: RUN)) == [RUN]
    assert "gap 10.00%" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="WRONG: rcpsp one"):
        list(plant.run_set(cases, lambda _: replace(RUN, **change)))


def test_a_set_is_as_slow_as_its_slowest_and_a_missing_schedule_is_not_hidden():
    cases = [Case("rcpsp", "one", dict, 0, 100)] * 2
    other = replace(RUN, quality="optimal", objective=100, error_bound=0, first_seconds=1)
    assert plant.set_row("x", cases, [RUN, other])[1:] == [
        2,
        "5.00%",
        "10.00%",
        1,
        "5.00%",
        "1.00 s",
        "0.02 s",
        "200 MB",
    ]
    assert plant.set_row("x", cases, [RUN, replace(RUN, objective=inf)])[2:4] == ["none", "none"]
