import random

import numpy as np
import pytest

from schemas.options import MultistageOptions
from solvers.compiled import changeovers
from solvers.kinds.parallel_machines.bound.pseudo_schedules import Grid, PseudoSchedules
from solvers.kinds.parallel_machines.dispatch import ATCS, dispatch
from solvers.kinds.parallel_machines.local_search import BlockAnnealer, queues
from solvers.kinds.parallel_machines.local_search.moves import apply_move, propose
from solvers.search.subgradient import VolumeAlgorithm
from tests.seeds import seeds
from tests.solvers.driving import ENGINE_SETTINGS, Trial, solved
from tests.solvers.kinds.parallel_machines.naive import random_instance, true_front

pytestmark = pytest.mark.slow


def trial_of(seed, most_tasks=8):
    instance = random_instance(seed, most_tasks)
    return Trial(instance, true_front(instance))


@pytest.mark.parametrize("first_seed", range(0, 512, 64))
def test_every_engine_setting_finds_the_optimum(first_seed):
    for seed in seeds(first_seed, first_seed + 64):
        settings = ENGINE_SETTINGS[seed % len(ENGINE_SETTINGS)]
        # Without elimination, a narrow stage makes the engine list every schedule one at a time.
        narrow = (settings.stage_capacity or 50) < 50
        trial = trial_of(seed, 5 if narrow and not settings.fathoming else 6 if narrow else 7)
        trial.check_engine(settings)
        trial.check_heuristics_and_bounds()
        trial.check_engine(settings)


@pytest.mark.parametrize("first_seed", range(1000, 1300, 50))
def test_bounds_are_true_at_every_step_and_local_search_is_good(first_seed):
    hits = 0
    for seed in seeds(first_seed, first_seed + 50):
        trial = trial_of(seed)
        hits += list(trial.check_heuristics_and_bounds().snapshot.points) == trial.front
        trial.check_engine(MultistageOptions(), in_passes=True)
        trial.check_engine(MultistageOptions(selection=("fifo", "lifo", "llb")[seed % 3], stage_capacity=20))
    assert hits >= 45


@pytest.mark.parametrize("first_seed", range(2000, 2300, 100))
def test_any_prices_on_any_grid_give_true_bounds(first_seed):
    """Coarse cells make tasks brief, and few cells leave tasks beyond the last one."""
    for seed in seeds(first_seed, first_seed + 100):
        trial, rng = trial_of(seed, 6), random.Random(seed)
        solver = trial.solver
        if solver.obstacles():
            continue
        priced = solver.relaxation
        ticks = rng.choice([1, 1, 2, 3, 7]) * max(1, priced.horizon // 200)
        grid = Grid(ticks, rng.choice([2, 9, 30, 250]), rng.choice([1, 8]), by_family=rng.random() < 0.6)
        machines = [
            PseudoSchedules(solver.arrays, solver.presolved, sort, grid, priced.horizon) for sort in priced.sorts
        ]
        prices = np.array([rng.uniform(-5, 40) for _ in trial.shop.tasks])
        incumbent = trial.incumbent()
        trial.watch(priced._tighten_on(grid, machines, VolumeAlgorithm(prices), incumbent), incumbent, 150)
        trial.check_engine(MultistageOptions())


def test_sparse_set_up_tables_give_the_same_optimum(monkeypatch):
    monkeypatch.setattr(changeovers, "MOST_DENSE_CELLS", 0)
    for seed in seeds(3000, 3080):
        trial = trial_of(seed, 6)
        assert len(trial.solver.arrays.setups.dense) == 0
        trial.check_heuristics_and_bounds()
        trial.check_engine(MultistageOptions())


@pytest.mark.parametrize("algorithm", ["auto", "multistage", "local_search", "dispatch"])
def test_every_algorithm_is_honest_wherever_it_stops(algorithm):
    for seed in seeds(4000, 4060):
        instance = random_instance(seed, 7)
        front = true_front(instance)
        result = solved(instance, algorithm=algorithm, work_limit=4 ** (seed % 9), threads=1 + seed % 2).result
        if not front:
            assert result.quality in ("infeasible", "unknown")
            continue
        assert result.quality != "infeasible"
        assert result.lower_bound <= front[0][0] <= (front[0][0] if result.objective is None else result.objective)
        assert (result.quality == "optimal") == (result.objective == result.lower_bound)


def test_an_infeasible_instance_names_tasks_that_are_infeasible_by_themselves():
    named = 0
    for seed in seeds(5000, 5400):
        instance = {**random_instance(seed, 6), "setups": []}
        if true_front(instance):
            continue
        result = solved(instance).result
        assert result.quality == "infeasible"
        culprits = [task for task in instance["tasks"] if task["id"] in result.reasons[0].ids]
        assert culprits
        assert true_front({**instance, "tasks": culprits}) == []
        named += 1
    assert named >= 30


def test_a_move_is_priced_exactly_and_its_estimate_is_never_higher():
    moves = 0
    for seed in seeds(6000, 6040):
        trial = Trial(random_instance(seed, 30), [])
        arrays = trial.solver.arrays
        annealer = BlockAnnealer(arrays, trial.incumbent(), dispatch(arrays, ATCS), seed)
        annealer.restart()
        for _ in range(100):
            move, now = annealer.move, annealer.queues
            sides = propose(arrays, now, annealer.rng, move)
            prices = [
                [
                    queues.price(arrays, now, machine, kept, pieces[:count], annealer.penalty.rate, exactly)[0]
                    for exactly in (False, True)
                ]
                for machine, kept, count, pieces in list(zip(*move[:4], strict=True))[:sides]
            ]
            apply_move(arrays, now, move, sides, annealer.penalty.rate)
            fresh = queues.queues_of(arrays, queues.plan_of(now.task, now.length), annealer.penalty.rate)
            for (estimate, exact), machine in zip(prices, move.machine, strict=False):
                assert exact == pytest.approx(fresh.loss[machine])
                assert estimate <= exact + 1e-6
                moves += 1
    assert moves > 2000
