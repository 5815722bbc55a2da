from functools import cache

import pytest

from schemas.options import Options
from solvers import read_draft, read_instance, solve
from solvers.kinds.plant import KIND
from tests.solvers.driving import MEMORY, Trial, codes, solved
from tests.solvers.kinds.plant.naive import TIMES, Plant, best_schedule, random_instance
from tests.solvers.kinds.plant.plants import CASES, closed, need, on, order, plant

pytestmark = pytest.mark.slow


@cache
def known(seed):
    """A plant, its optimum and a schedule that has it."""
    instance = random_instance(seed, 4)
    return instance, *best_schedule(instance)


def trial_of(instance, optimum):
    return Trial(instance, [] if optimum is None else [(optimum, 0)])


def check_honest(result, optimum):
    if optimum is None:
        assert result.quality in ("infeasible", "unknown")
        assert result.quality == "unknown" or result.reasons
        return
    assert result.quality != "infeasible"
    assert result.lower_bound <= optimum <= (optimum if result.objective is None else result.objective)
    assert (result.quality == "optimal") == (result.objective == result.lower_bound)


def check_proved(result, optimum):
    assert (result.quality, result.objective) == ("infeasible" if optimum is None else "optimal", optimum)


def needless_waits(instance, entries):
    """The entries whose run could start earlier, or whose set-up could stand closer to it.

    Every other entry stays as it is, and so do all machines, all resources, and the order on each machine.
    """
    naive, found, last = Plant(instance), [], {}
    assert naive.cost(entries) is not None
    for place, entry in enumerate(entries):
        key, machine = (entry["order"], entry["operation"]), entry["machine"]
        chosen, setup = (
            tuple(use["resource"] for use in entry["resources"]),
            naive.setup(key, machine, last.get(machine)),
        )
        last[machine] = key
        earlier = [(first, start) for start in range(entry["start"]) for first in range(start - setup + 1)]
        closer = [(first, entry["start"]) for first in range(entry["setup_start"] + 1, entry["start"])]
        for first, start in earlier + closer:
            if use := naive.use(key, machine, chosen, setup, first, start):
                moved = entry | dict(zip(TIMES, (first, use[0], start, use[1]), strict=True))
                if naive.cost([*entries[:place], moved, *entries[place + 1 :]]) is not None:
                    found.append((entry["id"], first, start))
    return found


def check_outcome(instance, outcome, optimum):
    check_honest(outcome.result, optimum)
    if outcome.schedule:
        entries = outcome.schedule.model_dump()["entries"]
        assert Plant(instance).cost(entries) == outcome.result.objective
        assert needless_waits(instance, entries) == []


@pytest.mark.parametrize("seed", range(40))
def test_bounds_and_schedules_are_true_at_every_step(seed):
    instance, optimum, _ = known(seed)
    trial_of(instance, optimum).check_heuristics_and_bounds()


@pytest.mark.parametrize("seed", range(40))
def test_the_exact_search_needs_no_help_to_prove_the_optimum(seed):
    instance, optimum, _ = known(seed)
    trial = trial_of(instance, optimum)
    incumbent = trial.incumbent()
    trial.watch(trial.solver.search_exactly(incumbent, Options(), MEMORY), incumbent)
    assert incumbent.snapshot.settled
    assert list(incumbent.snapshot.points) == trial.front


@pytest.mark.parametrize("seed", range(40, 67))
@pytest.mark.parametrize("algorithm", ["auto", "multistage", "local_search", "dispatch"])
def test_every_algorithm_is_honest_wherever_it_stops_and_waits_for_nothing(algorithm, seed):
    instance, optimum, _ = known(seed)
    outcome = solved(instance, algorithm=algorithm, work_limit=4 ** (seed % 9), threads=1 + seed % 2)
    check_outcome(instance, outcome, optimum)


@pytest.mark.parametrize("rule", KIND.dispatch_rules)
def test_each_dispatch_rule_gives_a_schedule_where_there_are_no_hard_limits(rule):
    for seed in range(15):
        instance = random_instance(seed, 8, ["calendars", "setups", "operators", "fixtures", "links", "instant"])
        if Plant(instance).each_fits_alone(setup=1):
            schedule = solved(instance, algorithm="dispatch", dispatch={"rule": rule}).schedule
            assert schedule, seed
            assert needless_waits(instance, schedule.model_dump()["entries"]) == [], seed


@pytest.mark.parametrize("seed", range(40))
def test_an_optimal_initial_schedule_is_kept(seed):
    instance, optimum, entries = known(seed)
    shop = read_instance(instance)
    draft = read_draft(shop, {"entries": entries or []})
    outcome = solve(shop, Options(algorithm="dispatch"), initial_schedule=draft)
    check_outcome(instance, outcome, optimum)
    assert outcome.result.objective == optimum
    assert ("infeasible_initial_schedule" in codes(outcome.result.warnings)) == (optimum is None)


@pytest.mark.parametrize("number", range(len(CASES)))
def test_auto_proves_the_optima_on_record(number):
    instance, optimum = CASES[number]["instance"], CASES[number]["optimum"]
    trial_of(instance, optimum).check_heuristics_and_bounds()
    outcome = solved(instance)
    check_proved(outcome.result, optimum)
    check_outcome(instance, outcome, optimum)


def test_the_needs_of_an_unused_machine_are_not_added_to_those_of_another():
    machines = [{"id": name, "needs": [need("ann")]} for name in "MN"]
    check_proved(solved(plant(order("A", on("M", 1)), machines=machines, resources=[{"id": "ann"}])).result, 1)


def test_a_run_may_end_one_unit_after_a_break_though_all_times_are_even():
    """The first run ends at 9, since at 4 it would end too long before N is available."""
    machines = [{"id": "M", "calendar": "break"}, {"id": "N", "available_from": 6}]
    routing = order("A", on("M", 4), on("N", 2, max_wait=0))
    check_proved(solved(plant(routing, machines=machines, calendars=[closed("break", (4, 8))])).result, 11)
