"""Re-planning after work has taken longer, or when its times change."""

import pytest

from solvers import InvalidInput
from tests.solvers.kinds.shop_floor.shops import KINDS, each_kind, in_a_row, plan, replanned, spans, warned

each_kind_with_machines = pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "assembly_line"])


def after_overrun(kind, time, **freeze):
    """A was to take 60, and B and C 30 each."""
    return replanned(in_a_row(kind, [time, 30, 30]), plan(in_a_row(kind, [60, 30, 30])), **freeze)


@each_kind_with_machines
@pytest.mark.parametrize(("now", "not_begun"), [(50, []), (60, []), (70, ["B"]), (95, ["B", "C"])])
def test_an_overrun_holds_whenever_it_is_reported(kind, now, not_begun):
    outcome = after_overrun(kind, 100, now=now)
    assert spans(outcome) == [("A", 0, 100, True), ("B", 100, 130, False), ("C", 130, 160, False)]
    assert [name[0] for name in warned(outcome).get("not_begun", [])] == not_begun


@each_kind_with_machines
def test_what_waits_for_an_overrun_is_not_frozen_by_the_horizon(kind):
    assert spans(after_overrun(kind, 100, now=70, freeze_until=500))[1:] == [
        ("B", 100, 130, False),
        ("C", 130, 160, False),
    ]
    with pytest.raises(InvalidInput, match="frozen entry 'B"):
        after_overrun(kind, 100, now=50, freeze_until=70)


@each_kind_with_machines
def test_an_overrun_that_has_ended_holds_unless_later_work_has_ended_too(kind):
    if kind == "wip_cell":  # Its time is a unit time, which the unit that has been made keeps.
        assert spans(after_overrun(kind, 65, now=70))[:2] == [("A", 0, 60, True), ("B", 60, 90, True)]
        return
    assert spans(after_overrun(kind, 65, now=70))[:2] == [("A", 0, 65, True), ("B", 70, 100, False)]
    outcome = after_overrun(kind, 65, now=95)
    assert spans(outcome) == [("A", 0, 60, True), ("B", 60, 90, True), ("C", 90, 120, True)]
    assert [name[0] for name in warned(outcome)["history_kept"]] == ["A"]


@each_kind
def test_a_shorter_time_does_not_change_history(kind):
    old = plan(in_a_row(kind, [60, 60, 60]))
    assert spans(replanned(in_a_row(kind, [10, 10, 10]), old, now=500)) == [(*each[:3], True) for each in spans(old)]


@pytest.mark.parametrize("kind", ["parallel_machines", "forge", "wip_cell"])
def test_a_breakdown_that_is_reported_late_holds_the_work_up(kind):
    old = plan(in_a_row(kind, [60, 30], "c", calendars=[{"id": "c"}]))
    broken = in_a_row(kind, [60, 30], "c", calendars=[{"id": "c", "closed": [{"start": 40, "end": 80}]}])
    assert spans(replanned(broken, old, now=70)) == [("A", 0, 100, True), ("B", 100, 130, False)]


@pytest.mark.parametrize("kind", ["parallel_machines", "forge", "wip_cell"])
def test_new_weekly_hours_do_not_change_history(kind):
    def working_until(end):
        calendars = [{"id": "c", "weekly": [{"days": ["mon", "tue"], "start": "06:00", "end": end}]}]
        return in_a_row(kind, [6, 6], "c", calendars=calendars, origin="2027-01-04", timezone="UTC", time_unit="hour")

    outcome = replanned(working_until("14:00"), plan(working_until("22:00")), now=23)
    assert spans(outcome) == [("A", 6, 12, True), ("B", 12, 18, True)]


def two_steps(first, second=30, quantity=1, **top):
    on = [{"M1": first}, {"M2": {"unit_time": second}}]
    order = {
        "id": "R",
        "quantity": quantity,
        "operations": [{"id": name, "on": way} for name, way in zip("AB", on, strict=True)],
    }
    return {"kind": "forge", "machines": [{"id": "M1"}, {"id": "M2"}], "orders": [order], **top}


@pytest.mark.parametrize("field", ["unit_time", "fixed_time"])
def test_a_load_on_another_machine_waits_for_the_material_of_an_overrun(field):
    outcome = replanned(two_steps({field: 100}), plan(two_steps({field: 20})), now=70)
    assert (spans(outcome), warned(outcome)) == (
        [("A", 0, 100, True), ("B", 100, 130, False)],
        {"overrun": ["A#1"], "not_begun": ["B#1"]},
    )


@pytest.mark.parametrize(
    ("unit_time", "now", "last_end"), [(2, 20, 32), (8, 20, 68), (2, 22, 35), (8, 22, 65), (8, 50, 50)]
)
def test_a_new_unit_time_is_for_the_loads_that_have_not_begun(unit_time, now, last_end):
    old = plan(two_steps({"unit_time": 5}, 0, 10))
    assert replanned(two_steps({"unit_time": unit_time}, 0, 10), old, now=now).result.objective == last_end


def turning(unit_time):
    items = [{"id": "raw", "stock": 10}, {"id": "pin", "demand": 10}]
    turn = {"id": "turn", "input": "raw", "output": "pin", "unit_time": unit_time, "setup_time": 4, "machines": ["M"]}
    return {"kind": "wip_cell", "machines": [{"id": "M"}], "items": items, "operations": [turn]}


@pytest.mark.parametrize(
    ("unit_time", "freeze", "runs"),
    [
        (2, {"now": 26}, [(5, 29, True), (5, 39, False)]),
        (8, {"now": 26}, [(5, 29, True), (5, 69, False)]),
        (8, {"now": 2}, [(1, 12, True), (9, 84, False)]),
        (8, {"now": 24, "freeze_until": 35}, [(4, 24, True), (2, 40, True), (4, 72, False)]),
        (8, {"now": 54}, [(10, 54, True)]),
    ],
)
def test_a_new_unit_time_is_for_the_units_of_a_run_that_have_not_begun(unit_time, freeze, runs):
    outcome = replanned(turning(unit_time), plan(turning(5)), **freeze)
    assert [(entry.quantity, entry.end, entry.frozen) for entry in outcome.schedule.entries] == runs
    again = replanned(turning(unit_time), outcome, now=freeze["now"] + 1)
    assert again.result.objective == runs[-1][1]


def line(cycle_time, quantity=10):
    batches = [
        {"id": "A", "quantity": quantity, "cycle_time": cycle_time},
        {"id": "B", "quantity": 4, "cycle_time": 1, "after": ["A"]},
    ]
    return {"kind": "assembly_line", "stations": 2, "on_line": {"id": "on", "cycle_time": 1}, "batches": batches}


@pytest.mark.parametrize(
    ("changed", "now", "expected"),
    [
        (line(5), 20, [("A", 0, 60, True), ("B", 50, 64, False)]),
        (line(2), 20, [("A", 0, 36, True), ("B", 32, 40, False)]),
        (line(2), 21, [("A", 0, 39, True), ("B", 35, 43, False)]),
        (line(2), 49, [("A", 0, 60, True), ("B", 50, 64, False)]),
        (line(8), 20, [("A", 0, 96, True), ("B", 80, 100, False)]),
        (line(8), 70, [("A", 0, 96, True), ("B", 80, 100, False)]),
        (line(5, 16), 70, [("A", 0, 90, True), ("B", 80, 94, False)]),
    ],
)
def test_a_slower_or_larger_batch_overruns_and_a_faster_cycle_is_for_the_units_yet_to_enter(changed, now, expected):
    outcome = replanned(changed, plan(line(5)), now=now)
    assert spans(outcome) == expected
    for later in (now + 1, 200):
        again = replanned(changed, outcome, now=later)
        assert [each[:3] for each in spans(again)] == [each[:3] for each in expected]
        assert again.schedule.cycle_changes == outcome.schedule.cycle_changes


def test_the_batch_on_the_line_can_overrun_but_not_leave_sooner_than_it_did():
    old, slower, faster = plan(line(5)), line(5), line(5)
    slower["on_line"]["cycle_time"], faster["on_line"]["cycle_time"] = 40, 0.5
    outcome = replanned(slower, old, now=55)
    assert (outcome.schedule.on_line_end, spans(outcome)) == (80, [("A", 0, 130, True), ("B", 120, 134, False)])
    assert replanned(faster, old, now=55).schedule.on_line_end == 10


def centre(load=10, cut=60, unload=10):
    tasks = [
        {"id": "A", "load_time": load, "machining_time": cut, "unload_time": unload},
        {"id": "B", "load_time": 20, "machining_time": 20, "unload_time": 5, "release": 10},
    ]
    return {"kind": "machining_center", "tasks": tasks}


@pytest.mark.parametrize(
    ("changed", "now", "expected"),
    [
        (centre(cut=100), 50, [("A", 10, 110, True), ("B", 110, 130, True)]),
        (centre(cut=100), 99, [("A", 10, 110, True), ("B", 110, 130, True)]),
        (centre(load=50), 40, [("A", 50, 110, True), ("B", 110, 130, False)]),
        (centre(load=15), 40, [("A", 10, 70, True), ("B", 70, 90, True)]),
        (centre(unload=40), 100, [("A", 10, 70, True), ("B", 70, 90, True)]),
    ],
)
def test_any_step_at_a_centre_can_overrun(changed, now, expected):
    assert spans(replanned(changed, plan(centre()), now=now)) == expected


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "parallel_machines"])
@pytest.mark.parametrize("now", [70, 500])
def test_a_step_whose_successor_stays_is_not_unfrozen_alone(kind, now):
    instance = in_a_row(kind, [30, 30, 30])
    old = plan(instance)
    *_, second, third = (entry.id for entry in old.schedule.entries)
    with pytest.raises(InvalidInput, match=f"'{third}'") as error:
        replanned(instance, old, now=now, unfreeze=[second])
    assert {fault.code for fault in error.value.faults} == {"frozen_entry"}
    outcome = replanned(instance, old, now=now, unfreeze=[second, third])
    assert [(name, frozen) for name, _, _, frozen in spans(outcome)[-2:]] == [("B", False), ("C", False)]


def test_a_step_that_is_put_before_finished_work_is_still_done():
    longer = two_steps({"unit_time": 20})
    longer["orders"][0]["operations"].insert(1, {"id": "X", "on": {"M1": {"unit_time": 7}}})
    outcome = replanned(longer, plan(two_steps({"unit_time": 20})), now=100)
    assert (spans(outcome)[-1], warned(outcome)) == (("X", 100, 107, False), {"done_out_of_order": ["X"]})
