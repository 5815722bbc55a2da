"""The same small work in each kind of shop: pieces that one machine does one after another."""

import pytest

from solvers import Freeze, Options, read_instance, replan, solve

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
KINDS = ["parallel_machines", "assembly_line", "forge", "wip_cell", "machining_center"]
each_kind = pytest.mark.parametrize("kind", KINDS)


def in_a_row(kind, times, calendar=None, **top):
    """Pieces A, B, … with these times, whose best order is that one."""
    pieces, named = list(zip("ABCDEFGH", times, strict=False)), {"calendar": calendar} if calendar else {}
    before = dict(zip("BCDEFGH", "ABCDEFG", strict=True))
    machines = [{"id": "M", **named}]
    if kind == "parallel_machines":
        tasks = [
            {"id": name, "durations": {"M": time}, "due": 0, "tardiness_cost": 10 ** (len(times) - 1 - place)}
            for place, (name, time) in enumerate(pieces)
        ]
        return {"kind": kind, "machines": machines, "tasks": tasks, **top}
    if kind == "forge":
        operations = [{"id": name, "on": {"M": {"fixed_time": time}}} for name, time in pieces]
        order = {"id": "O", "quantity": 1, "operations": operations}
        return {"kind": kind, "machines": machines, "orders": [order], **top}
    if kind == "wip_cell":
        items = [{"id": "raw", "stock": 1}, *({"id": name} for name, _ in pieces)]
        items[-1]["demand"] = 1
        operations = [
            {"id": name, "input": before.get(name, "raw"), "output": name, "unit_time": time, "machines": ["M"]}
            for name, time in pieces
        ]
        return {"kind": kind, "machines": machines, "items": items, "operations": operations, **top}
    if kind == "machining_center":
        tasks = [
            {"id": name, "machining_time": time, "after": [{"task": before[name]}] if name in before else []}
            for name, time in pieces
        ]
        return {"kind": kind, "tasks": tasks, **named, **top}
    # On a line of one station, a batch of one unit ends when the next has entered, at the slower of their cycles.
    batches = [{"id": name, "quantity": 1, "cycle_time": time, "after": [before[name]]} for name, time in pieces[1:]]
    return {
        "kind": kind,
        "stations": 1,
        "on_line": {"id": "A", "cycle_time": times[0]},
        "batches": batches,
        **named,
        **top,
    }


def plan(instance):
    return solve(read_instance(instance), Options(time_limit=60))


def replanned(instance, old, algorithm="auto", **freeze):
    schedule = old if isinstance(old, dict) else old.schedule.model_dump(mode="json")
    return solve(
        replan(read_instance(instance), schedule, Freeze(**freeze)), Options(algorithm=algorithm, time_limit=60)
    )


def spans(outcome):
    return [(entry.id.partition("#")[0], entry.start, entry.end, entry.frozen) for entry in outcome.schedule.entries]


def warned(outcome):
    return {warning.code: warning.ids for warning in outcome.result.warnings}
