import copy

import pytest

from schemas.base import InvalidInput
from schemas.options import Options
from schemas.replan import Freeze
from solvers import read_instance, replan, solve
from tests.solvers.driving import codes, evaluated, example, solved

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
AXIS = {"origin": "2027-01-04T00:00", "timezone": "Europe/Warsaw", "time_unit": "hour"}
DAYS = [{"id": "days", "weekly": [{"days": WEEKDAYS, "start": "07:00", "end": "16:00"}]}]


def one_machine(*tasks, calendars=DAYS, **more):
    listed = [{"id": name, "durations": {"M": hours}, **rest} for name, hours, rest in tasks]
    machines = [{"id": "M", "calendar": calendars[0]["id"], "idle_cost": 1}]
    return {"kind": "parallel_machines", **AXIS, "calendars": calendars, "machines": machines, "tasks": listed, **more}


def one_oven(**more):
    order = {"id": "O", "quantity": 1, "operations": [{"id": "A", "on": {"M": {"fixed_time": 14}}, **more}]}
    return {
        "kind": "forge",
        **AXIS,
        "calendars": DAYS,
        "machines": [{"id": "M", "calendar": "days"}],
        "orders": [order],
    }


@pytest.mark.parametrize("instance", [one_machine(("A", 14, {})), one_oven()])
def test_long_work_pauses_overnight(instance):
    (entry,) = solved(instance).schedule.entries
    assert (entry.start_at, entry.end_at) == ("2027-01-04T07:00:00+01:00", "2027-01-05T12:00:00+01:00")
    assert [(pause.start, pause.end) for pause in entry.pauses] == [(16, 31)]


@pytest.mark.parametrize(
    "instance", [one_machine(("A", 14, {"interruptible": False}), ("B", 1, {})), one_oven(interruptible=False)]
)
def test_work_that_must_not_pause_and_fits_no_period_is_named(instance):
    result = solved(instance).result
    assert (result.quality, [reason.ids for reason in result.reasons]) == ("infeasible", [["A"]])


def test_closed_time_is_not_idle_but_counts_as_tardiness():
    kpis = solved(one_machine(("A", 10, {"due": 16}))).result.kpis
    assert (kpis["idle_loss"], kpis["tardiness_loss"]) == (0, 16)


@pytest.mark.parametrize(("entry", "code"), [({"start": 17}, "calendar_closed"), ({"start": 15}, "interrupted")])
def test_the_checker_knows_calendars(entry, code):
    assert codes(evaluated(one_machine(("A", 2, {"interruptible": False})), [{"task": "A", **entry}]).violations) == [
        code
    ]


@pytest.mark.parametrize(("saturday", "hours"), [("2027-03-27", 7), ("2027-10-30", 9), ("2027-06-05", 8)])
def test_a_night_has_its_true_length_when_the_clocks_change(saturday, hours):
    nights = [{"id": "nights", "weekly": [{"days": ["sat"], "start": "22:00", "end": "06:00"}]}]
    (entry,) = solved(one_machine(("A", 10, {}), calendars=nights, origin=f"{saturday}T12:00")).schedule.entries
    assert entry.pauses[0].start - entry.start == hours
    assert "T06:00:00" in entry.pauses[0].start_at


def test_each_open_period_is_a_shift_of_the_centre():
    tasks = [{"id": number, "machining_time": 6} for number in range(6)]
    calendars = [{**DAYS[0], "closed": [{"start": "2027-01-06T00:00", "end": "2027-01-07T00:00"}]}]
    instance = {"kind": "machining_center", **AXIS, "calendars": calendars, "calendar": "days", "tasks": tasks}
    days = [(entry.shift, entry.start_at[8:10]) for entry in solved(instance).schedule.entries]
    assert days == [(1, "04"), (2, "05"), (3, "07"), (4, "08"), (5, "11"), (6, "12")]


def test_a_line_stands_while_its_calendar_is_closed():
    batches = [{"id": "A", "quantity": 5, "cycle_time": 2}]
    line = {"kind": "assembly_line", "stations": 1, "on_line": {"id": "on", "cycle_time": 2}, "batches": batches}
    changes = solved({**line, **AXIS, "calendars": DAYS, "calendar": "days"}).schedule.cycle_changes
    assert [(change.at, change.cycle_time) for change in changes] == [
        (0, None),
        (7, 2),
        (16, None),
        (31, 2),
        (34, None),
    ]


@pytest.mark.parametrize(
    ("change", "code"),
    [({"timezone": None}, "origin_required"), ({"machines": [{"id": "M", "calendar": "day"}]}, "unknown_id")],
)
def test_bad_calendars_are_refused(change, code):
    with pytest.raises(InvalidInput) as error:
        read_instance(one_machine(("A", 1, {}), **change))
    assert codes(error.value.faults) == [code]


def replanned(instance, old, algorithm="auto", **freeze):
    shop = replan(read_instance(instance), old.schedule.model_dump(mode="json"), Freeze(**freeze))
    return solve(shop, Options(algorithm=algorithm, work_limit=2_000_000))


def times(outcome):
    return {entry.id: (entry.start, entry.end, entry.frozen) for entry in outcome.schedule.entries}


def test_history_may_be_gone_from_the_instance_but_running_work_may_not():
    first, second = ("A", 2, {"due": 0, "tardiness_cost": 9, "family": "x"}), ("B", 3, {"due": 0, "family": "y"})
    old = solved(one_machine(first, second, setups=[{"default": 1}]))
    later = one_machine(("C", 1, {"family": "x"}), setups=[{"default": 1}])
    with pytest.raises(InvalidInput, match="frozen entry 'B'"):
        replanned(later, old, now=11)
    assert times(replanned(later, old, now=11, unfreeze=["B"])) == {"A": (7, 9, True), "C": (11, 12, False)}
    assert times(replanned(later, old, now=13))["C"] == (14, 15, False)


def test_an_id_to_unfreeze_may_be_a_number_like_any_other():
    instance = one_machine((4711, 3, {}))
    assert times(replanned(instance, solved(instance), now=8, unfreeze=[4711])) == {"4711": (8, 11, False)}


def test_frozen_work_that_cannot_start_any_more_is_named():
    instance = one_machine(("A", 2, {"due": 0, "tardiness_cost": 9}), ("B", 3, {"due": 0}))
    old = solved(instance)
    broken = {**instance, "calendars": [{**DAYS[0], "closed": [{"start": 8, "end": 10}]}]}
    assert times(replanned(broken, old, now=8)) == {"A": (7, 11, True), "B": (11, 14, False)}
    with pytest.raises(InvalidInput, match="frozen entry 'B'"):
        replanned(broken, old, now=8, freeze_until=10)


@pytest.mark.parametrize("name", ["shears", "line", "forge", "cell", "center-shifts"])
def test_with_everything_frozen_the_job_ends_at_once(name):
    old = solved(example(name))
    new = replanned(example(name), old, now=1, freeze_until=9999)
    assert (new.result.quality, new.result.objective, new.result.statistics.moves_tried) == (
        "optimal",
        old.result.objective,
        0,
    )
    assert all(entry.frozen for entry in new.schedule.entries)
    assert new.result.kpis == {**old.result.kpis, "moved": 0}


def test_a_cell_keeps_the_units_begun():
    old = solved(example("cell-lost-setup"))
    entries = replanned(example("cell-lost-setup"), old, now=4).schedule.entries
    assert [(entry.id, entry.quantity, entry.frozen) for entry in entries[:2]] == [
        ("turn#1", 1, True),
        ("turn#2", 1, False),
    ]


def test_the_tool_plan_of_frozen_tasks_stays():
    old = solved(example("center-shifts"))
    new = replanned(example("center-shifts"), old, now=30)
    frozen = {entry.task for entry in new.schedule.entries if entry.frozen}
    for part in ("uses", "changes"):
        before, after = (
            [each for each in getattr(plan.schedule.tool_plan, part) if each.task in frozen] for plan in (old, new)
        )
        assert before == after != []
    assert evaluated(example("center-shifts"), new.schedule.model_dump()["entries"]).feasible


def test_a_rush_order_moves_only_what_it_must():
    machines = [{"id": f"M{number}"} for number in range(3)]
    tasks = [{"id": f"T{number}", "durations": {each["id"]: 10 for each in machines}} for number in range(18)]
    instance = {"kind": "parallel_machines", "machines": machines, "tasks": tasks}
    old, rushed = solved(instance), copy.deepcopy(instance)
    rushed["tasks"].append({"id": "rush", "durations": {"M0": 5}, "due": 25})
    new = replanned(rushed, old, "local_search", now=12)
    assert new.result.objective == 0
    assert new.result.kpis["moved"] <= 4
