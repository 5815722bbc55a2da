"""Instances of every kind, and their schedules."""

import json
from pathlib import Path

from benchmarks import generated
from benchmarks.weeks import week
from schemas.options import Options
from schemas.replan import Freeze
from solvers import read_instance, replan, solve

EXAMPLES = {path.stem: json.loads(path.read_text()) for path in (Path(__file__).parents[4] / "examples").glob("*.json")}
SMALL = ["shears", "line", "forge", "cell", "center-shifts"]
_HARD_ENDS = {"deadline", "available_until"}
LARGE = {
    "plant": lambda: week(200, 0),
    "parallel_machines": lambda: generated.parallel_machines(2000, 10),
    "assembly_line": lambda: generated.assembly_line(2000),
    "forge": lambda: generated.forge(70),
    "wip_cell": lambda: generated.wip_cell(20_000, operations=1000, machines=12),
    "machining_center": lambda: generated.machining_center(2000, design="A", tools=20),
}


def planned(instance, old=None, now=0):
    shop = read_instance(instance)
    if old:
        shop = replan(shop, old, Freeze(now=now))
    return solve(shop, Options(algorithm="dispatch", threads=1)).schedule.model_dump(mode="json")


def with_calendar(instance, start="06:00", end="14:00", origin="2027-03-26T13:30"):
    """By default from just before a weekend in which the clocks go forward."""
    weekly = [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": start, "end": end}]
    dated = {key: value for key, value in instance.items() if key not in ("shifts", "repeat_every")}
    dated |= {"origin": origin, "timezone": "Europe/Warsaw", "calendars": [{"id": "days", "weekly": weekly}]}
    for key in ("tasks", "batches", "machines"):
        if key in dated:
            dated[key] = [{name: each[name] for name in each.keys() - _HARD_ENDS} for each in dated[key]]
    if "machines" not in dated:
        return dated | {"calendar": "days"}
    return dated | {"machines": [each | {"calendar": "days"} for each in dated["machines"]]}
