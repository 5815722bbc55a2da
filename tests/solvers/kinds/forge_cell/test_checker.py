import itertools
import sys

import pytest

from benchmarks import generated
from schemas.base import InvalidInput
from schemas.options import Options
from solvers import Limits, read_draft, read_instance, solve
from tests.solvers.driving import Trial, codes, evaluated, example, solved
from tests.solvers.kinds.forge_cell.naive import true_front


@pytest.mark.parametrize("algorithm", ["auto", "multistage"])
@pytest.mark.parametrize(
    ("instance", "optimum"),
    [
        (example("forge"), 42),
        ({**example("forge"), "allow_waiting": True}, 34),
        (example("cell"), 17),
        (example("cell-lost-setup"), 22),
    ],
)
def test_known_optima(instance, optimum, algorithm):
    result = solved(instance, algorithm=algorithm).result
    assert (result.objective, result.quality) == (optimum, "optimal")


def test_the_brute_force_agrees_with_known_optima():
    assert [true_front(example(name))[0][0] for name in ("forge", "cell", "cell-lost-setup")] == [42, 17, 22]


def test_netting_and_runs():
    assert solved(example("cell")).schedule.operation_counts == {"saw": 2, "turn": 2, "grind": 3, "drill": 1}
    evaluation = evaluated(example("cell-lost-setup"), [{"operation": "grind"}, {"operation": "turn"}])
    runs = [(entry.id, entry.quantity, entry.setup_start, entry.end) for entry in evaluation.schedule.entries]
    assert (evaluation.feasible, runs) == (True, [("turn#1", 2, 0, 20), ("grind#1", 2, 15, 22)])
    assert evaluation.kpis == {
        "utilisation_by_machine": {"lathe": 0.909091, "grinder": 0.181818},
        "setup_time": 3,
        "completions": {"shaft": 22},
        "peak_work_in_progress": 1,
    }


def test_a_shortage_names_the_item_and_the_amount():
    cell = example("cell")
    cell["items"][3]["demand"] = 9
    result = solved(cell).result
    (reason,) = result.reasons
    assert (result.quality, reason.code, reason.ids) == ("infeasible", "material_shortage", ["bar"])
    assert "short by 3" in reason.message


def small_forge(**more):
    operations = [
        {"id": "heat", "on": {"oven": {"fixed_time": 10, "capacity": 2}}},
        {"id": "press", "on": {"press": {"unit_time": 1, "capacity": 3}}},
    ]
    machines = [{"id": "oven"}, {"id": "press", "initial_family": "other"}]
    orders = [{"id": "A", "quantity": 3, "operations": operations}]
    return {"kind": "forge", "machines": machines, "orders": orders, "setups": [{"default": 4}], **more}


def loads(*rows):
    return [{"operation": name, "quantity": quantity, **(rest[0] if rest else {})} for name, quantity, *rest in rows]


HEATED = ("heat", 2), ("heat", 1)


@pytest.mark.parametrize(
    ("entries", "if_waiting", "also_if_not"),
    [
        (loads(*HEATED, ("press", 2), ("press", 1)), [], []),
        (loads(*HEATED, ("press", 3)), [], ["machine_waits"]),
        (loads(*HEATED[::-1], ("press", 1), ("press", 2)), [], ["load_not_full"]),
        (loads(("heat", 3), ("press", 3)), ["over_capacity"], []),
        (loads(*HEATED, ("press", 2)), ["wrong_quantity"], ["machine_waits"]),
        (loads(*HEATED, ("press", 2), ("press", 1, {"setup_start": 19})), ["material_missing"], []),
        (loads(*HEATED, ("press", 2, {"setup_start": 10, "start": 13}), ("press", 1)), ["wrong_setup"], []),
        (loads(*HEATED, ("press", 2, {"start": 14, "end": 17}), ("press", 1)), ["wrong_duration"], []),
        (loads(("heat", 2), ("heat", 1, {"start": 9}), ("press", 2), ("press", 1)), ["machine_busy"], []),
        (loads(*HEATED, ("press", 2), ("press", 1, {"machine": "oven"})), ["wrong_machine"], []),
    ],
)
def test_the_checker_names_each_broken_rule(entries, if_waiting, also_if_not):
    assert codes(evaluated(small_forge(allow_waiting=True), entries).violations) == if_waiting
    assert codes(evaluated(small_forge(), entries).violations) == sorted(if_waiting + also_if_not)


def test_a_run_that_starves_or_skips_a_lost_set_up_is_refused():
    cell, turn = example("cell-lost-setup"), ("turn", 2)
    assert codes(evaluated(cell, loads(turn, ("grind", 2, {"setup_start": 14}))).violations) == ["material_missing"]
    gap = loads(turn, ("grind", 1), ("grind", 1, {"setup_start": 20, "start": 20}))
    assert codes(evaluated(cell, gap).violations) == ["wrong_setup"]
    assert evaluated({**cell, "setup_lost_when_idle": False}, gap).feasible


def test_a_warm_start_with_finer_times_than_the_instance_is_kept_or_else_explained():
    entries = {"entries": loads(("turn", 2), ("grind", 2, {"setup_start": 15.5}))}
    for is_lost, objective, warnings in ((False, 22, []), (True, 25, ["initial_schedule_too_fine"])):
        shop = read_instance({**example("cell-lost-setup"), "setup_lost_when_idle": is_lost})
        result = solve(shop, Options(algorithm="mhp"), initial_schedule=read_draft(shop, entries)).result
        assert (result.objective, codes(result.warnings)) == (objective, warnings)


def choices(rule=None, machine_rule=None):
    times = {"quick": 1, "slow": 9, "many": 4}
    cell = {
        "kind": "wip_cell",
        "machines": [{"id": "both", "initial_operation": "ready"}, {"id": "narrow"}],
        "items": [
            {"id": "raw", "stock": 99},
            *({"id": name, "demand": 5 if name == "many" else 1} for name in [*times, "ready"]),
        ],
        "operations": [
            {
                "id": name,
                "input": "raw",
                "output": name,
                "unit_time": time,
                "machines": ["both", *["narrow"] * (name == "slow")],
            }
            for name, time in {**times, "ready": 2}.items()
        ],
    }
    entries = solved(cell, algorithm="mhp", dispatch={"rule": rule, "machine_rule": machine_rule}).schedule.entries
    return {entry.machine: entry.operation for entry in entries if entry.start == 0}


def test_mhp_rules():
    expected = {"same_setup": "ready", "most_work_remaining": "many", "shortest": "quick", "longest": "slow"}
    assert {rule: choices(rule, "first")["both"] for rule in expected} == expected
    assert choices("longest", "least_flexible") == {"narrow": "slow", "both": "many"}


def test_bad_shops_are_refused_by_name():
    cell = example("cell")
    cell["operations"][0]["input"] = "shaft"
    cell["operations"][3].update(output="turned", machines=["s3"])
    with pytest.raises(InvalidInput) as error:
        read_instance(cell)
    assert codes(error.value.faults) == ["item_made_twice", "precedence_cycle", "unknown_id"]
    for instance in (example("cell"), example("forge")):
        with pytest.raises(InvalidInput, match="limit of 6"):
            read_instance(instance, Limits(units=6))


@pytest.mark.parametrize(
    "lists", [{"kind": "forge", "orders": []}, {"kind": "wip_cell", "items": [], "operations": []}]
)
def test_no_work_is_solved_by_the_empty_schedule(lists):
    outcome = solved({"machines": [], **lists})
    assert (outcome.result.quality, outcome.result.objective, outcome.schedule.entries) == ("optimal", 0, [])


def test_a_whole_number_may_be_written_with_a_point():
    forge = example("forge")
    forge["orders"][0]["quantity"] = 5.0
    assert solved(forge).result.objective == 42
    forge["orders"][0]["quantity"] = 5.5
    with pytest.raises(InvalidInput, match="quantity of 'flange'"):
        read_instance(forge)


def test_no_schedule_meets_a_demand_for_raw_material_that_is_not_there():
    cell = example("cell-lost-setup")
    entries = solved(cell).schedule.model_dump()["entries"]
    cell["items"][0]["demand"] = 1
    assert codes(evaluated(cell, entries).violations) == ["material_shortage"]
    shop = read_instance(cell)
    assert solve(shop, initial_schedule=read_draft(shop, {"entries": entries})).result.quality == "infeasible"


def bound_by_loads(machines, steps, **more):
    orders = [
        {
            "id": order,
            "quantity": 20,
            "operations": [{"id": f"{order}.{step}", "family": order, "on": on} for step, on in enumerate(steps)],
        }
        for order in "ABCD"
    ]
    trial = Trial({"kind": "forge", "machines": machines, "orders": orders, **more}, [])
    incumbent = trial.watch(trial.solver.workload_bound.tighten(incumbent := trial.incumbent()), incumbent)
    return incumbent.snapshot.bound * trial.solver.unit


def test_a_family_pays_its_set_up_at_the_press_although_the_furnace_needs_none():
    machines = [{"id": "furnace"}, {"id": "press", "initial_family": "other"}]
    steps = [{"furnace": {"unit_time": 1}}, {"press": {"unit_time": 5}}]
    assert bound_by_loads(machines, steps, setups=[{"machines": ["press"], "default": 30}]) == 1 + 4 * (30 + 20 * 5)


def test_the_bound_sees_that_one_of_three_presses_is_slower():
    machines = [{"id": "saw"}, *({"id": name, "type": "press"} for name in ("one", "two", "slow"))]
    steps = [{"saw": {"unit_time": 1}}, {"press": {"unit_time": 10}, "slow": {"unit_time": 20}}]
    assert 0.99 * 321 <= bound_by_loads(machines, steps) <= 321 == 1 + 4 * 20 * 10 / 2.5


def test_the_work_of_dispatching_and_checking_grows_no_faster_than_the_orders():
    def work_for(orders):
        trial, calls = Trial(generated.forge(orders), []), itertools.count()
        rule = Options(dispatch={"rule": "shortest", "machine_rule": "first"})
        dispatching = sum(trial.solver.dispatch(incumbent := trial.incumbent(), rule))
        steps = trial.solver.steps(incumbent.best.plan)
        sys.setprofile(lambda *_: next(calls))
        try:
            trial.kind.check(trial.shop, steps)
        finally:
            sys.setprofile(None)
        return dispatching, next(calls)

    assert all(large < 2.3 * small for small, large in zip(work_for(500), work_for(1000), strict=True))
