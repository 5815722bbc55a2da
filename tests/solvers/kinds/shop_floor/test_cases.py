"""Inputs that schedulers often get wrong in silence. Each file says what it shows, and lists the right answers."""

import json
from pathlib import Path

import pytest

from solvers import Freeze, InvalidInput, Options, read_instance, replan, solve
from tests.solvers.driving import codes

CASES = sorted((Path(__file__).parent / "cases").glob("*.json"))


def answer_to(case):
    outcome = solve(read_instance(case["instance"]), Options(time_limit=60))
    if then := case.get("then"):
        old = outcome.schedule.model_dump(mode="json")
        try:
            outcome = solve(replan(read_instance(then["instance"]), old, Freeze(**then["replan"])))
        except InvalidInput as error:
            return {"refused": codes(error.faults)}
    assert outcome.result.quality == "optimal"
    last_end = max(entry.end for entry in outcome.schedule.entries)
    return {"objective": [outcome.result.objective], "last_end": [last_end], "warning": codes(outcome.result.warnings)}


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_the_answer_is_a_right_one(path):
    case = json.loads(path.read_text())
    answer = answer_to(case)
    assert any(all(value in answer.get(key, []) for key, value in right.items()) for right in case["right"]), answer
