"""The count of a body's lists, which reads the text without the parser's help."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.api import sizes
from schemas.base import InvalidInput
from solvers import Limits

SHAPE = sizes.of_request(Limits(tasks=3, machines=2, units=4))

# Ids and fields that look like the lists themselves.
WORDS = st.sampled_from(["tasks", "operations", "machines", "],[", '"tasks":[1,2,3,4]', "{", "ä"])
ANYTHING = st.recursive(
    st.none() | st.integers() | WORDS,
    lambda inner: st.lists(inner, max_size=5) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=8,
)
LAYOUTS = st.sampled_from([{}, {"separators": (",", ":")}, {"indent": "\t", "separators": (" ,\r", " : ")}])


def refused_at(text):
    try:
        sizes.check(SHAPE, text)
    except InvalidInput as error:
        return error.faults[0].pointer


@given(st.lists(ANYTHING, max_size=3), st.lists(st.lists(ANYTHING, max_size=2), max_size=4), ANYTHING, LAYOUTS)
def test_a_body_is_refused_exactly_when_a_list_passes_its_limit(machines, routes, other, layout):
    orders = [{"id": other, "operations": route} for route in routes]
    body = {"options": other, "instance": {"setups": [other] * 5, "machines": machines, "orders": orders}}
    too_much_work = len(routes) > 3 or sum(map(len, routes)) > 3
    expected = "/instance/machines" if len(machines) > 2 else "/instance/orders" if too_much_work else None
    assert refused_at(f"\n{json.dumps(body, **layout)}") == expected


def test_what_follows_the_first_item_too_many_is_never_read():
    assert refused_at('{"schedule": {"\\u0065ntries": [1, 2, 3, 4, 5, this is not JSON') == "/schedule/entries"


@pytest.mark.parametrize("text", ["", "[]", '{"instance": 3}', '{"instance": {"tasks": [1,, ', '{"a": ' + "[" * 9999])
def test_other_faults_are_left_to_the_parser(text):
    assert refused_at(text) is None
