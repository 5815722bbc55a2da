"""A plant's sheets, in which an operation's id counts only within its order."""

import csv
import io
from datetime import datetime

import pytest

from app.spreadsheets import instance_as_xlsx, schedule_as_csv, schedule_as_xlsx
from app.spreadsheets.instance_writer import instance_as_sheets
from solvers import evaluate, read_draft, read_instance
from tests.app.spreadsheets.saving import EXAMPLES, as_csv, as_files, imported, meaning, opened, read, refused
from tests.app.spreadsheets.test_round_trip import ODD_NAMES
from tests.app.web.gantt.test_plant import ENTRIES, PLANT
from tests.solvers.kinds.plant import naive

SHEETS = {
    "settings": [["setting", "value"], ["kind", "plant"], ["origin", "2027-01-04"]],
    "machines": [["Machine", "Work centre"], ["mill-1", "mills"], ["saw"]],
    "resources": [["Resource", "Skills"], ["crew", "set, run"]],
    "orders": [["Work order", "Qty", "Metadata: Customer"], ["A", 5, "Norvale"], ["B", 2]],
    "operations": [
        ["Order no.", "Op", "Work center", "Set-up (h)", "Time per piece", "Duration", "Longest wait"],
        ["A", "0010", "saw", 0.5, 2],
        ["A", "0020", None, "-", None, 60, 15],
        ["B", "0010", "mills", None, 3],
    ],
    "operation_times": [["order", "operation", "machine", "unit_time", "cost"], ["B", "0010", "saw", 9, 4]],
    "operation_needs": [["order", "operation", "resource", "during"], ["B", "0010", "set", "Set-up"]],
}


def assert_comes_back(instance, seed=None):
    assert meaning(read({"plan.xlsx": instance_as_xlsx(instance)})) == meaning(instance), seed
    assert meaning(read(as_csv(instance, ";", mark=","))) == meaning(instance), seed


def test_random_plants_come_back():
    for seed in range(30):
        assert_comes_back(naive.random_instance(seed, 8), seed)


def test_links_costs_and_every_sort_of_metadata_come_back():
    odd = {name: name for name in ODD_NAMES} | {"": "", "a b": "1", "A_b": "2", "weight (kg)": "3", "%": "4"}
    notes = [odd, {}, {"id": 7, "task": None, "lot": {"x": [1.5, True]}}, {f"key {n}": "x" for n in range(70)}]
    after = [[], [{"operation": "0", "order": "first", "min_wait": 0, "max_wait": 9}, "0"], ["1", "0"], None]
    operations = [{"id": str(n), "duration": 1, "after": after[n], "metadata": notes[n]} for n in range(4)]
    orders = [
        {"id": "first", "operations": operations[:1]},
        {"id": "second", "operations": operations, "metadata": odd},
    ]
    assert_comes_back({"kind": "plant", "costs": {}, "setups_need_parts": True, "orders": orders})


def test_odd_names_come_back():
    def operations(name):
        first = {"id": name, "on": {name: {"fixed_time": 1}}, "needs": [{"resource": name}]}
        return [first, {"id": "last", "duration": 1, "after": [name]}]

    machines = [{"id": name, "needs": [{"resource": name}]} for name in ODD_NAMES]
    orders = [{"id": name, "operations": operations(name)} for name in ODD_NAMES]
    resources = [{"id": name, "skills": [name]} for name in ODD_NAMES]
    assert_comes_back({"kind": "plant", "machines": machines, "resources": resources, "orders": orders})


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_a_routing_as_an_erp_lists_it(form):
    instance, warnings = imported(as_files(SHEETS, form))
    one, other = meaning(instance)["orders"]
    assert (warnings, instance["machines"][0]) == ({}, {"id": "mill-1", "work_center": "mills"})
    assert (one["metadata"], one["operations"][0]["on"]["saw"]["setup_time"]) == ({"Customer": "Norvale"}, 30)
    assert instance["orders"][0]["operations"][1] == {"id": "0020", "duration": 60, "max_wait": 15}
    assert (list(other["operations"][0]["on"]), one["operations"][0]["needs"]) == (["mills", "saw"], [])
    assert other["operations"][0]["needs"] == [{"resource": "set", "amount": 1, "during": "setup"}]


@pytest.mark.parametrize(
    ("sheet", "row", "code", "told"),
    [
        ("operation_needs", ["B", "0020", "crew"], "unknown_id", "column B: there is no operation '0020' in order 'B'"),
        ("operation_needs", ["C", "0010", "crew"], "unknown_id", "row 3, column A: there is no order"),
        ("operation_times", ["A", "0010", "saw", 1], "duplicate_key", "row 3, column C"),
        ("operations", ["B", "0020", None, None, 4], "missing_field", "row 5, column E: 'unit_time' needs a 'machine'"),
        ("operations", ["B", "0020", "lathe", None, 4], "unknown_id", "row 5, column C"),
    ],
)
def test_a_fault_names_its_cell(sheet, row, code, told):
    ((found, detail),) = refused(as_files(SHEETS | {sheet: [*SHEETS[sheet], row]}))
    assert found == code and told in detail


@pytest.mark.parametrize("cell", ["Norvale", '{"a": NaN}', '{"a": "\\u0000"}', '{"a": '])
def test_metadata_that_cannot_be_stored_is_refused(cell):
    ((_, detail),) = refused(as_files(SHEETS | {"orders": [["id", "metadata"], ["A", cell], ["B"]]}))
    assert "row 2, column B" in detail


def test_a_date_or_a_number_will_do_as_a_note():
    orders = [["id", "metadata.ordered"], ["A", datetime(2027, 1, 2)], ["B", 17]]
    notes = [order["metadata"]["ordered"] for order in read(as_files(SHEETS | {"orders": orders}))["orders"]]
    assert notes == ["2027-01-02", "17"]


def test_the_matrix_is_labelled_with_families_and_not_with_operations():
    assert not [name for name in instance_as_sheets(EXAMPLES["plant"])["setup_times"][0] if name.isdigit()]


def test_the_downloads_have_resources_metadata_and_orders():
    instance = PLANT | {"origin": "2027-01-04T06:00"}
    shop = read_instance(instance)
    schedule = evaluate(shop, read_draft(shop, {"entries": ENTRIES})).schedule.model_dump(mode="json")
    row = next(row for row in csv.DictReader(io.StringIO(schedule_as_csv(schedule).decode())) if row["id"] == "A/10")
    assert row["resources"] == "1.5 x crew; vice; setter (setup)"
    assert (row["metadata.drawing"], row["order.metadata.lot"]) == ("D-7", "[1, null]")
    book = opened(schedule_as_xlsx(schedule))
    assert book.sheetnames == ["schedule", "orders", "pauses", "resource_uses", "summary"]
    first = dict(zip(*list(book["orders"].values)[:2], strict=True))
    assert (first["order"], first["tardiness"], first["completion_at"]) == ("A", 10, datetime(2027, 1, 4, 7, 20))
    assert first["metadata.customer"].startswith("Norvale")
    assert list(book["resource_uses"].values)[1] == ("A/10", "crew", 1.5, "both")
    assert list(book["summary"].values) == [("figure", "value"), ("kind", "plant")]
