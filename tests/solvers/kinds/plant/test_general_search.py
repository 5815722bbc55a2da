"""The dispatcher, the decoder and the search for plants of any shape, on plants too large for the brute force."""

from random import Random

import numpy as np
import pytest

from benchmarks.weeks import week
from solvers import Options, read_draft, read_instance, solve
from solvers.kinds.plant import KIND
from solvers.kinds.plant.decoder.profiles import clear, new_profiles, short_from, short_until, take
from solvers.kinds.plant.local_search import general
from solvers.search.incumbent import Incumbent
from tests.seeds import seeds
from tests.solvers.driving import solved
from tests.solvers.kinds.plant.naive import RULES, random_instance
from tests.solvers.kinds.plant.plants import closed, need, on, order, plant
from tests.solvers.kinds.plant.test_against_brute_force import check_outcome, known, trial_of


def searched(instance, work):
    """Each better schedule passes the checker at the search's price. Gives their costs."""
    shop, incumbent, costs = read_instance(instance), Incumbent(), []
    solver = KIND.solver(shop)
    steps = general.search(solver.arrays, incumbent, 1)
    while work > 0 and not solver.obstacles():
        work -= next(steps) + 100
        if (best := incumbent.best) and best.cost not in costs:
            verdict = KIND.check(shop, solver.steps(best.plan))
            assert (verdict.violations, verdict.objective) == ([], best.cost * solver.unit)
            costs.append(best.cost)
    return costs


@pytest.mark.slow
def test_every_schedule_found_passes_the_checker():
    improved = 0
    for seed in seeds(40):
        rules = set(RULES) - {"deadlines"} - ({"waits"} if seed % 2 else set())
        improved += len(searched(random_instance(seed, 30, rules), 30_000)) > 1
    assert improved > 15


@pytest.mark.slow
def test_it_finds_the_optimum_of_most_tiny_plants_by_itself():
    found = []
    for seed in seeds(40):
        instance, optimum, _ = known(seed)
        if optimum is not None:
            found.append(searched(instance, 20_000)[-1:] == [trial_of(instance, optimum).front[0][0]])
    assert np.mean(found) > 0.8


def test_it_betters_the_dispatch_rule_on_a_week():
    instance = week(30, 0)
    assert searched(instance, 200_000)[-1] * KIND.solver(read_instance(instance)).unit < (
        solved(instance, algorithm="dispatch").result.objective
    )


def test_a_profile_is_what_adding_up_each_instant_gives():
    resources = [{"id": "crew", "shifts": [{"calendar": "c", "capacity": 2}, {"calendar": "d", "capacity": 1}]}]
    calendars = [closed("c", (5, 9), (30, 31)), closed("d", (7, 20))]
    orders = [order(str(name), on("M", 1, needs=[need("crew")])) for name in range(30)]
    arrays = KIND.solver(read_instance(plant(*orders, resources=resources, calendars=calendars))).arrays
    for seed in seeds(20):
        random, profiles, taken = np.random.default_rng(seed), new_profiles(arrays), []
        free = np.array([2 * (not (5 <= time < 9 or time == 30)) + (not 7 <= time < 20) for time in range(60)])
        clear(profiles, arrays.resources)
        for _ in range(40):
            start = int(random.integers(45))
            end, amount = start + int(random.integers(1, 9)), int(random.integers(1, 3))
            short = np.flatnonzero(free[start:end] < amount) + start
            until = short_until(profiles, 0, amount, start, end)
            if len(short):
                assert until > short[-1] and (free[short[-1] : until] < amount).all()
                assert max(start, short_from(profiles, 0, amount, start, end)) == short[0]
                amount, start, end = taken.pop() if taken else (0, start, end)
            else:
                assert until == 0
                taken.append((-amount, start, end))
            take(profiles, 0, amount, start, end)
            free[start:end] -= amount


@pytest.mark.slow
def test_a_setup_stands_as_close_as_its_own_resources_allow():
    instance = random_instance(10551, 5, Random(10551).sample(RULES, 9))
    outcome = solved(instance, algorithm="multistage")
    check_outcome(instance, outcome, outcome.result.objective)


@pytest.mark.parametrize(("start", "objective"), [(0.5, 11), (2.5, 11)])
def test_an_initial_schedule_with_finer_times_is_brought_onto_whole_ones(start, objective):
    """Rounded down, the first run would end when the break does, which is not when its work is done."""
    machines = [{"id": "M", "calendar": "break"}, {"id": "N", "available_from": 6}]
    shop = read_instance(
        plant(order("A", on("M", 4), on("N", 2, max_wait=0)), machines=machines, calendars=[closed("break", (4, 8))])
    )
    first, second = (operation.id for operation in shop.operations)
    entries = [
        {"order": "A", "operation": first, "start": start},
        {"order": "A", "operation": second, "start": start + 8},
    ]
    result = solve(shop, Options(algorithm="dispatch"), initial_schedule=read_draft(shop, {"entries": entries})).result
    assert (result.objective, result.warnings) == (objective, [])
