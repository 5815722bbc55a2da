import pytest

from solvers import evaluate, read_draft, read_instance
from tests.solvers.driving import codes, evaluated, example, solved


def shop(tasks, machines=({"id": "M"},), **more):
    return {"kind": "parallel_machines", "machines": list(machines), "tasks": tasks, **more}


def task(name, time=10, **more):
    return {"id": name, "durations": {"M": time}, **more}


@pytest.mark.parametrize("algorithm", ["auto", "multistage", "local_search"])
@pytest.mark.parametrize(("name", "optimum"), [("shears", 95), ("shears-late-release", 17), ("shears-detour", 3)])
def test_known_optima(name, optimum, algorithm):
    result = solved(example(name), algorithm=algorithm, work_limit=200_000, threads=1).result
    assert result.objective == optimum
    assert result.quality == "optimal" or algorithm == "local_search"


def test_a_set_up_may_come_before_the_release_and_counts_as_idle():
    machine = {"id": "M", "available_from": 2, "idle_cost": 2, "initial_family": "x"}
    instance = shop([task("A", release=20, due=25, tardiness_cost=3)], [machine], setups=[{"default": 5}])
    evaluation = evaluated(instance, [{"task": "A"}])
    entry = evaluation.schedule.entries[0]
    assert (entry.setup_start, entry.start, entry.end, entry.tardiness) == (15, 20, 30, 5)
    assert evaluation.objective == 2 * 18 + 3 * 5
    assert evaluation.kpis == {
        "idle_loss": 36,
        "tardiness_loss": 15,
        "late_tasks": 1,
        "setup_time": 5,
        "makespan": 30,
        "utilisation_by_machine": {"M": 0.357143},
    }


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ([{"task": "A"}], ["not_scheduled"]),
        ([{"task": "B"}, {"task": "B"}], ["not_scheduled", "scheduled_twice"]),
        ([{"task": "A"}, {"task": "B", "machine": "N"}], ["wrong_machine"]),
        ([{"task": "A", "start": 1}, {"task": "B"}], ["before_release"]),
        ([{"task": "A", "start": 5}, {"task": "B", "start": 16}], ["machine_busy"]),
        ([{"task": "A", "start": 5, "end": 14}, {"task": "B"}], ["wrong_duration"]),
        ([{"task": "A"}, {"task": "B", "setup_start": 19, "start": 20}], ["wrong_setup"]),
        ([{"task": "B"}, {"task": "A"}], ["deadline_missed"]),
        ([{"task": "A"}, {"task": "B", "start": 45}], ["after_available_until"]),
        ([{"task": "B", "start": 18}, {"task": "A", "start": 5}], []),
    ],
)
def test_the_checker_names_each_broken_rule(entries, expected):
    machines = [{"id": "M", "available_until": 50}, {"id": "N"}]
    instance = shop([task("A", release=5, deadline=20), task("B")], machines, setups=[{"default": 3}])
    evaluation = evaluated(instance, entries)
    assert codes(evaluation.violations) == expected
    assert evaluation.feasible == (not expected)


def test_a_task_of_no_length_still_needs_the_machine():
    instance = shop([task("A"), task("B", 0)])
    assert codes(evaluated(instance, [{"task": "A", "start": 0}, {"task": "B", "start": 5}]).violations) == [
        "machine_busy"
    ]
    assert evaluated(instance, [{"task": "A", "start": 0}, {"task": "B", "start": 0}]).feasible


def test_a_schedule_can_be_posted_back_as_it_came():
    instance = {**example("shears"), "origin": "2027-03-28T00:00", "timezone": "Europe/Warsaw"}
    outcome, read = solved(instance), read_instance(instance)
    posted = {**outcome.schedule.model_dump(mode="json"), "result": outcome.result.model_dump(mode="json")}
    evaluation = evaluate(read, read_draft(read, posted))
    assert (evaluation.feasible, evaluation.objective, evaluation.schedule) == (True, 95, outcome.schedule)


@pytest.mark.parametrize("machines", [[], [{"id": "M"}]])
def test_no_work_is_solved_by_the_empty_schedule(machines):
    outcome = solved(shop([], machines))
    assert (outcome.result.quality, outcome.result.objective, outcome.schedule.entries) == ("optimal", 0, [])


@pytest.mark.parametrize(("rule", "order"), [("edd", "BAC"), ("wspt", "CAB"), ("atcs", "CAB")])
def test_dispatch_rules(rule, order):
    tasks = [task("A", 4, due=3), task("B", 9, due=2), task("C", 2, due=4)]
    outcome = solved(shop(tasks), algorithm="dispatch", dispatch={"rule": rule})
    assert "".join(entry.task for entry in outcome.schedule.entries) == order
    assert outcome.result.stop_reason == "finished"


@pytest.mark.parametrize(
    ("culprits", "setups", "code"),
    [
        ([task("A", release=5, deadline=14)], [], "task_fits_nowhere"),
        ([task(name, release=100, deadline=125) for name in "ABC"], [], "overload"),
        ([task(name, release=100, deadline=121) for name in "AB"], [{"default": 2}], "tasks_clash"),
    ],
)
def test_infeasibility_names_only_the_tasks_at_fault(culprits, setups, code):
    bystanders = [task(f"t{number}", 3, deadline=900) for number in range(40)]
    result = solved(shop(bystanders[:20] + culprits + bystanders[20:], setups=setups), time_limit=20).result
    assert (result.quality, result.stop_reason, result.lower_bound) == ("infeasible", "proved", None)
    assert [(reason.code, reason.ids) for reason in result.reasons] == [(code, [each["id"] for each in culprits])]
