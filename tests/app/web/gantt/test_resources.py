"""Rows of resources, and entries with a gap between their phases."""

from math import inf

import pytest

from app.web.gantt.chart import Chart, Lane
from app.web.gantt.clock import Clock
from app.web.gantt.drawing import draw
from app.web.gantt.phases import bar_of, pieces_of
from app.web.gantt.resources import resource_lane
from solvers import read_instance
from solvers.kind import EntryFields
from solvers.kinds.registry import KINDS
from tests.app.web.gantt.picture import Picture, hover

FIELDS = EntryFields(("order", "operation"), ("machine",), ("setup_start", "setup_end", "start", "end"))
ENTRY = {"id": "a", "setup_start": 0, "setup_end": 10, "start": 25, "end": 100}
SHIFTS = [(0, 60, 2), (20, 60, 1), (70, inf, 1)]


def picture_of(uses, capacities=SHIFTS):
    lanes = [Lane("Lathe", [], [bar_of(ENTRY, FIELDS, "a", "a", [])]), resource_lane("Setters", uses, capacities)]
    clock = Clock(read_instance(KINDS["forge"].example).axis, "minute")
    return Picture(None, {}, draw("Shop", Chart(lanes, [], "order", ["a"]), clock, 0))


def test_a_gap_between_phases_is_left_empty():
    assert pieces_of(ENTRY, FIELDS) == [("setup", 0, 10), ("work", 25, 100)]
    assert pieces_of(ENTRY | {"setup_end": 0, "end": 25}, FIELDS) == [("work", 25, 25)]


def test_amounts_add_up_and_a_handover_is_no_change():
    lane = resource_lane("Setters", [(0, 10, 1), (10, 40, 1), (30, 40, 2), (50, 50, 9)], SHIFTS)
    assert lane.profile == [(0, 20, 1, 2), (20, 30, 1, 3), (30, 40, 3, 3), (40, 60, 0, 3), (70, inf, 0, 1)]
    assert lane.closed == [(60, 70)]


def test_use_is_drawn_to_the_scale_of_the_capacity_beside_the_bars():
    picture = picture_of([(0, 10, 1), (30, 40, 3)])
    one, three = (use.find("{*}rect") for use in picture.all("use"))
    picture.assert_spans(picture.spans([one, three]), [(0, 10), (30, 40)])
    picture.assert_spans(picture.closed("Setters"), [(60, 70)])
    of_two, of_three, of_one = (float(line.get("y1")) for line in picture.all("capacity", picture.lane("Setters")))
    assert (float(one.get("y")), float(three.get("y"))) == (of_one, of_three)
    assert of_two == pytest.approx((of_one + of_three) / 2, abs=0.02)
    assert picture.lane_beside(three) == "Setters"
    assert hover(picture.all("use")[0]) == "Setters: 1 of 2 in use\n0 to 10"
    assert list(picture.bars("Lathe")) == ["a"]
    assert {"In use", "Capacity"} <= set(picture.legend())


def test_only_use_beyond_the_capacity_is_marked():
    picture = picture_of([(0, 20, 0.1), (0, 20, 0.2), (10, 20, 0.1)], [(0, inf, 0.3)])
    assert [hover(each) for each in picture.all("overuse")] == ["Setters: 0.4 of 0.3 in use\n10 to 20"]


def test_a_resource_without_capacity_or_use_is_closed():
    picture = picture_of([], [])
    assert picture.closed("Setters")
    assert "Capacity" not in picture.legend()
