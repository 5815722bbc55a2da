import random
from functools import partial
from itertools import chain

import numpy as np
import pytest

from benchmarks import generated
from schemas.options import MultistageOptions, Options
from solvers import evaluate, read_draft, read_instance, solve
from solvers.kinds.forge_cell import stages
from solvers.kinds.forge_cell.arrays import makespan_of
from solvers.kinds.forge_cell.bound.windows import Windows
from solvers.kinds.forge_cell.dispatch import MACHINE_RULES, RULES, dispatch, priorities_for, tournament
from solvers.kinds.forge_cell.local_search import LotSearch, graph
from solvers.kinds.forge_cell.local_search.lots import peg, plan_of, split
from solvers.search.incumbent import Solution
from tests.seeds import seeds
from tests.solvers.driving import ENGINE_SETTINGS, Trial, finish, solved
from tests.solvers.kinds.forge_cell.naive import random_cell, random_forge, true_front

pytestmark = pytest.mark.slow

MODES = {
    "no idling": partial(random_forge, allow_waiting=False),
    "waiting": partial(random_forge, allow_waiting=True),
    "set-up kept": partial(random_cell, setup_lost=False),
    "set-up lost": partial(random_cell, setup_lost=True),
}
each_mode = pytest.mark.parametrize("mode", MODES)


def trial_of(mode, seed):
    instance = MODES[mode](seed)
    return Trial(instance, true_front(instance))


@each_mode
@pytest.mark.parametrize("first_seed", [0, 100])
def test_the_engine_finds_the_optimum_and_every_bound_is_true(mode, first_seed):
    hits = 0
    for seed in seeds(first_seed, first_seed + 100):
        trial = trial_of(mode, seed)
        hits += list(trial.check_heuristics_and_bounds().snapshot.points) == trial.front
        trial.check_engine(MultistageOptions(), in_passes=True)
        trial.check_engine(MultistageOptions(selection=("fifo", "lifo", "llb")[seed % 3], stage_capacity=200))
    assert hits >= 80


@each_mode
def test_no_engine_setting_changes_the_optimum(mode):
    small = (
        seed
        for seed in seeds(1000, 9000)
        if sum(each.units for each in read_instance(MODES[mode](seed)).operations) <= 4
    )
    for settings, seed in zip(ENGINE_SETTINGS[::3], small, strict=False):
        if mode != "set-up lost" or settings.dominance:
            trial_of(mode, seed).check_engine(settings)


@each_mode
def test_every_algorithm_is_honest_and_its_schedule_can_be_posted_back(mode):
    for seed in seeds(2000, 2080):
        instance = MODES[mode](seed)
        shop, optimum = read_instance(instance), true_front(instance)[0][0]
        algorithm = ("auto", "multistage", "local_search", "dispatch")[seed % 4]
        outcome = solve(shop, Options(algorithm=algorithm, work_limit=4 ** (seed % 9)))
        assert outcome.result.lower_bound <= optimum <= outcome.result.objective
        draft = read_draft(shop, outcome.schedule.model_dump())
        evaluation = evaluate(shop, draft)
        assert (evaluation.violations, evaluation.schedule) == ([], outcome.schedule)
        again = solve(shop, Options(algorithm="local_search", work_limit=3000), initial_schedule=draft).result
        assert again.warnings == outcome.result.warnings
        assert again.objective <= outcome.result.objective


def test_a_search_of_events_alone_claims_nothing_where_set_ups_are_lost(monkeypatch):
    monkeypatch.setattr(stages, "_MOST_TICKS", 0)
    for seed in seeds(3000, 3100):
        trial_of("set-up lost", seed).check_engine(MultistageOptions())


def test_the_rules_choose_the_same_from_queues_as_from_looking_at_every_way(monkeypatch):
    tiny = (MODES[mode](seed) for seed in seeds(60) for mode in MODES)
    for instance in chain(tiny, [generated.forge(30), generated.single_load_forge(40), generated.wip_cell(3000)]):
        solver = Trial(instance, []).solver
        for rule, machine_rule in zip(RULES, MACHINE_RULES * 2, strict=False) if not solver.obstacles() else ():
            priorities, plans = priorities_for(solver.arrays, solver.presolved, rule, machine_rule), []
            for most in (10**9, 0):
                monkeypatch.setattr(tournament, "_MOST_MODES_TO_SCAN", most)
                plans.append(finish(dispatch(solver.arrays, solver.presolved, priorities))[0])
            assert np.array_equal(*plans)


def job_shop(seed):
    rng = random.Random(seed)
    orders = [
        {
            "id": order,
            "quantity": 1,
            "operations": [
                {"id": f"{order}.{step}", "on": {str(each): {"unit_time": rng.randint(0, 30)} for each in able}}
                for step, machine in enumerate(rng.sample(range(4), 3))
                for able in [{machine, rng.choice([machine] * 9 + [0])}]
            ],
        }
        for order in range(5)
    ]
    return {"kind": "forge", "allow_waiting": True, "machines": [{"id": each} for each in range(4)], "orders": orders}


def test_narrowing_windows_never_refutes_a_makespan_that_a_schedule_has():
    refuted = 0
    for seed in seeds(150):
        trial = Trial(job_shop(seed), [])
        incumbent, solver = trial.incumbent(), trial.solver
        trial.watch(solver.dispatch(incumbent, Options()), incumbent)
        trial.watch(solver.improve(incumbent, 0), incumbent, 6)
        windows = Windows(solver.arrays, solver.presolved)
        assert finish(windows.shaved(incumbent.best.cost)) is not None
        refuted += finish(windows.shaved(incumbent.best.cost - 1)) is None
    assert refuted > 100


@pytest.mark.parametrize(
    "instance",
    [
        generated.forge(8, allow_waiting=True),
        generated.wip_cell(600, operations=20, machines=4),
        {**generated.wip_cell(600, operations=20, machines=4), "setup_lost_when_idle": True},
        job_shop(0),
    ],
)
def test_the_graph_of_lots_is_kept_exactly_and_never_promises_too_much(instance):
    trial = Trial(instance, [])
    arrays, incumbent = trial.solver.arrays, trial.incumbent()
    trial.watch(trial.solver.dispatch(incumbent, Options()), incumbent)
    lots = split(arrays, trial.solver.presolved, peg(arrays), 100)
    search = LotSearch(arrays, lots, incumbent, 0)
    for _ in zip(range(10), search.round(), strict=False):
        mode, order, fresh = search.graph.mode[: len(lots.quantity)], search.graph.order, graph.new_graph(arrays, lots)
        promised = graph.arrange(arrays, lots, fresh, mode, order)
        assert np.array_equal((fresh.head, fresh.tail), (search.graph.head, search.graph.tail))
        plan = plan_of(arrays, lots, mode, order)
        assert trial.kind.check(trial.shop, trial.solver.steps(plan)).violations == []
        assert makespan_of(arrays, plan) <= promised or arrays.setup_lost
        incumbent.offer(Solution(plan, makespan_of(arrays, plan)))


@pytest.mark.parametrize("instance", [generated.forge(15), generated.wip_cell(5000, operations=50, machines=8)])
def test_search_beats_the_best_rule_on_real_quantities(instance):
    assert (
        solved(instance, work_limit=1_500_000, threads=1).result.objective
        < solved(instance, algorithm="dispatch").result.objective
    )
