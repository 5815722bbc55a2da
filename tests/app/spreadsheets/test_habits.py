"""Each file in `habits/` is one of two small shops, saved with the one habit that its name tells."""

from datetime import datetime
from pathlib import Path

import pytest

from schemas.options import Options
from solvers import read_instance, solve
from tests.app.spreadsheets.saving import imported

HABITS = Path(__file__).parent / "habits"
WARNINGS = {
    "a-column-of-our-own": "ignored_column",
    "a-sheet-of-our-own": "ignored_sheet",
    "hours-in-the-cell-format": "assumed_unit",
    "row-of-totals": "row_of_totals",
    "digits-as-a-date": "assumed_date",
    "hidden-row": "hidden_rows",
    "routing-sorted-downwards": "routing_order",
}


def read(path):
    instance, warnings = imported(
        {each.name: each.read_bytes() for each in (path.iterdir() if path.is_dir() else [path])}
    )
    for task in instance.get("tasks", ()):
        task["due"] = datetime.fromisoformat(task["due"]).isoformat()
    return instance, warnings


@pytest.mark.parametrize("path", sorted(HABITS.iterdir()), ids=lambda path: path.name)
def test_a_habit_gives_the_clean_instance(path):
    instance, warnings = read(path)
    expected, _ = read(HABITS / ("clean-forge.xlsx" if instance["kind"] == "forge" else "clean-presses.xlsx"))
    if path.stem == "digits-as-a-date":
        expected["tasks"][0]["due"] = "2027-01-11T00:00:00"
        assert "20270111" in warnings["assumed_date"]
    if path.stem == "hidden-row":
        assert instance["tasks"].pop()["id"] == "00099"
    if path.stem == "routing-sorted-downwards":
        expected["orders"] = [order | {"operations": order["operations"][::-1]} for order in expected["orders"]]
    assert instance == expected
    assert list(warnings) == ([WARNINGS[path.stem]] if path.stem in WARNINGS else [])


@pytest.mark.parametrize(("name", "optimum"), [("clean-presses.xlsx", 2002.5), ("clean-forge.xlsx", 38)])
def test_the_clean_shops(name, optimum):
    instance, _ = read(HABITS / name)
    assert solve(read_instance(instance), Options(time_limit=60, threads=1)).result.objective == optimum
