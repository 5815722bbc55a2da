import json
import random
from fractions import Fraction

import pytest

from schemas.options import MultistageOptions, Options
from schemas.replan import Freeze
from solvers import evaluate, read_draft, read_instance, replan, solve
from tests.seeds import seeds
from tests.solvers.driving import Trial
from tests.solvers.kinds.assembly_line.naive import random_instance as random_line
from tests.solvers.kinds.forge_cell.naive import random_cell, random_forge
from tests.solvers.kinds.machining_center.naive import random_instance as random_center
from tests.solvers.kinds.parallel_machines.naive import random_instance as random_machines
from tests.solvers.kinds.shop_floor import naive

pytestmark = pytest.mark.slow

CASES = {
    "parallel_machines": (lambda seed: random_machines(seed, 6), naive.parallel_machines),
    "assembly_line": (lambda seed: random_line(seed, 6), naive.assembly_line),
    "forge": (random_forge, naive.flow),
    "wip_cell": (random_cell, naive.flow),
    "machining_center": (lambda seed: random_center(seed, 4), naive.machining_center),
}
each_kind = pytest.mark.parametrize("kind", CASES)


def has_whole_times(instance):
    costless = {key: value for key, value in instance.items() if key not in ("changeover_costs", "cost_tolerance")}
    text = json.dumps(costless).replace('"idle_cost": 0.5', "")
    cycles = [
        batch["cycle_time"] for batch in [*instance.get("batches", []), instance.get("on_line", {"cycle_time": 1})]
    ]
    return all(cycles) and not any(f"{end}{after}" in text for end in (".0", ".25", ".5", ".75") for after in ",}")


def with_calendars(kind, first_seed, count):
    for seed in seeds(first_seed, first_seed + 10 * count):
        instance, rng = CASES[kind][0](seed), random.Random(seed)
        if not has_whole_times(instance) or max([0, *(each.get("due", 0) for each in instance.get("tasks", []))]) > 30:
            continue
        instance["calendars"] = [
            {
                "id": name,
                "closed": [
                    {"start": start, "end": start + rng.randint(1, 5)} for start in rng.sample(range(-2, 30), 3)
                ],
            }
            for name in "ab"
        ]
        for owner in instance.get("machines", [instance]):
            owner["calendar"] = rng.choice(["a", "a", "b", None])
        operations = [each for order in instance.get("orders", []) for each in order["operations"]]
        for work in instance["tasks"] if kind == "parallel_machines" else operations:
            work["interruptible"] = rng.random() < 0.7
        yield rng, {key: value for key, value in instance.items() if key not in ("shifts", "repeat_every")}
        if not (count := count - 1):
            return


def check_against(shop, front):
    trial = Trial(shop, [(Fraction(cost), Fraction(second)) for cost, second in front])
    trial.check_heuristics_and_bounds()
    if not trial.solver.obstacles():
        trial.check_engine(MultistageOptions(), in_passes=True)


def entries_of(outcome):
    return outcome.schedule.model_dump(mode="json")["entries"]


@each_kind
def test_optimum_and_bounds_with_calendars(kind):
    for _, instance in with_calendars(kind, 0, 100):
        shop = read_instance(instance)
        check_against(shop, CASES[kind][1](instance, [], 0))
        if schedule := solve(shop, Options(algorithm="dispatch")).schedule:
            evaluation = evaluate(shop, read_draft(shop, schedule.model_dump()))
            assert (evaluation.violations, evaluation.schedule) == ([], schedule)


@each_kind
def test_optimum_and_bounds_after_a_frozen_prefix(kind):
    with_frozen = 0
    for rng, instance in with_calendars(kind, 5000, 100):
        shop = read_instance(instance)
        old = solve(shop, Options(algorithm="dispatch"))
        if old.schedule is None:
            continue
        now = rng.randint(0, max([0, *(entry["end"] for entry in entries_of(old))]))
        until = now if CASES[kind][1] is naive.flow else now + rng.choice([0, 0, 4])
        shop = replan(shop, old.schedule.model_dump(mode="json"), Freeze(now=now, freeze_until=until))
        new = solve(shop, Options(work_limit=300_000, threads=1))
        frozen = [entry for entry in entries_of(new) if entry["frozen"]]
        front = CASES[kind][1](instance, frozen, now)
        assert new.result.lower_bound <= front[0][0]
        if shop.old_plan:
            check_against(shop, front)
        assert new.result.quality == "optimal"
        points = (
            [(item.changeover_cost, item.makespan) for item in new.front.items]
            if new.front
            else [(new.result.objective, 0)]
        )
        assert points == front
        with_frozen += bool(frozen)
    assert with_frozen > 40


@each_kind
def test_replanning_an_unchanged_instance_at_its_optimum_moves_nothing(kind):
    def units(outcome):
        """A cell's run may be cut in two where the frozen part ends."""
        return sum(entry.get("quantity", 1) for entry in entries_of(outcome))

    for rng, instance in with_calendars(kind, 9000, 60):
        shop = read_instance(instance)
        old = solve(shop)
        if old.result.quality != "optimal" or not old.schedule.entries:
            continue
        now = rng.randint(0, max(entry["end"] for entry in entries_of(old)) + 2)
        shop = replan(
            shop, old.schedule.model_dump(mode="json"), Freeze(now=now, freeze_until=now + rng.choice([0, 3, 9]))
        )
        new = solve(shop)
        assert (new.result.objective, new.result.kpis["moved"], units(new)) == (old.result.objective, 0, units(old))
        if kind != "wip_cell":
            assert {entry["id"]: (entry["start"], entry["end"]) for entry in entries_of(new)} == {
                entry["id"]: (entry["start"], entry["end"]) for entry in entries_of(old)
            }
        resumed = solve(
            shop, Options(algorithm="dispatch"), initial_schedule=read_draft(shop, new.schedule.model_dump())
        )
        assert (resumed.result.objective, resumed.result.warnings) == (new.result.objective, new.result.warnings)
