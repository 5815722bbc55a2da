"""One case for each rule and each violation, small enough to follow by hand."""

import pytest

from solvers import InvalidInput
from tests.solvers.driving import evaluated
from tests.solvers.kinds.plant.naive import TIMES
from tests.solvers.kinds.plant.plants import CASES, closed, entry, need, on, order, plant

BREAK = [closed("break", (4, 6))]
WITH_BREAK = {"calendars": BREAK, "machines": [{"id": "M", "calendar": "break"}, {"id": "N"}]}
ANN = {"resources": [{"id": "ann"}]}
JIG = {"resources": [{"id": "jig", "held": True}]}
SETTERS = {"resources": [{"id": "ann", "skills": ["setter"]}, {"id": "bob", "skills": ["setter"]}]}
SHIFTS = {
    "calendars": [closed("all day"), closed("morning", (3, 99))],
    "resources": [{"id": "crew", "shifts": [{"calendar": "all day"}, {"calendar": "morning"}]}],
}


def times_in(evaluation):
    return {each.id: tuple(getattr(each, name) for name in TIMES) for each in evaluation.schedule.entries}


TIMED = {
    "a run takes its fixed time and its unit time for each unit": (
        plant(order("A", {"on": {"M": {"fixed_time": 1, "unit_time": 2}}}, quantity=2.5)),
        {"A/1": (0, 0, 0, 6)},
    ),
    "a machine does one operation at a time, from when it is available": (
        plant(order("A", on("M", 2)), order("B", on("M", 3, 1)), machines=[{"id": "M", "available_from": 1}]),
        {"A/1": (1, 1, 1, 3), "B/1": (3, 4, 4, 7)},
    ),
    "one family is set up once, and the changeover is added": (
        plant(
            order("A", on("M", 1, 2, family="x"), on("M", 1, 2, family="y"), on("M", 1, 2, family="y")),
            machines=[{"id": "M", "initial_family": "x"}],
            setups=[{"values": {"x": {"y": 3}}}],
        ),
        {"A/1": (0, 0, 0, 1), "A/2": (1, 6, 6, 7), "A/3": (7, 7, 7, 8)},
    ),
    "operations without a family share none": (
        plant(order("A", on("M", 1, 2), on("M", 1, 2)), setups=[{"default": 1}]),
        {"A/1": (0, 2, 2, 3), "A/2": (3, 6, 6, 7)},
    ),
    "a set-up comes before the parts, and close to its run": (
        plant(order("A", on("M", 1, 2), release=5)),
        {"A/1": (3, 5, 5, 6)},
    ),
    "a set-up that needs parts waits for the release and for min_wait": (
        plant(order("A", on("M", 1, 2), on("N", 1, 2, min_wait=1), release=5), setups_need_parts=True),
        {"A/1": (5, 7, 7, 8), "A/2": (9, 11, 11, 12)},
    ),
    "no set-up waits for another order": (
        plant(order("A", on("M", 5)), order("B", on("N", 1, 2), after=["A"]), setups_need_parts=True),
        {"A/1": (0, 0, 0, 5), "B/1": (3, 5, 5, 6)},
    ),
    "a run pauses while its machine is closed": (plant(order("A", on("M", 5)), **WITH_BREAK), {"A/1": (0, 0, 0, 7)}),
    "a run that must not pause waits": (
        plant(order("A", on("M", 5, 1, interruptible=False)), **WITH_BREAK),
        {"A/1": (3, 4, 6, 11)},
    ),
    "a run of no length waits until it can work": (
        plant(order("A", on("M", 0), release=4), **WITH_BREAK),
        {"A/1": (6, 6, 6, 6)},
    ),
    "work without a machine follows its own calendar, beside other such work": (
        plant(order("A", {"duration": 5, "calendar": "break"}), order("B", {"duration": 5}), calendars=BREAK),
        {"A/1": (0, 0, 0, 7), "B/1": (0, 0, 0, 5)},
    ),
    "a resource pauses only the phase that needs it": (
        plant(
            order("A", on("M", 5, needs=[need("ann", "run")])),
            order("B", on("N", 5, 1, needs=[need("ann", "setup")])),
            calendars=BREAK,
            resources=[{"id": "ann", "calendar": "break", "capacity": 2}],
        ),
        {"A/1": (0, 0, 0, 7), "B/1": (0, 1, 1, 6)},
    ),
    "a pause frees a resource": (
        plant(
            order("A", on("M", 5, needs=[need("ann")])),
            order("B", on("N", 2, needs=[need("ann")])),
            **WITH_BREAK,
            **ANN,
        ),
        {"A/1": (0, 0, 0, 7), "B/1": (4, 4, 4, 6)},
    ),
    "a held resource is kept through a pause": (
        plant(
            order("A", on("M", 5, needs=[need("jig")])),
            order("B", on("N", 2, needs=[need("jig")])),
            **WITH_BREAK,
            **JIG,
        ),
        {"A/1": (0, 0, 0, 7), "B/1": (7, 7, 7, 9)},
    ),
    "a held resource is kept through the gap": (
        plant(
            order("B", on("N", 2, needs=[need("jig")]), release=4),
            order("A", on("M", 1, 1, needs=[need("jig")]), release=5),
            **WITH_BREAK,
            **JIG,
        ),
        {"B/1": (4, 4, 4, 6), "A/1": (6, 7, 7, 8)},
    ),
    "a set-up comes early if its setter is busy later": (
        plant(
            order("B", on("N", 9, needs=[need("ann")]), release=3),
            order("A", on("M", 1, 2, needs=[need("ann", "setup")]), release=5),
            **ANN,
        ),
        {"B/1": (3, 3, 3, 12), "A/1": (1, 3, 5, 6)},
    ),
    "a phase that takes no time uses no resource": (
        plant(
            order("A", on("M", 4, needs=[need("ann")])), order("B", on("N", 0, needs=[need("ann")]), release=2), **ANN
        ),
        {"A/1": (0, 0, 0, 4), "B/1": (2, 2, 2, 2)},
    ),
    "a skill is served by whoever is free": (
        plant(
            order("A", on("M", 2, needs=[need("setter")])), order("B", on("N", 2, needs=[need("setter")])), **SETTERS
        ),
        {"A/1": (0, 0, 0, 2), "B/1": (0, 0, 0, 2)},
    ),
    "shifts add up, and a phase does not pause for want of capacity": (
        plant(
            order("A", on("M", 5, needs=[need("crew")])),
            order("B", on("N", 3, needs=[need("crew")])),
            order("C", {"duration": 1, "needs": [need("crew", amount=0.5)]}),
            **SHIFTS,
        ),
        {"A/1": (0, 0, 0, 5), "B/1": (0, 0, 0, 3), "C/1": (5, 5, 5, 6)},
    ),
    "min_wait is in clock time": (
        plant(order("A", on("M", 4), on("M", 1, min_wait=3)), **WITH_BREAK),
        {"A/1": (0, 0, 0, 4), "A/2": (7, 7, 7, 8)},
    ),
    "predecessors are delayed for a max_wait": (
        plant(order("B", on("N", 9)), order("A", on("M", 2), on("M", 2, max_wait=0), on("N", 1, max_wait=1))),
        {"B/1": (0, 0, 0, 9), "A/1": (4, 4, 4, 6), "A/2": (6, 6, 6, 8), "A/3": (9, 9, 9, 10)},
    ),
    "a delayed predecessor cannot end in closed time": (
        plant(order("B", on("N", 5)), order("A", on("M", 2), on("N", 1, max_wait=0)), **WITH_BREAK),
        {"B/1": (0, 0, 0, 5), "A/1": (3, 3, 3, 7), "A/2": (7, 7, 7, 8)},
    ),
    "predecessors come first, and each machine keeps the order given": (
        plant(order("A", on("M", 2), on("N", 2)), order("B", on("N", 1))),
        {"A/2": (2, 2, 2, 4), "B/1": (4, 4, 4, 5), "A/1": (0, 0, 0, 2)},
    ),
    "a link may lead to another order": (
        plant(order("A", on("M", 2), on("M", 2)), order("B", on("N", 1, after=[{"order": "A", "operation": "1"}]))),
        {"A/1": (0, 0, 0, 2), "A/2": (2, 2, 2, 4), "B/1": (2, 2, 2, 3)},
    ),
}


@pytest.mark.parametrize("rule", TIMED)
def test_missing_times_are_filled_in_by_the_rules(rule):
    instance, times = TIMED[rule]
    evaluation = evaluated(instance, [entry(name) for name in times])
    assert (evaluation.violations, times_in(evaluation)) == ([], times)
    assert evaluated(instance, evaluation.schedule.model_dump()["entries"]) == evaluation


ONE, TWO = plant(order("A", on("M", 3, 2))), plant(order("A", on("M", 2), on("N", 2, 1, min_wait=1, max_wait=2)))
SHARING = order("A", on("M", 2, 1, needs=[need("ann")])), order("B", on("N", 2, needs=[need("ann")]))

BROKEN = [
    ("not_scheduled", ["A/2"], TWO, [entry("A/1")]),
    ("scheduled_twice", ["A/1"], ONE, [entry("A/1"), entry("A/1")]),
    ("wrong_machine", ["A/1", "N"], ONE, [entry("A/1", machine="N")]),
    ("wrong_machine", ["A/1", "M"], plant(order("A", {"duration": 1})), [entry("A/1", machine="M")]),
    ("wrong_resource", ["A/1"], plant(SHARING[0], **SETTERS), [entry("A/1", resources=["bob"])]),
    ("wrong_resource", ["A/1"], plant(SHARING[0], **ANN), [entry("A/1", resources=[])]),
    ("wrong_setup", ["A/1"], ONE, [entry("A/1", 0, 1, 2, 5)]),
    ("wrong_setup", ["A/1"], ONE, [entry("A/1", 0, 2, 1, 4)]),
    ("wrong_setup", ["A/1"], plant(order("A", on("M", 1))), [entry("A/1", 0, 0, 1, 2)]),
    ("wrong_duration", ["A/1"], ONE, [entry("A/1", 0, 2, 2, 6)]),
    ("wrong_duration", ["A/1"], plant(order("A", on("M", 4)), **WITH_BREAK), [entry("A/1", 0, 0, 0, 6)]),
    ("calendar_closed", ["A/1"], plant(order("A", on("M", 0)), **WITH_BREAK), [entry("A/1", 4)]),
    ("calendar_closed", ["A/1"], ONE | WITH_BREAK, [entry("A/1", 5, 8, 8, 11)]),
    ("interrupted", ["A/1"], plant(order("A", on("M", 5, interruptible=False)), **WITH_BREAK), [entry("A/1", 0)]),
    ("machine_busy", ["A/1", "M"], ONE, [entry("A/1", 1)]),
    ("machine_busy", ["A/1", "M"], ONE | WITH_BREAK, [entry("A/1", 1)]),
    (
        "machine_busy",
        ["A/1", "M"],
        plant(order("A", on("M", 1, 1)), order("B", on("M", 0))),
        [entry("A/1", 0, 1, 3, 4), entry("B/1", 2)],
    ),
    ("over_capacity", ["ann", "A/1", "B/1"], plant(*SHARING, **ANN), [entry("A/1", 0, 1, 1, 3), entry("B/1", 2)]),
    (
        "over_capacity",
        ["ann", "B/1", "A/1"],
        plant(*SHARING, resources=[{"id": "ann", "held": True}]),
        [entry("A/1", 0, 1, 3, 5), entry("B/1", 1)],
    ),
    ("over_capacity", ["ann", "A/1"], plant(order("A", on("M", 1, needs=[need("ann")] * 2)), **ANN), [entry("A/1")]),
    (
        "over_capacity",
        ["crew", "A/1"],
        plant(order("A", on("M", 4, needs=[need("crew", amount=2)])), **SHIFTS),
        [entry("A/1", 0)],
    ),
    ("precedence_broken", ["A/2", "A/1"], TWO, [entry("A/1", 0), entry("A/2", 2)]),
    ("precedence_broken", ["A/2", "A/1"], TWO | {"setups_need_parts": True}, [entry("A/1", 0), entry("A/2", 3)]),
    (
        "precedence_broken",
        ["B/1", "A"],
        plant(order("A", on("M", 2)), order("B", on("N", 1), after=["A"])),
        [entry("A/1", 0), entry("B/1", 1)],
    ),
    ("max_wait_exceeded", ["A/2", "A/1"], TWO, [entry("A/1", 0), entry("A/2", 5)]),
    (
        "max_wait_exceeded",
        ["A/2", "A/1"],
        plant(order("A", on("M", 1), on("M", 1, max_wait=0)), order("B", on("M", 1))),
        [entry("A/1"), entry("B/1"), entry("A/2")],
    ),
    ("before_release", ["A/1"], plant(order("A", on("M", 1), release=2)), [entry("A/1", 1)]),
    ("before_release", ["A/1"], plant(order("A", {"duration": 1}, release=-2)), [entry("A/1", -1)]),
    ("deadline_missed", ["A/1"], plant(order("A", on("M", 3), deadline=2)), [entry("A/1")]),
]


@pytest.mark.parametrize(("code", "ids", "instance", "entries"), BROKEN, ids=[case[0] for case in BROKEN])
def test_a_broken_rule_is_named_with_what_breaks_it(code, ids, instance, entries):
    assert [(each.code, each.ids) for each in evaluated(instance, entries).violations] == [(code, ids)]


WEEKLY = {
    "origin": "2027-01-04T00:00",
    "timezone": "UTC",
    "time_unit": "hour",
    "calendars": [{"id": "days", "weekly": [{"days": ["mon", "tue"], "start": "06:00", "end": "14:00"}]}],
    "machines": [{"id": "M", "calendar": "days"}],
}


def test_nothing_ends_after_the_weekly_hours_have_been_written_out():
    evaluation = evaluated(plant(order("A", on("M", 1)), **WEEKLY), [entry("A/1", 168 * 5000 + 6)])
    assert [each.code for each in evaluation.violations] == ["calendar_closed"]


def test_the_criterion_and_the_kpis():
    instance = plant(
        order("A", {"on": {"M": {"fixed_time": 3, "setup_time": 2, "cost": 7}}, "needs": [need("ann")]}, release=-1),
        order("B", on("N", 4), due=1, tardiness_cost=0.5, late_cost=10),
        order("C", on("N", 2), due=6, late_cost=1000, release=3),
        costs={"makespan": 100, "setup_time": 20, "flow_time": 0.25},
        resources=[{"id": "ann", "capacity": 2}],
        **WITH_BREAK,
    )
    evaluation = evaluated(instance, [entry("A/1"), entry("B/1"), entry("C/1")])
    assert evaluation.objective == 7 + (0.5 * 3 + 10) + 100 * 7 + 20 * 2 + 0.25 * (8 + 4 + 3)
    assert evaluation.kpis == {
        "late_orders": 1,
        "total_tardiness": 3,
        "makespan": 7,
        "setup_time": 2,
        "mean_flow_time": 5,
        "utilisation_by_machine": {"M": 0.6, "N": 0.857143},
        "utilisation_by_resource": {"ann": 0.357143},
        "unplanned": [],
    }


@pytest.mark.parametrize(("of_order", "top", "cost"), [({}, {}, 3), ({"due": 9}, {}, 0), ({}, {"costs": {}}, 0)])
def test_the_makespan_counts_if_nothing_else_is_asked_for(of_order, top, cost):
    assert evaluated(plant(order("A", on("M", 3), **of_order), **top), [entry("A/1")]).objective == cost


def test_the_schedule_has_pauses_timestamps_resources_and_metadata():
    operation = on("M", 8, 1, needs=[need("ann", "setup", 0.5)], metadata={"drawing": 7})
    instance = plant(order("A", operation, due="2027-01-04", metadata={"customer": "Acme"}), **WEEKLY, **ANN)
    schedule = evaluated(instance, [entry("A/1")]).schedule.model_dump()
    night = {"start": 14, "end": 30, "start_at": "2027-01-04T14:00:00+00:00", "end_at": "2027-01-05T06:00:00+00:00"}
    wanted = {"id": "A/1", "machine": "M", "family": None, "setup_start_at": "2027-01-04T06:00:00+00:00", "end": 31}
    wanted |= {"pauses": [night], "resources": [need("ann", "setup", 0.5)], "metadata": {"drawing": 7}}
    assert wanted.items() <= schedule["entries"][0].items()
    wanted = {"order": "A", "due": 24, "completion": 31, "tardiness": 7, "metadata": {"customer": "Acme"}}
    assert wanted.items() <= schedule["orders"][0].items()
    assert "pauses" not in evaluated(ONE, [entry("A/1")]).schedule.model_dump()["entries"][0]


@pytest.mark.parametrize("given", [{"setup_start": 3}, {"setup_end": 7}, {"start": 7}, {"end": 10}])
def test_any_one_time_settles_the_others(given):
    assert times_in(evaluated(ONE | WITH_BREAK, [entry("A/1", **given)])) == {"A/1": (3, 7, 7, 10)}


def test_the_order_given_settles_ties_unless_the_routing_does():
    listed = [entry("B/1", 0), entry("A/2", 0), entry("A/1", 0), entry("C/1", 0)]
    instance = plant(order("A", on("M", 0), on("M", 0)), order("B", on("M", 1)), order("C", on("M", 0)))
    evaluation = evaluated(instance, listed)
    assert (evaluation.violations, list(times_in(evaluation))) == ([], ["A/1", "A/2", "C/1", "B/1"])


def test_resources_are_chosen_for_given_times_even_if_the_first_choice_blocks_a_later_entry():
    people = [{"id": "ann", "skills": ["mill", "saw"]}, {"id": "bob", "skills": ["mill"]}]
    instance = plant(
        order("A", on("M", 4, needs=[need("mill")])),
        order("B", on("N", 2, needs=[need("saw")])),
        order("C", {"duration": 9, "needs": [need("cy")]}),
        resources=[*people, {"id": "cy", "skills": ["saw"]}],
    )
    evaluation = evaluated(instance, [entry("A/1", 0), entry("B/1", 1), entry("C/1", 2)])
    assert evaluation.violations == []
    assert [each.resources[0].resource for each in evaluation.schedule.entries] == ["bob", "ann", "cy"]


def test_many_needs_with_many_candidates_are_all_served():
    crew = [{"id": f"fitter {number}", "skills": ["fitter"]} for number in range(12)]
    evaluation = evaluated(plant(order("A", on("M", 1, needs=[need("fitter")] * 12)), resources=crew), [entry("A/1")])
    assert evaluation.violations == []


@pytest.mark.parametrize(
    ("given", "pointer", "code"),
    [
        (entry("B/1"), "/entries/0/order", "unknown_id"),
        (entry("A/2"), "/entries/0/operation", "unknown_id"),
        (entry("A/1", machine="X"), "/entries/0/machine", "unknown_id"),
        (entry("A/1", machine="M", resources=["eve"]), "/entries/0/resources/0/resource", "unknown_id"),
        (entry("A/1"), "/entries/0/machine", "missing_field"),
    ],
)
def test_an_entry_that_cannot_be_read_is_a_fault(given, pointer, code):
    with pytest.raises(InvalidInput) as refusal:
        evaluated(plant(order("A", {"on": {"M": {"fixed_time": 1}, "N": {"fixed_time": 1}}})), [given])
    assert [(fault.pointer, fault.code) for fault in refusal.value.faults] == [(pointer, code)]


@pytest.mark.parametrize("fields", [(*TIMES, "resources"), TIMES, ()])
def test_the_schedules_on_record_pass_at_their_optima_with_or_without_their_details(fields):
    for number, case in enumerate(CASES):
        if case["schedule"]:
            kept = ("order", "operation", "machine", *fields)
            entries = [{name: each[name] for name in kept} for each in case["schedule"]["entries"]]
            evaluation = evaluated(case["instance"], entries)
            assert (evaluation.violations, evaluation.objective) == ([], case["optimum"]), number
