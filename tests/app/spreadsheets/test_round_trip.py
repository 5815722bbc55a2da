import pytest

from app.spreadsheets import instance_as_xlsx
from solvers.kinds.registry import KINDS
from tests.app.spreadsheets.saving import EXAMPLES, as_csv, meaning, read, saved, workbook
from tests.seeds import seeds
from tests.solvers.kinds.assembly_line import naive as line
from tests.solvers.kinds.forge_cell import naive as flow
from tests.solvers.kinds.machining_center import naive as center
from tests.solvers.kinds.parallel_machines import naive as machines

MAKERS = [line.random_instance, flow.random_forge, flow.random_cell, center.random_instance, machines.random_instance]
ODD_NAMES = [
    *("=1+1", "+x", "-", "@SUM(A1)", "#N/A", "<b>&amp;</b>", "007", "1.50", "TRUE", "03/04/2027", "id", "task"),
    *(" padded ", "a, b; c", '"quoted"', '" both "', "[]", "two\nlines", "cr\r", "bell\a", "_x000D_", "'", "Łódź 工"),
    *("e\u0301", "notes"),
]


def back(instance):
    return read({"plan.xlsx": instance_as_xlsx(instance)})


@pytest.mark.parametrize("name", sorted(EXAMPLES))
def test_an_example_comes_back_as_it_was(name):
    assert back(EXAMPLES[name]) == EXAMPLES[name]
    assert read(as_csv(EXAMPLES[name])) == EXAMPLES[name]


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.slow
def test_random_instances_come_back(make):
    for seed in seeds(20):
        instance = make(seed)
        assert meaning(back(instance)) == meaning(instance)
        assert meaning(read(as_csv(instance, ";", mark=","))) == meaning(instance)


@pytest.mark.parametrize("kind", KINDS)
def test_calendars_come_back(kind):
    calendar = {
        "id": "nights",
        "weekly": [
            {"days": ["sun", "mon"], "start": "22:00", "end": "06:00"},
            {"days": ["wed"], "start": "00:00", "end": "24:00"},
        ],
        "closed": [{"start": "2027-01-06", "end": "2027-01-07T00:00:30+01:00"}, {"start": 0.1 + 0.2, "end": 46391.5}],
    }
    instance = KINDS[kind].example | {"origin": "2027-01-04T06:00", "timezone": "Europe/Warsaw"}
    instance["calendars"] = [*instance.get("calendars", []), calendar, {"id": "always"}]
    assert meaning(back(instance)) == meaning(instance)


def test_odd_names_stay_the_text_that_they_are():
    instance = {
        "kind": "parallel_machines",
        "name": '=HYPERLINK("x")',
        "machines": [{"id": name} for name in ODD_NAMES],
        "tasks": [{"id": name, "durations": {name: "PT1H"}} for name in ODD_NAMES],
        "setups": [{"machines": [name], "values": {name: {"-": 2}}} for name in ODD_NAMES],
    }
    book = workbook(instance)
    assert {cell.data_type for page in book for row in page for cell in row} == {"s", "n"}
    assert back(instance) == read(saved(book)) == read(as_csv(instance)) == instance


def test_durations_and_setups_are_matrices():
    book = workbook(EXAMPLES["shears-detour"])
    assert list(book["durations"].values) == [("task", "M"), ("A", 2), ("B", 2), ("C", 2)]
    assert list(book["setup_times"].values)[:2] == [("from \\ to", "X", "A", "B", "C"), ("X", None, 1, None, None)]


def test_a_large_sparse_table_is_a_list_of_pairs():
    values = {f"f{number}": {f"f{number + 1}": number} for number in range(300)} | {"alone": {}}
    instance = EXAMPLES["shears-detour"] | {"setups": [{"default": 1, "values": values}]}
    assert workbook(instance)["setup_times"].max_column == 3
    assert back(instance) == instance


def test_an_instance_without_work_comes_back():
    instance = {"kind": "parallel_machines", "machines": [{"id": "M"}], "tasks": [], "setups": [{}]}
    assert back(instance) == instance
