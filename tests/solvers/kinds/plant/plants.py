"""Short ways to write small plants and their schedules by hand, and the plants whose optima are on record."""

import json
from pathlib import Path

from tests.solvers.kinds.plant.naive import TIMES

CASES = [json.loads(line) for line in Path(__file__).with_name("plant-core.jsonl").read_text().splitlines()]


def plant(*orders, machines=({"id": "M"}, {"id": "N"}), **more):
    return {"kind": "plant", "machines": list(machines), "orders": list(orders), **more}


def order(name, *operations, **more):
    """Its operations get the ids 1, 2, …"""
    return {"id": name, "operations": [{"id": str(step), **each} for step, each in enumerate(operations, 1)], **more}


def on(machine, run, setup=0, **more):
    return {"on": {machine: {"fixed_time": run, "setup_time": setup}}, **more}


def need(resource, during="both", amount=1):
    return {"resource": resource, "during": during, "amount": amount}


def closed(name, *periods):
    return {"id": name, "closed": [{"start": start, "end": end} for start, end in periods]}


def entry(name, *times, resources=None, **more):
    """`name` is as `A/1`. The times are a start, or all four."""
    given = dict(zip(("start",) if len(times) == 1 else TIMES, times, strict=False))
    chosen = {} if resources is None else {"resources": [{"resource": each} for each in resources]}
    return dict(zip(("order", "operation"), name.split("/"), strict=True)) | given | chosen | more
