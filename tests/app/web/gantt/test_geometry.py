"""What a chart shows is what the schedule says."""

import pytest

from app.web.gantt import render
from benchmarks import generated
from tests.app.web.gantt.picture import Picture, hover
from tests.app.web.gantt.shops import EXAMPLES, LARGE, SMALL, planned, with_calendar


def drawn(instance, old=None, now=0):
    schedule = planned(instance, old, now)
    return Picture(schedule, instance), schedule


def working(entry, start, end):
    edges = [start, *(time for pause in entry.get("pauses", []) for time in (pause["start"], pause["end"])), end]
    edges = [min(max(time, start), end) for time in edges]
    return [(first, last) for first, last in zip(edges[::2], edges[1::2], strict=True) if last > first]


def assert_shows(picture, schedule):
    bars = picture.bars("Machine" if schedule["kind"] == "machining_center" else None)
    assert len(bars) == len(schedule["entries"]) + (schedule["kind"] == "assembly_line")
    late_ends = {(order["order"], order["completion"]) for order in schedule.get("orders", ()) if order["tardiness"]}
    for entry in schedule["entries"]:
        bar = bars[entry["id"]]
        work = picture.all("work", bar)
        picture.assert_spans(picture.spans(work), working(entry, entry["start"], entry["end"]))
        setup = working(entry, entry.get("setup_start", entry["start"]), entry.get("setup_end", entry["start"]))
        picture.assert_spans(picture.spans(picture.all("setup", bar)), setup)
        is_late = bool(entry.get("tardiness")) or (entry.get("order"), entry["end"]) in late_ends
        assert bool(picture.all("late", bar)) == is_late == ("Late by" in hover(bar))
        assert bool(picture.all("frozen", bar)) == entry["frozen"] == ("Frozen" in hover(bar))
        if entry.get("machine"):
            assert {picture.lane_beside(rect) for rect in work} == {entry["machine"]}


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example(name):
    picture, schedule = drawn(EXAMPLES[name])
    assert_shows(picture, schedule)
    assert picture.root.get("viewBox") == f"0 0 {picture.root.get('width')} {picture.root.get('height')}"
    assert len(picture.strips) == 1


@pytest.mark.parametrize("name", SMALL)
def test_replanned_over_a_weekend_in_which_the_clocks_change(name):
    is_in_hours = EXAMPLES[name].get("time_unit") == "hour"
    origin, closes, hour = ("06:00", 16, 1) if is_in_hours else ("21:45", 15, 60)
    instance = with_calendar(EXAMPLES[name], end="22:00", origin=f"2027-03-26T{origin}")
    old = planned(instance)
    picture, schedule = drawn(instance, old, now=sorted(entry["start"] for entry in old["entries"])[2])
    assert_shows(picture, schedule)
    assert {"Frozen", "Closed or unavailable"} <= set(picture.legend())
    # From Friday 22:00 to Monday 06:00 is an hour less than usual.
    picture.assert_spans(picture.closed(picture.all("lane")[0].get("data-lane"))[:1], [(closes, closes + 55 * hour)])


@pytest.mark.parametrize("kind", LARGE)
@pytest.mark.slow
def test_a_large_schedule_wraps_and_keeps_its_bars_wide_enough_to_read(kind):
    picture, schedule = drawn(LARGE[kind]())
    assert len(schedule["entries"]) > 1000
    assert_shows(picture, schedule)
    widths = sorted(float(rect.get("width")) for rect in picture.all("work"))
    assert widths[len(widths) // 2] >= (6 if kind in ("machining_center", "plant") else 12)
    assert all(float(rect.get("x")) + float(rect.get("width")) <= 1200 for rect in picture.all("work"))


def test_the_hour_that_occurs_twice_is_told_apart():
    instance = EXAMPLES["shears"] | {"origin": "2027-10-31T01:00", "timezone": "Europe/Warsaw"}
    picture, schedule = drawn(instance)
    assert_shows(picture, schedule)
    assert {"02:30 CEST", "02:30 CET"} <= set(picture.words())


def test_closed_time_is_right_long_after_the_origin():
    instance = EXAMPLES["week"]
    week = 60 * 168
    picture, schedule = drawn(instance, {"kind": instance["kind"], "entries": []}, now=week)
    assert_shows(picture, schedule)
    picture.assert_spans(picture.closed("press-1")[1:2], [(week + 14, week + 30)])


def test_a_machine_is_closed_outside_its_availability():
    machines = [{"id": "a", "available_from": 10, "available_until": 30}, {"id": "b"}]
    tasks = [{"id": "t", "durations": {"b": 50}, "due": 35}]
    picture, _ = drawn({"kind": "parallel_machines", "machines": machines, "tasks": tasks})
    picture.assert_spans(picture.closed("a"), [(0, 10), (30, 50.25)])
    assert picture.closed("b") == []
    assert picture.marks(picture.all("due", picture.lane("b"))) == pytest.approx([35], abs=0.01)
    assert "Late by 15 min" in hover(picture.bars()["t"])
    assert not {"Set-up", "Frozen"} & set(picture.legend())


def test_frozen_work_stays_on_a_machine_that_is_gone():
    tasks = [{"id": "t", "durations": {"old": 5}}, {"id": "u", "durations": {"new": 9}, "release": 20}]
    before = {"kind": "parallel_machines", "machines": [{"id": "old"}, {"id": "new"}], "tasks": tasks}
    picture, schedule = drawn(before | {"machines": [{"id": "new"}], "tasks": tasks[1:]}, planned(before), now=10)
    assert_shows(picture, schedule)
    assert list(picture.bars("old")) == ["t"]


def test_the_pace_of_the_line():
    picture, schedule = drawn(EXAMPLES["line"])
    changes, steps = schedule["cycle_changes"], list(picture.lane("Cycle time (min)").findall("{*}g[@class]"))
    assert [step.get("class") == "standing" for step in steps] == [not each["cycle_time"] for each in changes[:-1]]
    heights = set()
    for step, change, following in zip(steps, changes, changes[1:], strict=False):
        picture.assert_spans(picture.spans(step.findall("{*}rect")), [(change["at"], following["at"])])
        if change["cycle_time"]:
            heights.add(round(float(step.find("{*}rect").get("height")) / change["cycle_time"], 1))
    assert len(heights) == 1
    picture.assert_spans(picture.spans(picture.all("work", picture.bars()["B0"])), [(0, schedule["on_line_end"])])


def test_the_operator_and_the_pallets():
    picture, schedule = drawn(generated.machining_center(12))
    for entry in schedule["entries"]:
        on_pallet = picture.bars(f"Pallet {entry['pallet']}")[entry["id"]]
        by_operator = picture.lane("Operator").findall(f"*[@data-entry='{entry['id']}']")
        for step, bar in zip(("load", "unload"), by_operator, strict=True):
            for where in (bar, on_pallet):
                wanted = [(entry[f"{step}_start"], entry[f"{step}_end"])]
                picture.assert_spans(picture.spans(picture.all(step, where)), wanted)
    picture.assert_spans(picture.closed("Operator")[:2], [(480, 1440), (1920, 2880)])


def test_a_tool_change_is_where_its_operation_begins():
    instance = EXAMPLES["center-continuous"]
    picture, schedule = drawn(instance)
    starts = {entry["task"]: entry["start"] for entry in schedule["entries"]}
    times = {task["id"]: [each["time"] for each in task["operations"]] for task in instance["tasks"]}
    for magazine in instance["magazines"]:
        changes = [each for each in schedule["tool_plan"]["changes"] if each["magazine"] == magazine["id"]]
        marks = picture.lane(f"Magazine {magazine['id']}").findall("{*}g[@class]")
        wanted = [starts[each["task"]] + sum(times[each["task"]][: each["operation"] - 1]) for each in changes]
        assert picture.marks(mark[1] for mark in marks) == pytest.approx(wanted, abs=0.01)
        assert all(each["insert"][0]["tool"] in hover(mark) for each, mark in zip(changes, marks, strict=True))
    assert len(picture.all("exchange")) == schedule["tool_plan"]["exchanges"] > 0


def test_very_many_loads_are_joined():
    order = {"id": "nails", "quantity": 20_001, "operations": [{"id": "head", "on": {"press": {"unit_time": 2}}}]}
    picture, _ = drawn({"kind": "forge", "machines": [{"id": "press"}], "orders": [order]})
    (bar,) = picture.all("bar")
    picture.assert_spans(picture.spans(picture.all("work", bar)), [(0, 40_002)])
    assert "Quantity: 20,001" in hover(bar)


@pytest.mark.parametrize("name", SMALL)
def test_nothing_to_do(name):
    instance = {key: [] if key in ("tasks", "batches", "orders") else each for key, each in EXAMPLES[name].items()}
    if "items" in instance:
        instance["items"] = [item | {"demand": 0} for item in instance["items"]]
    assert_shows(*drawn(instance))


@pytest.mark.parametrize("origin", [{}, {"origin": "9998-12-30T00:00"}, {"origin": "2027-01-01T00:00+05:30"}])
@pytest.mark.parametrize("duration", [0, 0.000001, 10**5, 10**9])
def test_extreme_times(duration, origin):
    instance = {"kind": "parallel_machines", "machines": [{"id": "m"}], **origin}
    instance["tasks"] = [{"id": "t", "durations": {"m": duration}}]
    chart = render(planned(instance), instance)
    assert chart.count('class="work"') == 2, "the bar, and the legend's sample"
    assert 1 <= chart.count('class="tick"') <= 17
