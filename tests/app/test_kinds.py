"""What `app/` takes from a kind's declaration."""

import asyncio
import json
from dataclasses import replace
from pathlib import Path
from typing import get_args

import pytest

from app.api import sizes
from app.api.routes import pages
from app.commands.solve.progress import tell_late_orders
from app.web import gantt
from schemas.base import InvalidInput
from solvers import Limits, read_instance
from solvers.kinds.registry import KINDS

each_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


def test_every_kind_has_a_chart():
    assert gantt._CHARTS.keys() == KINDS.keys()


@each_kind
def test_an_entry_has_its_instants_and_a_timestamp_for_each(kind):
    (model,) = get_args(kind.schedule_model.model_fields["entries"].annotation)
    assert {name.removesuffix("_at") for name in model.model_fields if name.endswith("_at")} == set(kind.entry.instants)
    assert set(kind.entry.instants) <= model.model_fields.keys()


@each_kind
def test_counted_lists_exist_and_are_counted(kind):
    for path in kind.counted_lists:
        assert path.partition(".")[0] in kind.instance_model.model_fields
        body = [0] * 3
        for name in reversed(path.split(".")):
            body = [{name: body}]
        with pytest.raises(InvalidInput):
            sizes.check(sizes.of_instance(Limits(tasks=1, machines=1, units=1)), json.dumps(body[0]))


def test_a_list_of_several_kinds_gets_the_highest_of_their_limits(monkeypatch):
    monkeypatch.setitem(KINDS, "other", replace(KINDS["forge"], counted_lists={"machines": "units"}))
    shape = sizes.of_instance(Limits(machines=1, units=2))
    sizes.check(shape, '{"machines": [1, 2]}')
    with pytest.raises(InvalidInput):
        sizes.check(shape, '{"machines": [1, 2, 3]}')


def test_the_page_leads_with_the_plant_of_the_readme_and_has_every_kind():
    examples = asyncio.run(pages.list_examples())
    assert examples[0] == json.loads((Path(__file__).parents[2] / "examples" / "plant.json").read_text())
    assert sorted(example["kind"] for example in examples) == sorted(KINDS)
    assert read_instance(examples[0]).warnings == []


def test_the_command_names_the_late_orders(capsys):
    orders = [{"order": name, "due": 5, "tardiness": late} for name, late in (("A", 2), ("B", 0), ("C", 7.5))]
    for schedule in ({"orders": orders}, {"orders": orders[1:2]}, {"entries": []}, None):
        tell_late_orders(schedule)
    assert capsys.readouterr().err == "Late orders, 2 of 3: C by 7.5, A by 2\nNo order is late.\n"
