import random

import pytest

from benchmarks import generated
from schemas.options import MultistageOptions
from solvers.compiled.kernels import new_rng, zeros
from solvers.kinds.assembly_line import bound, presolve
from solvers.kinds.assembly_line.arrays import priced_feasible
from solvers.kinds.assembly_line.local_search import moves
from tests.seeds import seeds
from tests.solvers.driving import ENGINE_SETTINGS, Trial, evaluated, solved
from tests.solvers.kinds.assembly_line.naive import random_instance, simulate, true_front

pytestmark = pytest.mark.slow


def trial_of(seed, most_batches=8):
    instance = random_instance(seed, most_batches)
    return Trial(instance, true_front(instance))


@pytest.mark.parametrize("first_seed", range(0, 384, 64))
def test_every_engine_setting_finds_the_whole_front(first_seed):
    for seed in seeds(first_seed, first_seed + 64):
        settings = ENGINE_SETTINGS[seed % len(ENGINE_SETTINGS)]
        trial = trial_of(seed, 5 if (settings.stage_capacity or 50) < 50 else 7)
        trial.check_engine(settings)
        trial.check_heuristics_and_bounds()
        trial.check_engine(settings)


@pytest.mark.parametrize("first_seed", range(1000, 1300, 50))
def test_bounds_are_true_at_every_step_under_every_selection_rule(first_seed):
    cheapest_found = 0
    for seed in seeds(first_seed, first_seed + 50):
        trial = trial_of(seed)
        points = trial.check_heuristics_and_bounds().snapshot.points
        cheapest_found += [cost for cost, _ in points[:1]] == [cost for cost, _ in trial.front[:1]]
        trial.check_engine(MultistageOptions(), in_passes=True)
        for selection in ("fifo", "lifo", "llb"):
            trial.check_engine(MultistageOptions(selection=selection))
    assert cheapest_found >= 45


@pytest.mark.parametrize(("module", "name", "value"), [(presolve, "MOST_PAIRED_BATCHES", 0), (bound, "_NEAREST", 2)])
def test_the_shortcuts_for_long_lines_keep_the_front(monkeypatch, module, name, value):
    monkeypatch.setattr(module, name, value)
    for seed in seeds(2000, 2100):
        trial = trial_of(seed, 7)
        trial.check_heuristics_and_bounds()
        trial.check_engine(MultistageOptions())


@pytest.mark.parametrize("algorithm", ["auto", "multistage", "local_search", "dispatch"])
def test_every_algorithm_is_honest_wherever_it_stops(algorithm):
    for seed in seeds(3000, 3080):
        instance = random_instance(seed, 7)
        front, tolerance = true_front(instance), instance["cost_tolerance"]
        outcome = solved(instance, algorithm=algorithm, work_limit=4 ** (seed % 10), threads=1 + seed % 2)
        result, found = outcome.result, [(item.changeover_cost, item.makespan) for item in outcome.front.items]
        assert not outcome.front.complete or found == front
        assert result.quality != "infeasible" or not front
        if not found:
            continue
        within = [point for point in front if point[0] <= found[0][0] + tolerance]
        assert result.lower_bound <= front[0][0]
        assert result.secondary.lower_bound <= within[-1][1]
        assert result.quality != "optimal" or (result.objective, result.secondary.objective) == within[-1]


def test_timing_agrees_with_a_line_that_is_moved_cycle_by_cycle():
    for seed in seeds(4000, 4300):
        instance = random_instance(seed)
        order = [batch["id"] for batch in instance["batches"]]
        schedule = evaluated(instance, [{"batch": name} for name in order]).schedule
        starts, ends, pace = simulate(instance, order)
        assert [(entry.start, entry.end) for entry in schedule.entries] == [
            (starts[name], ends[name]) for name in order
        ]
        assert schedule.on_line_end == ends["on"]
        assert [(change.at, change.cycle_time) for change in schedule.cycle_changes] == pace


def test_the_batches_named_clash_by_themselves_and_none_is_named_needlessly_by_a_search():
    def only_deadlines_of(instance, names):
        def kept(batch):
            return {key: value for key, value in batch.items() if key != "deadline" or batch["id"] in names}

        return {**instance, "on_line": kept(instance["on_line"]), "batches": list(map(kept, instance["batches"]))}

    named = 0
    for seed in seeds(5000, 5700):
        instance = random_instance(seed, 6)
        if not true_front(instance):
            result = solved(instance).result
            (reason,) = result.reasons
            assert result.quality == "infeasible"
            assert true_front(only_deadlines_of(instance, reason.ids)) == []
            if reason.message.startswith("These cannot all meet their deadlines: "):
                assert all(true_front(only_deadlines_of(instance, set(reason.ids) - {name})) for name in reason.ids)
                named += 1
    assert named >= 15


def test_an_exchange_keeps_precedence_and_is_priced_exactly():
    exchanges = 0
    for seed in seeds(10):
        trial = Trial(generated.assembly_line(random.Random(seed).randint(2, 90), seed), [])
        arrays, rng = trial.solver.arrays, new_rng(seed)
        line = moves.timed_sequence(arrays, trial.solver.presolved.by_deadline)
        for _ in range(200):
            exchange, change, tried = moves.propose(arrays, line, zeros(0, 0), rng, True)
            if tried:
                cost, (makespan, overrun, _) = line.entry_cost.sum() + change, moves.retimed(arrays, line, exchange)
                moves.apply_exchange(arrays, line, exchange, True)
                found = priced_feasible(arrays, line.batch[1:-1].copy())
                assert (found.cost, found.second) == (cost, makespan)
                assert moves.timed_sequence(arrays, found.plan).overrun[-1] == overrun
                exchanges += 1
        verdict = trial.kind.check(trial.shop, trial.solver.steps(line.batch[1:-1]))
        assert {violation.code for violation in verdict.violations} <= {"deadline_missed"}
    assert exchanges > 500
