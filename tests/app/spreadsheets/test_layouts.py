"""Headers, sheets, rows and matrices, in the ways that people lay them out."""

import pytest

from app.spreadsheets.instance_writer import instance_as_sheets
from tests.app.spreadsheets.saving import EXAMPLES, as_book, as_files, imported, read, refused, saved, small_shop

both_forms = pytest.mark.parametrize("form", ["xlsx", "csv"])
every_kind = pytest.mark.parametrize("name", ["week", "forge", "cell", "line", "center-shifts", "plant"])
EVERYDAY = {
    "due": "Due date",
    "release": "Earliest start",
    "quantity": "Qty (pcs)",
    "unit_time": "Time per piece",
    "cycle_time": "Takt",
    "stock": "On hand",
    "task": "Task ID",
    "order": "Order no.",
    "tool": "Tool number",
    "start": "From",
    "end": "To",
}
IDS = {"tasks": "Job No", "machines": "Machine", "batches": "Batch ID", "orders": "Order", "items": "Part number"}


def sheets_of(name):
    sheets = instance_as_sheets(EXAMPLES[name])
    return {
        title: [[cell.isoformat(timespec="minutes") if hasattr(cell, "hour") else cell for cell in row] for row in rows]
        for title, rows in sheets.items()
    }


@both_forms
@every_kind
def test_everyday_headers(name, form):
    sheets = sheets_of(name)
    for title, rows in sheets.items():
        rows[0] = [IDS.get(title, cell) if cell == "id" else EVERYDAY.get(cell, cell) for cell in rows[0]]
        rows.insert(0, [title.title()])
    assert imported(as_files(sheets, form)) == (EXAMPLES[name], {})


@both_forms
@every_kind
def test_columns_and_sheets_of_ones_own(name, form):
    sheets = {
        title: [[*rows[0], "Checked by"], *([*row, "Anna"] for row in rows[1:])]
        for title, rows in sheets_of(name).items()
    }
    instance, warnings = imported(as_files(sheets | {"Pivot": [["a", "b"], [1, 2]]}, form))
    assert (instance, set(warnings)) == (EXAMPLES[name], {"ignored_column", "ignored_sheet"})


@both_forms
@pytest.mark.parametrize(
    ("name", "sheet", "summed"),
    [
        ("week", "durations", "press-1"),
        ("forge", "orders", "quantity"),
        ("forge", "operation_times", "unit_time"),
        ("cell", "items", "stock"),
        ("line", "batches", "quantity"),
        ("center-shifts", "operations", "time"),
    ],
)
@pytest.mark.parametrize("label", ["Total", "Grand total:", "Summe", None])
def test_a_row_of_totals_is_left_out(name, sheet, summed, label, form):
    sheets = sheets_of(name)
    header, *rows = sheets[sheet]
    at = header.index(summed)
    for row in rows:
        row[at] = 7 if isinstance(row[at], str) else row[at]
    clean = read(as_files(sheets, form))
    sheets[sheet].append([label, *[None] * (at - 1), sum(row[at] or 0 for row in rows)])
    instance, warnings = imported(as_files(sheets, form))
    assert (instance, list(warnings)) == (clean, ["row_of_totals"])


def test_subtotals_are_left_out():
    costs = [[1, "A"], [2, "B"], [3, "lid Total"], [4, "C"], [4, "tray Total"], [7, "Grand Total"]]
    sheets = small_shop(tasks=[["tardiness_cost", "id"], *costs], durations=[["task", "M"], *([n, 1] for n in "ABC")])
    assert [task["id"] for task in read(as_files(sheets))["tasks"]] == ["A", "B", "C"]


@both_forms
@pytest.mark.parametrize(
    ("header", "cells", "time", "warnings"),
    [
        ("family", ["lid", "lid", "tray"], 5, []),
        ("due", [10, 20, 15], 5, ["assumed_data"]),
        ("tardiness_cost", [None] * 3, 1, []),
        ("tardiness_cost", [None] * 3, 50, ["assumed_data"]),
    ],
)
def test_a_task_may_be_called_total(header, cells, time, warnings, form):
    tasks = [["id", header], *map(list, zip(["A", "B", "Total"], cells, strict=True))]
    sheets = small_shop(tasks=tasks, durations=[["task", "M"], ["A", 2], ["B", 3], ["Total", time]])
    instance, told = imported(as_files(sheets, form))
    assert (instance["tasks"][2]["durations"], list(told)) == ({"M": time}, warnings)


def test_names_like_totals_and_crosses_come_back():
    instance = {
        "kind": "parallel_machines",
        "machines": [{"id": "X"}, {"id": "n/a"}, {"id": "Total"}],
        "tasks": [
            {"id": name, "durations": {"X": time, "Total": time}} for name, time in [("x", 2), ("B", 3), ("Sum", 5)]
        ],
        "setups": [{"machines": ["X", "Total"], "values": {"x": {"Sum": 1}, "B": {"Sum": 1}, "Sum": {"Sum": 2}}}],
    }
    assert imported(as_files(instance_as_sheets(instance))) == (instance, {})


@pytest.mark.parametrize(
    ("title", "meant"), [("famly", "family"), ("Relase date", "release"), ("Due week", "due"), ("dealine", "deadline")]
)
def test_a_near_miss_of_a_column_is_refused(title, meant):
    [(code, detail)] = refused(as_files(small_shop(tasks=[["id", title], ["A", 1]])))
    assert (code, f"did you mean {meant!r}" in detail) == ("unknown_field", True)


@pytest.mark.parametrize("title", ["Die", "Customer ID", "Name", "Priority", "Task", 2027])
def test_what_is_no_near_miss_is_skipped_without_a_hint(title):
    instance, warnings = imported(as_files(small_shop(tasks=[["id", title], ["A", 1]])))
    assert instance["tasks"] == [{"id": "A", "durations": {"M": 1}}]
    assert "did you mean" not in warnings["ignored_column"]


def test_two_synonyms_of_one_column_are_refused():
    [(code, _)] = refused(as_files(small_shop(tasks=[["id", "Due date", "Delivery date"], ["A", 1, 2]])))
    assert code == "duplicate_key"


def test_a_unit_in_a_header():
    sheets = small_shop(tasks=[["id", "Due (h)"], ["A", 2]], durations=[["task [s]", "M"], ["A", 20]])
    assert read(as_files(sheets))["tasks"] == [{"id": "A", "due": 120, "durations": {"M": "PT20S"}}]


def test_sheets_with_other_names():
    _, warnings = imported(as_files(small_shop(Overtime=[["calendar", "start", "end"]])))
    assert "did you mean 'open_periods'" in warnings["ignored_sheet"]
    for name in ("closed_period", "setup_times_2"):
        assert refused(as_files(small_shop(**{name: [["a"]]})))[0][0] == "unknown_sheet"


@both_forms
@pytest.mark.parametrize("corner", ["to \\ from", "To / From (min)", "from → to ↓"])
def test_a_matrix_turned_round(corner, form):
    matrix = [[corner, "LID", "tray"], ["lid", "X", 45], ["tray", 15, "n/a"]]
    instance, warnings = imported(as_files(small_shop(setup_times=matrix), form))
    assert (instance["setups"], warnings) == ([{"values": {"lid": {"tray": 15}, "tray": {"lid": 45}}}], {})


def test_a_cross_off_the_diagonal_forbids_nothing():
    _, warnings = imported(as_files(small_shop(setup_times=[["from \\ to", "A", "B"], ["A", None, "x"]])))
    assert list(warnings) == ["assumed_default"]


@pytest.mark.parametrize(
    "durations",
    [
        [["task", "M", "N"], ["A", 4, "\N{EN DASH}"]],
        [["machine", "A"], ["M", 4], ["N", "X"]],
        [["Customer", "Task ID", "M", "Qty", "Total"], ["Smith", "A", 4, 100, 4]],
    ],
)
def test_durations_in_other_layouts(durations):
    sheets = small_shop(machines=[["id"], ["M"], ["N"]], durations=durations)
    assert read(as_files(sheets))["tasks"][0]["durations"] == {"M": 4}


def test_times_under_an_unknown_machine_are_refused():
    [(code, _)] = refused(as_files(small_shop(durations=[["task", "M", "saw"], ["A", 4, 5]])))
    assert code == "unknown_id"


@pytest.mark.parametrize(
    ("ids", "is_told"),
    [
        (["10", "30", "20"], True),
        (["OP10", "OP9"], True),
        (["20 press", "10 saw"], True),
        (["OP9", "OP10"], False),
        (["saw-2", "press-1"], False),
    ],
)
def test_numbered_operations_out_of_order(ids, is_told):
    sheets = {
        "settings": [["setting", "value"], ["kind", "forge"]],
        "machines": [["id"], ["M"]],
        "orders": [["id", "quantity"], ["R", 1]],
        "operations": [["order", "id"], *(["R", name] for name in ids)],
        "operation_times": [["operation", "machine", "unit_time"], *([name, "M", 1] for name in ids)],
    }
    instance, warnings = imported(as_files(sheets))
    assert ([each["id"] for each in instance["orders"][0]["operations"]], "routing_order" in warnings) == (ids, is_told)


def test_steps_numbered_in_a_column_of_ones_own():
    sheets = sheets_of("center-shifts")
    header, *rows = sheets["operations"]
    sheets["operations"] = [[*header, "Step"], *([*row, 100 - number] for number, row in enumerate(rows))]
    assert "routing_order" in imported(as_files(sheets))[1]


@every_kind
def test_a_hidden_row_counts_and_is_told(name):
    book = as_book(sheets_of(name))
    book.worksheets[1].row_dimensions[2].hidden = True
    instance, warnings = imported(saved(book))
    assert (instance, "row 2 is hidden" in warnings["hidden_rows"]) == (EXAMPLES[name], True)
