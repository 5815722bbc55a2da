import random

import pytest

from solvers import evaluate, read_draft, read_instance
from tests.seeds import seeds
from tests.solvers.driving import codes, evaluated, solved


def centre(operations, slots=2, lives=None, **more):
    """One task for each list of (tool, time), chained so that their order is fixed."""
    tasks = [
        {"id": number, "operations": [{"tool": tool, "time": time} for tool, time in own]}
        | {"after": [{"task": number - 1}] * (number > 0)}
        for number, own in enumerate(operations)
    ]
    tools = [
        {"id": tool, "magazine": "M", "life": life} for tool, life in (lives or {"a": 5, "b": 5, "c": None}).items()
    ]
    return {
        "kind": "machining_center",
        "tasks": tasks,
        "magazines": [{"id": "M", "slots": slots}],
        "tools": tools,
        **more,
    }


def test_amg_gathers_exchanges_and_adds_spares():
    instance = centre([[("a", 3), ("b", 4), ("c", 1), ("a", 2), ("b", 3)]], slots=3)
    plan = solved(instance, algorithm="ahc").schedule.model_dump()["tool_plan"]
    assert [(use["tool"], use["copy"]) for use in plan["uses"]] == [("a", 1), ("b", 1), ("c", 1), ("a", 1), ("b", 2)]
    filling, exchange = plan["changes"]
    assert (filling["at_shift_start"], len(filling["insert"]), exchange["operation"], len(exchange["remove"])) == (
        True,
        3,
        5,
        3,
    )
    assert [(each["tool"], each["spare"]) for each in exchange["insert"]] == [("b", False), ("a", True), ("b", True)]
    assert (plan["tools_used"], plan["exchanges"]) == (4, 1)


def test_only_the_better_planner_uses_a_worn_tool_in_a_later_shift():
    instance = centre([[("a", 2)], [("a", 2)]], slots=1, shifts=[{"start": 0, "end": 3}], repeat_every=9)
    by_amg, best = solved(instance, algorithm="ahz"), solved(instance)
    assert (by_amg.schedule.tool_plan.tools_used, best.schedule.tool_plan.tools_used) == (2, 1)
    assert best.result.kpis["tools_by_shift"] == {"1": {"a": 1}, "2": {"a": 1}}


def fewest_lives(times, life):
    def pack(rest, bins):
        if not rest:
            return len(bins)
        options = [
            (*bins[:place], used + rest[0], *bins[place + 1 :])
            for place, used in enumerate(bins)
            if used + rest[0] <= life
        ]
        return min(pack(rest[1:], each) for each in [*options, (*bins, rest[0])])

    return pack(times, ())


def test_the_better_planner_is_never_worse_than_amg_and_nearly_always_uses_the_fewest_tools():
    fewest = 0
    for seed in seeds(150):
        rng = random.Random(seed)
        lives = {tool: rng.choice([6, 9, 10.5]) for tool in "abc"}
        operations = [[(rng.choice("abc"), rng.randint(0, 6)) for _ in range(3)] for _ in range(rng.randint(1, 5))]
        instance = centre(
            operations, rng.randint(1, 4), lives, shifts=[{"start": 0, "end": rng.choice([18, 99])}], repeat_every=99
        )
        by_amg = solved(instance, algorithm="ahz").schedule
        evaluation = evaluated(instance, [{"task": entry.task} for entry in by_amg.entries])
        best = evaluation.schedule.tool_plan
        assert evaluation.feasible
        assert (best.tools_used, best.exchanges) <= (by_amg.tool_plan.tools_used, by_amg.tool_plan.exchanges)
        times = {tool: [time for own in operations for each, time in own if each == tool] for tool in lives}
        fewest += best.tools_used == sum(fewest_lives(times[tool], life) for tool, life in lives.items())
    assert fewest >= 147


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda plan: plan["uses"].pop(), "tool_missing"),
        (lambda plan: plan["uses"][0].update(slot=2), "tool_missing"),
        (lambda plan: (plan["changes"].pop(), plan["uses"][2].update(plan["uses"][0], operation=3)), "tool_worn_out"),
        (lambda plan: plan["changes"][1].update(remove=[]), "impossible_tool_change"),
        (lambda plan: plan["changes"][1].update(at_shift_start=True), "impossible_tool_change"),
        (lambda plan: plan["changes"][1].update(task="other"), "impossible_tool_change"),
        (lambda plan: plan["changes"][0]["insert"][1].update(slot=3), "impossible_tool_change"),
    ],
)
def test_the_checker_replays_the_magazines(spoil, code):
    instance = centre([[("a", 4), ("b", 1), ("a", 4)]])
    shop, schedule = read_instance(instance), solved(instance).schedule.model_dump()
    assert evaluate(shop, read_draft(shop, schedule)).feasible
    spoil(schedule["tool_plan"])
    assert code in codes(evaluate(shop, read_draft(shop, schedule)).violations)
