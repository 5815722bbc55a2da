"""Dates without a time, overtime, and warnings of likely mistakes."""

import pytest

from solvers import InvalidInput, read_instance
from tests.solvers.driving import EXAMPLES, codes, example
from tests.solvers.kinds.shop_floor.shops import WEEKDAYS, each_kind, in_a_row, plan, warned

MONDAY = {"origin": "2027-01-04T00:00", "timezone": "Europe/Warsaw", "time_unit": "hour"}


def two_days_of_work(kind, date_only=None, **periods):
    calendar = {"id": "days", "weekly": [{"days": WEEKDAYS, "start": "06:00", "end": "14:00"}]}
    calendar |= {name: [{"start": start, "end": end}] for name, (start, end) in periods.items()}
    return in_a_row(kind, [8, 8], "days", calendars=[calendar], date_only=date_only, **MONDAY)


@each_kind
@pytest.mark.parametrize(
    ("date_only", "periods", "last_end", "warnings"),
    [
        (None, {"closed": ("2027-01-05", "2027-01-06")}, 62, {"date_without_time": ["days"]}),
        ("start_of_day", {"closed": ("2027-01-05", "2027-01-06")}, 62, {}),
        ("end_of_day", {"closed": ("2027-01-05", "2027-01-06")}, 86, {}),
        ("end_of_day", {"closed": ("2027-01-05", "2027-01-06T00:00")}, 62, {}),
        ("end_of_day", {"closed": ("2027-01-05T10:00", "2027-01-05")}, 58, {}),
        (None, {"closed": ("2027-01-05", "2027-01-05")}, 62, {}),
        ("start_of_day", {"closed": ("20270105", "2027-01-05")}, 62, {}),
        (None, {"closed": ("2027-01-05", "2027-01-09")}, 182, {}),  # A Saturday is closed either way.
        (None, {"closed": (30, 30)}, 38, {"empty_period": ["days"]}),
        (None, {"open": ("2027-01-04T14:00", "2027-01-04T22:00")}, 22, {}),
        (None, {"open": ("2027-01-04", "2027-01-04")}, 16, {}),
        (None, {"open": ("2027-01-04", "2027-01-05")}, 16, {"date_without_time": ["days"]}),
        (None, {"open": (14, 22), "closed": (14, 23)}, 38, {"unused_open_period": ["days"]}),
    ],
)
def test_periods(kind, date_only, periods, last_end, warnings):
    if kind == "machining_center" and last_end == 58:
        last_end = 62  # A cut cannot pause.
    outcome = plan(two_days_of_work(kind, date_only, **periods))
    assert (outcome.schedule.entries[-1].end, warned(outcome)) == (last_end, warnings)


def test_a_period_that_ends_before_it_starts_is_told_of_the_setting():
    with pytest.raises(InvalidInput, match="set date_only to end_of_day"):
        read_instance(two_days_of_work("forge", closed=("2027-01-05T10:00", "2027-01-05")))


@pytest.mark.parametrize(("kind", "work"), [("parallel_machines", "tasks"), ("assembly_line", "batches")])
@pytest.mark.parametrize(("date_only", "tardiness"), [(None, 14), ("start_of_day", 14), ("end_of_day", 0)])
def test_a_due_date_or_a_deadline_may_include_its_day(kind, work, date_only, tardiness):
    instance = two_days_of_work(kind, date_only)
    instance[work][-1]["due"] = "2027-01-05"
    outcome = plan(instance)
    assert outcome.schedule.entries[-1].tardiness == tardiness
    assert warned(outcome) == ({} if date_only else {"date_without_time": ["B"]})
    instance[work][0]["deadline"] = instance[work][-1]["deadline"] = "2027-01-05"
    assert plan(instance).result.quality == ("infeasible" if tardiness else "optimal")


def test_a_machine_and_a_shift_may_end_with_a_day_but_a_release_starts_with_one():
    instance = in_a_row("parallel_machines", [24], date_only="end_of_day", **MONDAY)
    instance["machines"][0]["available_until"] = instance["tasks"][0]["release"] = "2027-01-05"
    centre = in_a_row("machining_center", [24], shifts=[{"start": "2027-01-05", "end": "2027-01-05"}], **MONDAY)
    assert [plan(each).schedule.entries[0].end for each in (instance, centre)] == [48, 48]


@pytest.mark.parametrize(
    ("zone", "day", "hours"), [("Europe/Warsaw", "2027-10-31", 25), ("America/Havana", "2027-03-14", 23)]
)
def test_a_day_has_its_true_length_also_where_the_clocks_skip_midnight(zone, day, hours):
    calendars = [{"id": "c", "closed": [{"start": day, "end": day}]}]
    instance = in_a_row("forge", [1], "c", calendars=calendars, origin=day, timezone=zone, time_unit="hour")
    assert plan(instance).schedule.entries[0].start == hours


@each_kind
def test_a_calendar_that_nothing_names_earns_a_warning(kind):
    instance = two_days_of_work(kind)
    instance["calendars"].append({"id": "spare"})
    assert warned(plan(instance)) == {"unused_calendar": ["spare"]}


def changed(kind, path, value):
    node = instance = in_a_row(kind, [5, 5, 5], **MONDAY)
    for part in path[:-1]:
        node = node[part]
    node[path[-1]] = node[path[-1]] | value if isinstance(value, dict) else value
    return instance


FIRST_TASK, FIRST_ORDER = ("tasks", 0), ("orders", 0)
UNDATED = [{"id": name, "durations": {"M": 1}} for name in "AB"]


@pytest.mark.parametrize(
    ("kind", "path", "value", "code", "ids"),
    [
        ("parallel_machines", FIRST_TASK, {"due": 20270111}, "date_as_number", ["A"]),
        ("parallel_machines", FIRST_TASK, {"release": 1799625600}, "date_as_number", ["A"]),
        ("parallel_machines", FIRST_TASK, {"release": 9, "due": 8}, "due_before_release", ["A"]),
        ("assembly_line", ("batches", 0), {"due": 99, "deadline": 50}, "due_after_deadline", ["B"]),
        ("parallel_machines", FIRST_TASK, {"due": None}, "cost_without_due", ["A"]),
        ("parallel_machines", ("tasks",), UNDATED, "nothing_to_minimise", []),
        ("parallel_machines", ("machines", 0), {"available_until": 0}, "machine_never_available", ["M"]),
        (
            "parallel_machines",
            ("tasks",),
            [{**each, "due": 0, "family": name} for each, name in zip(UNDATED, ["Lid", "lid "], strict=True)],
            "similar_families",
            ["B"],
        ),
        ("forge", ("setups",), [{"machines": [], "default": 5}], "unused_setup_table", []),
        ("forge", FIRST_ORDER, {"quantity": 2}, "fixed_time_for_each_unit", ["A", "B", "C"]),
        ("forge", FIRST_ORDER, {"operations": []}, "no_operations", ["O"]),
        ("forge", (*FIRST_ORDER, "operations", 1), {"on": {"M": {"capacity": 3}}}, "no_time", ["B"]),
        ("wip_cell", ("items", 3), {"demand": 0}, "no_demand", []),
        ("machining_center", ("magazines",), [{"id": "G", "slots": 2}], "tools_ignored", []),
    ],
)
def test_a_likely_mistake_is_named(kind, path, value, code, ids):
    assert [(each.code, each.ids) for each in read_instance(changed(kind, path, value)).warnings] == [(code, ids)]


def test_a_capacity_of_one_says_that_a_fixed_time_is_for_each_unit():
    operations = [{"id": "A", "on": {"M": {"fixed_time": 5, "capacity": 1}}}]
    assert read_instance(changed("forge", FIRST_ORDER, {"quantity": 2, "operations": operations})).warnings == []


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.json")), ids=lambda path: path.stem)
def test_the_examples_earn_no_warning(path):
    assert codes(read_instance(example(path.stem)).warnings) == []
