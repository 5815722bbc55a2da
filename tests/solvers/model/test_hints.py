"""A hint is a likely meaning, or is absent."""

import pytest

from schemas.base import InvalidInput
from solvers import read_instance
from solvers.kinds.registry import KINDS
from solvers.model.faults import nearest, suggestion

FIELDS = ["id", "due", "deadline", "release", "tardiness_cost", "durations", "closed", "priority"]
IDS = ["press-1", "press-2", "line A", "saw", "00101", "P1"]


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        *[("deu", "due"), ("due_date", "due"), ("dueDate", "due"), ("relase", "release"), ("duration", "durations")],
        *[("cost", "tardiness_cost"), ("prio", "priority"), ("ID", "id"), ("Press 2", "press-2"), ("101", "00101")],
        *[("prses-1", "press-1"), ("open", None), ("colour", None), ("customer_id", None), ("time", None)],
        *[("press-3", None), ("press", None), ("line B", None), ("00102", None), ("M1", None), ("", None)],
    ],
)
def test_the_likely_meaning(name, meant):
    assert nearest(name, FIELDS + IDS) == meant


def test_few_known_names_are_listed_instead():
    assert suggestion("drill", ["saw", "press"]) == "; the known ones are 'saw', 'press'"
    assert suggestion("drill", map(str, range(100))) == ""


def test_a_field_that_a_kind_does_not_have():
    forge = KINDS["forge"].example
    with pytest.raises(InvalidInput) as caught:
        read_instance(forge | {"orders": [order | {"due": 5} for order in forge["orders"]]})
    assert caught.value.faults[0].detail.endswith("; the known ones are 'id', 'quantity', 'operations'")
