import pytest

from schemas.base import InvalidInput
from solvers import read_instance
from tests.solvers.driving import codes, evaluated, example, solved

PUBLISHED_ORDER = [{"task": f"J{number}"} for number in (10, 5, 1, 7, 2, 3, 6, 9, 4, 8)]


@pytest.mark.parametrize("algorithm", ["auto", "multistage"])
@pytest.mark.parametrize(("name", "optimum"), [("center-continuous", 50), ("center-shifts", 66)])
def test_known_optima(name, optimum, algorithm):
    result = solved(example(name), algorithm=algorithm).result
    assert (result.objective, result.quality) == (optimum, "optimal")


def test_the_published_order():
    evaluation = evaluated(example("center-continuous"), PUBLISHED_ORDER)
    plan = evaluation.schedule.tool_plan
    assert (evaluation.feasible, evaluation.objective, round(evaluation.kpis["utilisation"], 2)) == (True, 53, 0.92)
    assert (plan.tools_used, plan.exchanges) == (22, 6)
    assert sum(evaluation.kpis["tools_by_shift"]["1"].values()) == 22


def centre(*tasks, **more):
    listed = [{"load_time": 2, "machining_time": 5, "unload_time": 1, **task} for task in tasks]
    return {"kind": "machining_center", "tasks": listed, **more}


DAYS = {"shifts": [{"start": 0, "end": 20}], "repeat_every": 50, "startup_time": 3, "shutdown_time": 2}


def test_an_order_is_timed_across_shifts():
    evaluation = evaluated(centre(*({"id": name} for name in "ABCD"), **DAYS), [{"task": name} for name in "ABCD"])
    rows = [
        (each.shift, each.pallet, each.load_start, each.start, each.unload_start)
        for each in evaluation.schedule.entries
    ]
    assert rows == [(1, 1, 0, 3, 8), (1, 2, 2, 8, 13), (1, 1, 9, 13, 18), (2, 2, 50, 53, 58)]
    assert evaluation.kpis == {
        "utilisation": 0.714286,
        "utilisation_by_shift": {"1": 0.75, "2": 0.625},
        "shifts_used": 2,
        "tools_by_shift": {},
    }


@pytest.mark.parametrize(
    ("second", "more", "expected"),
    [
        ((2, 8, 13), {}, []),
        ((1, 8, 13), {}, ["operator_busy"]),
        ((2, 7, 13), {}, ["machine_busy"]),
        ((2, 8, 12), {}, ["steps_out_of_order"]),
        ((2, 14, 19), {}, ["outside_shift"]),
        ((50, 52, 57), {}, ["outside_shift"]),
        ((2, 8, 50), {}, ["outside_shift"]),
        ((2, 8, 13), {"pallets": 1}, ["pallet_busy"]),
        ((2, 8, 13), {"release": 3}, ["before_release"]),
        ((9, 11, 16), {"after": [{"task": "A", "lag": 1}]}, ["precedence_broken"]),
    ],
)
def test_the_checker_names_each_broken_rule(second, more, expected):
    pallets = more.pop("pallets", 2)
    entries = [
        {"task": name, **dict(zip(("load_start", "start", "unload_start"), times, strict=True))}
        for name, times in (("A", (0, 3, 8)), ("B", second))
    ]
    assert (
        codes(evaluated(centre({"id": "A"}, {"id": "B", **more}, pallets=pallets, **DAYS), entries).violations)
        == expected
    )


def test_ahz_fills_the_first_shift_with_room_and_ahc_goes_by_release():
    tasks = [{"id": name, "machining_time": time} for name, time in (("long", 11), ("middle", 9), ("short", 3))]
    entries = solved(centre(*tasks, **DAYS), algorithm="ahz").schedule.entries
    assert [(entry.task, entry.shift) for entry in entries] == [("long", 1), ("short", 1), ("middle", 2)]
    tasks[0]["release"] = 5
    assert [entry.task for entry in solved(centre(*tasks), algorithm="ahc").schedule.entries] == [
        "middle",
        "long",
        "short",
    ]


@pytest.mark.parametrize(
    ("instance", "code", "ids"),
    [
        (
            centre({"id": "A", "machining_time": 16}, {"id": "B", "after": [{"task": "A"}]}, **DAYS),
            "task_fits_no_shift",
            ["A"],
        ),
        (centre(*({"id": name} for name in "ABCD"), **{**DAYS, "repeat_every": None}), "too_few_shifts", []),
        (
            centre(
                {"id": "A", "operations": [{"tool": "T", "time": 5}]},
                magazines=[{"id": "M", "slots": 1}],
                tools=[{"id": "T", "magazine": "M", "life": 4}],
            ),
            "tool_life_too_short",
            ["A", "T"],
        ),
    ],
)
def test_infeasibility_is_explained(instance, code, ids):
    result = solved(instance).result
    assert (result.quality, [(reason.code, reason.ids) for reason in result.reasons]) == ("infeasible", [(code, ids)])


def test_bad_centres_are_refused_by_name():
    tasks = (
        {"id": "A", "machining_time": None},
        {"id": "B", "operations": [{"tool": "T", "time": 4}], "after": [{"task": "B"}]},
    )
    with pytest.raises(InvalidInput) as error:
        read_instance(centre(*tasks, shifts=[{"start": 0, "end": 9}, {"start": 8, "end": 20}], repeat_every=15))
    assert codes(error.value.faults) == [
        "invalid_shifts",
        "invalid_shifts",
        "missing_field",
        "precedence_cycle",
        "times_differ",
    ]


def test_no_work_is_solved_by_the_empty_schedule():
    outcome = solved(centre(**DAYS))
    assert (outcome.result.quality, outcome.result.objective, outcome.schedule.entries) == ("optimal", 0, [])
