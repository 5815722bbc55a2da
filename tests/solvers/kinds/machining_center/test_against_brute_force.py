import random

import numpy as np
import pytest

from schemas.options import MultistageOptions, Options
from solvers import evaluate, read_draft, read_instance, solve
from solvers.kinds.machining_center.bound import fill_last_shift
from solvers.kinds.machining_center.bound.subsets import model_of_subset
from solvers.search.multistage.passes import solve_briefly
from tests.seeds import seeds
from tests.solvers.driving import ENGINE_SETTINGS, MEMORY, Trial, evaluated, finish, solved
from tests.solvers.kinds.machining_center.naive import random_instance, true_front

pytestmark = pytest.mark.slow


def trial_of(seed, most_tasks=5):
    instance = random_instance(seed, most_tasks)
    return Trial(instance, true_front(instance))


@pytest.mark.parametrize("first_seed", range(0, 400, 100))
def test_the_engine_finds_the_optimum_and_every_bound_is_true(first_seed):
    hits = 0
    for seed in seeds(first_seed, first_seed + 100):
        trial = trial_of(seed)
        hits += list(trial.check_heuristics_and_bounds().snapshot.points) == trial.front
        trial.check_engine(MultistageOptions(), in_passes=True)
        trial.check_engine(MultistageOptions(selection=("fifo", "lifo", "llb")[seed % 3], stage_capacity=100))
    assert hits >= 75


def test_no_engine_setting_changes_the_optimum():
    for seed, settings in zip(seeds(1000, 1000 + len(ENGINE_SETTINGS)), ENGINE_SETTINGS, strict=True):
        trial_of(seed, 3).check_engine(settings)


def test_the_first_bound_is_true_on_larger_instances():
    for seed in seeds(2000, 2300):
        trial = Trial(random_instance(seed, 8), [])
        incumbent = trial.incumbent()
        trial.watch(trial.solver.dispatch(incumbent, Options()), incumbent)
        if incumbent.best:
            trial.watch(trial.solver.improve(incumbent, 0), incumbent, 14)
            assert not trial.solver.obstacles()
            assert trial.solver.least_makespan <= incumbent.best.cost


def test_no_subset_of_the_tasks_ends_later_than_all_of_them():
    compared = 0
    for seed in seeds(5000, 5150):
        trial = trial_of(seed)
        arrays, presolved = trial.solver.arrays, trial.solver.presolved
        if trial.front and len(arrays.load) > 2:
            tasks = np.sort(np.random.default_rng(seed).permutation(len(arrays.load))[2:])
            snapshot = finish(solve_briefly(model_of_subset(arrays, presolved, tasks), MEMORY))
            assert snapshot.settled and snapshot.bound <= trial.front[0][0]
            compared += 1
    assert compared > 30


def test_packing_the_last_shift_never_passes_the_optimum():
    raised = 0
    for seed in seeds(150):
        rng = random.Random(seed)
        shifts = [{"start": start, "end": start + rng.choice([20, 20, 20, 14, 3])} for start in (0, 20, 50)]
        plain = {"load_time": 0, "unload_time": 0, "release": 0, "after": []}
        tasks = [{"id": str(task), "machining_time": rng.randint(4, 14), **plain} for task in range(5)]
        instance = {
            "kind": "machining_center",
            "shifts": shifts[: rng.randint(1, 3)],
            "repeat_every": 70,
            "pallets": 1,
            "startup_time": 0,
            "shutdown_time": 0,
            "tasks": tasks,
        }
        trial = Trial(instance, true_front(instance))
        if trial.front:
            incumbent, solver = trial.incumbent(), trial.solver
            trial.watch(solver.dispatch(incumbent, Options()), incumbent)
            solver.first_bound(incumbent)
            trial.watch(fill_last_shift(solver.arrays, solver.presolved.cutting, incumbent), incumbent)
            raised += incumbent.snapshot.bound > solver.least_makespan
    assert raised > 10


def test_every_algorithm_is_honest_and_its_schedule_can_be_posted_back():
    for seed in seeds(3000, 3180):
        instance = random_instance(seed)
        shop, front = read_instance(instance), true_front(instance)
        algorithm = ("auto", "multistage", "local_search", "dispatch", "ahz", "ahc")[seed % 6]
        outcome = solve(shop, Options(algorithm=algorithm, work_limit=4 ** (seed % 7 + 2)))
        assert outcome.result.quality != "infeasible" or (not front and outcome.result.reasons)
        if outcome.schedule:
            assert outcome.result.lower_bound <= front[0][0] <= outcome.result.objective
            draft = read_draft(shop, outcome.schedule.model_dump())
            assert evaluate(shop, draft).schedule == outcome.schedule
            again = solve(shop, Options(algorithm="local_search", work_limit=3000), initial_schedule=draft).result
            assert again.objective <= outcome.result.objective


def test_the_checker_times_an_order_as_the_kernels_do():
    compared = 0
    for seed in seeds(4000, 4200):
        instance = random_instance(seed, 9)
        schedule = solved(instance, algorithm="ahc").schedule
        if schedule and all(task["machining_time"] and task["load_time"] for task in instance["tasks"]):
            assert evaluated(instance, [{"task": entry.task} for entry in schedule.entries]).schedule == schedule
            compared += 1
    assert compared > 50
