import pytest

from solvers import Freeze, InvalidInput, read_instance, replan
from solvers.model.shop import Limits
from tests.solvers.driving import codes, evaluated
from tests.solvers.kinds.plant.plants import closed, entry, need, on, order, plant

A = order("A", on("M", 1))
FIRST, SECOND = "/orders/0/operations/0", "/orders/0/operations/1"
SHIFT = {"shifts": [{"calendar": "c"}]}
CENTRE = [{"id": "M", "work_center": "mills"}, {"id": "N", "work_center": "mills"}]


def faults_of(instance, limits=None):
    with pytest.raises(InvalidInput) as refusal:
        read_instance(instance, limits)
    return [(fault.code, fault.pointer) for fault in refusal.value.faults]


def with_resource(**fields):
    return plant(A, calendars=[closed("c")], resources=[{"id": "R", **fields}])


FAULTS = [
    ("duplicate_id", "/machines/1/id", plant(A, machines=[{"id": "M"}] * 2)),
    ("duplicate_id", "/resources/1/id", plant(A, resources=[{"id": "R"}] * 2)),
    ("duplicate_id", "/orders/1/id", plant(A, A)),
    ("duplicate_id", f"{SECOND}/id", plant(order("A", on("M", 1), on("M", 1, id="1")))),
    ("unknown_id", f"{FIRST}/on/X", plant(order("A", on("X", 1)))),
    ("unknown_id", f"{FIRST}/needs/0/resource", plant(order("A", on("M", 1, needs=[need("X")])))),
    ("unknown_id", "/machines/0/needs/0/resource", plant(A, machines=[{"id": "M", "needs": [need("X")]}])),
    ("unknown_id", "/machines/0/calendar", plant(A, machines=[{"id": "M", "calendar": "X"}])),
    ("unknown_id", f"{FIRST}/calendar", plant(order("A", {"duration": 1, "calendar": "X"}))),
    ("unknown_id", "/resources/0/calendar", with_resource(calendar="X")),
    ("unknown_id", "/resources/0/shifts/0/calendar", with_resource(shifts=[{"calendar": "X"}])),
    ("unknown_id", f"{FIRST}/after/0", plant(order("A", on("M", 1, after=["X"])))),
    ("unknown_id", f"{FIRST}/after/0/order", plant(order("A", on("M", 1, after=[{"order": "X", "operation": "1"}])))),
    ("unknown_id", "/orders/0/after/0", plant(A | {"after": ["X"]})),
    ("unknown_id", "/setups/0/machines/0", plant(A, setups=[{"machines": ["X"]}])),
    ("unknown_field", "/orders/0/due_date", plant(A | {"due_date": 3})),
    ("duplicate_setup_table", "/setups/1/machines/0", plant(A, machines=CENTRE, setups=[{"machines": ["mills"]}] * 2)),
    ("no_machine", f"{FIRST}/on", plant(order("A", {}))),
    ("no_machine", f"{FIRST}/on", plant(order("A", {"on": {}}))),
    ("invalid_value", "/orders/0/operations", plant(order("A"))),
    ("invalid_value", f"{FIRST}/duration", plant(order("A", on("M", 1, duration=1)))),
    ("invalid_value", f"{FIRST}/calendar", plant(order("A", on("M", 1, calendar="c")), calendars=[closed("c")])),
    ("invalid_value", SECOND, plant(order("A", on("M", 1), on("M", 1, min_wait=2, max_wait=1)))),
    ("invalid_value", "/orders/0/metadata", plant(A | {"metadata": {"note": "x" * 5000}})),
    ("invalid_value", "/resources/0/shifts", with_resource(capacity=2, **SHIFT)),
    ("invalid_value", "/resources/0/held", with_resource(held=True, calendar="c")),
    ("invalid_value", "/resources/0/held", with_resource(held=True, **SHIFT)),
    ("negative_value", f"{FIRST}/on/M/fixed_time", plant(order("A", on("M", -1)))),
    ("negative_value", "/orders/0/quantity", plant(A | {"quantity": -1})),
    ("negative_value", "/resources/0/capacity", with_resource(capacity=-1)),
    ("negative_value", "/resources/0/shifts/0/capacity", with_resource(shifts=[{"calendar": "c", "capacity": -1}])),
    ("negative_value", "/costs/flow_time", plant(A, costs={"flow_time": -1})),
    ("value_too_large", "/orders/0/quantity", plant(A | {"quantity": 10**10})),
    ("value_too_large", f"{FIRST}/on/M", plant(order("A", on("M", 10**12), on("M", 0.000001)))),
    ("precedence_cycle", FIRST, plant(order("A", on("M", 1, after=["1"])))),
    ("precedence_cycle", FIRST, plant(order("A", on("M", 1, after=["2"]), on("M", 1)))),
    ("precedence_cycle", FIRST, plant(A | {"after": ["A"]})),
]


@pytest.mark.parametrize(("code", "pointer", "instance"), FAULTS, ids=[f"{each[0]} {each[1]}" for each in FAULTS])
def test_a_fault_is_named_where_it_is(code, pointer, instance):
    assert faults_of(instance) == [(code, pointer)]


def test_all_faults_are_told_at_once():
    instance = plant(order("A", on("X", 1), on("M", -1), after=["B"]))
    assert sorted(code for code, _ in faults_of(instance)) == ["negative_value", "unknown_id", "unknown_id"]


def test_a_cycle_through_links_and_orders_is_spelt_out():
    instance = plant(
        order("A", on("M", 1), after=["B"]), order("B", on("M", 1, after=[{"order": "A", "operation": 1}]))
    )
    with pytest.raises(InvalidInput, match=r"A/1 → B/1 → A/1|B/1 → A/1 → B/1"):
        read_instance(instance)


WARNINGS = [
    ("unused_resource", plant(A, resources=[{"id": "R"}])),
    ("unused_calendar", plant(A, calendars=[closed("c")])),
    ("unused_setup_table", plant(A, setups=[{"machines": ["M", "N"]}, {"default": 1}])),
    ("unlisted_family", plant(order("A", on("M", 1, family="z")), setups=[{"values": {"x": {"y": 1}}}])),
    ("similar_families", plant(order("A", on("M", 1, family="lid"), on("M", 1, family="Lid")))),
    ("wait_without_predecessor", plant(order("A", on("M", 1, max_wait=1)))),
    ("no_time", plant(order("A", {"on": {"M": {}}}))),
    ("cost_without_due", plant(A | {"late_cost": 5})),
    ("due_before_release", plant(A | {"release": 5, "due": 3})),
    ("due_after_deadline", plant(A | {"due": 5, "deadline": 3})),
    ("rounded", plant(order("A", {"on": {"M": {"unit_time": 0.000001}}}, quantity=0.000001))),
]


@pytest.mark.parametrize(("code", "instance"), WARNINGS, ids=[each[0] for each in WARNINGS])
def test_a_likely_mistake_earns_its_warning(code, instance):
    assert codes(read_instance(instance).warnings) == [code]


@pytest.mark.parametrize(
    ("limits", "pointer"),
    [(Limits(tasks=3), "/orders"), (Limits(machines=1), "/machines"), (Limits(machines=2), "/resources")],
)
def test_operations_machines_and_resources_are_limited(limits, pointer):
    orders = [order(name, on("M", 1), on("N", 1)) for name in "AB"]
    instance = plant(*orders, resources=[{"id": name} for name in "RST"])
    assert faults_of(instance, limits) == [("limit_exceeded", pointer)]
    assert len(read_instance(instance, Limits(tasks=4, machines=3)).operations) == 4


@pytest.mark.parametrize("names", [("mills", "N"), ("N", "mills")])
def test_a_machines_id_wins_over_its_centre(names):
    ways = {name: {"fixed_time": 5 if name == "N" else 2} for name in names}
    tables = [{"machines": [name], "default": 3 if name == "N" else 1} for name in names]
    machines = [each | {"initial_family": "x"} for each in CENTRE]
    instance = plant(order("A", {"on": ways}), machines=machines, setups=tables)
    assert [evaluated(instance, [entry("A/1", machine=name)]).objective for name in "MN"] == [1 + 2, 3 + 5]


def test_a_resources_id_wins_over_a_skill():
    instance = plant(order("A", on("M", 1, needs=[need("S")])), resources=[{"id": "R", "skills": ["S"]}, {"id": "S"}])
    assert read_instance(instance).operations[0].needs[0].candidates == (1,)


def test_no_two_operations_get_one_name():
    instance = plant(order("A/B", on("M", 1, id="C")), order("A", on("M", 1, id="B/C")))
    assert len({each.name for each in read_instance(instance).operations}) == 2


def test_an_order_that_is_due_on_a_day_is_on_time_all_that_day():
    instance = plant(order("A", on("M", 24), due="2027-01-04"), origin="2027-01-04T00:00Z", time_unit="hour")
    evaluation = evaluated(instance, [entry("A/1")])
    assert (evaluation.objective, evaluation.warnings) == (0, [])


def test_replanning_is_refused_with_what_to_do_instead():
    old = evaluated(plant(A), [entry("A/1")]).schedule.model_dump(mode="json")
    with pytest.raises(InvalidInput, match="initial_schedule") as refusal:
        replan(read_instance(plant(A)), old, Freeze(now=1))
    assert codes(refusal.value.faults) == ["replan_not_supported"]
