"""Readers for the public sets' own file formats. Each gives a Stagewise instance."""

import re
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def _numbers(text: str) -> list[int]:
    return [int(word) for line in text.splitlines() for word in line.partition("#")[0].split()]


def _weighted_tasks(times: list[int], weights: list[int], dues: list[int], machines: list[str]) -> list[Json]:
    return [
        {"id": task, "durations": dict.fromkeys(machines, time), "tardiness_cost": weight, "due": due}
        for task, (time, weight, due) in enumerate(zip(times, weights, dues, strict=True))
    ]


def wtsds(path: Path) -> Json:
    parts = re.split(r"Process Times:|Weights:|Duedates:|Setup Times:|End Problem Specification", path.read_text())
    times, weights, dues, triples = (_numbers(part) for part in parts[1:5])
    setups: dict[str, dict[str, int]] = {}
    for before, after, time in zip(triples[::3], triples[1::3], triples[2::3], strict=True):
        setups.setdefault(str(before), {})[str(after)] = time
    return {
        "kind": "parallel_machines",
        "machines": [{"id": "M", "initial_family": "-1"}],
        "tasks": _weighted_tasks(times, weights, dues, ["M"]),
        "setups": [{"values": setups}],
    }


def parallel_wt(path: Path) -> Json:
    count, *numbers = _numbers(path.read_text())
    machines = [f"M{number}" for number in range(int(path.stem.split("-")[1].removesuffix("m")))]
    times, weights, dues = (numbers[part * count : (part + 1) * count] for part in range(3))
    return {
        "kind": "parallel_machines",
        "machines": [{"id": machine} for machine in machines],
        "tasks": _weighted_tasks(times, weights, dues, machines),
    }


def tsptw(path: Path) -> Json:
    """The tour's makespan is the idle time of one machine whose tasks take no time."""
    count, *numbers = _numbers(path.read_text())
    windows = numbers[count * count :]
    stops = ["return", *(str(node) for node in range(1, count))]
    travel = {str(node): dict(zip(stops, numbers[node * count :], strict=False)) for node in range(count)}
    travel["return"] = dict.fromkeys(stops, max(windows) + 1)
    return {
        "kind": "parallel_machines",
        "machines": [{"id": "M", "idle_cost": 1, "initial_family": "0"}],
        "tasks": [
            {"id": stop, "durations": {"M": 0}, "release": windows[2 * node], "deadline": windows[2 * node + 1]}
            for node, stop in enumerate(stops)
        ],
        "setups": [{"values": travel}],
    }


def sop(path: Path) -> Json:
    count, *numbers = _numbers(path.read_text().partition("EDGE_WEIGHT_SECTION")[2].replace("EOF", ""))
    rows = [numbers[node * count : (node + 1) * count] for node in range(count)]
    costs = {str(node): {str(to): cost for to, cost in enumerate(row) if cost >= 0} for node, row in enumerate(rows)}
    return {
        "kind": "assembly_line",
        "stations": 1,
        "on_line": {"id": 0, "cycle_time": 1},
        "batches": [
            {"id": node, "quantity": 1, "cycle_time": 1, "after": [other for other, cost in enumerate(row) if cost < 0]}
            for node, row in enumerate(rows)
            if node
        ],
        "changeover_costs": {"values": costs},
    }


def fjsp(path: Path) -> Json:
    header, _, body = path.read_text().strip().partition("\n")
    orders, machines = (int(word) for word in header.split()[:2])
    numbers = iter(_numbers(body))

    def operation(name: str) -> Json:
        return {"id": name, "on": {str(next(numbers)): {"unit_time": next(numbers)} for _ in range(next(numbers))}}

    return {
        "kind": "forge",
        "allow_waiting": True,
        "machines": [{"id": number + 1} for number in range(machines)],
        "orders": [
            {"id": order, "quantity": 1, "operations": [operation(f"{order}.{step}") for step in range(next(numbers))]}
            for order in range(orders)
        ],
    }


def jsp(path: Path) -> Json:
    orders, machines, *numbers = _numbers(path.read_text())
    steps = [(order, step) for order in range(orders) for step in range(machines)]
    return {
        "kind": "wip_cell",
        "machines": [{"id": number} for number in range(machines)],
        "items": [
            {"id": f"{order}/{step}", "stock": int(step == 0), "demand": int(step == machines)}
            for order in range(orders)
            for step in range(machines + 1)
        ],
        "operations": [
            {"id": f"{order}.{step}", "input": f"{order}/{step}", "output": f"{order}/{step + 1}"}
            | {"machines": [machine], "unit_time": time}
            for (order, step), machine, time in zip(steps, numbers[::2], numbers[1::2], strict=True)
        ],
    }


def salbp(path: Path) -> Json:
    """Each station of the line to be balanced is a shift."""
    sections = dict(re.findall(r"<([^>]+)>([^<]*)", path.read_text()))
    cycle, times = int(sections["cycle time"]), _numbers(sections["task times"])
    arcs = _numbers(sections["precedence relations"].replace(",", " "))
    return {
        "kind": "machining_center",
        "shifts": [{"start": 0, "end": cycle}],
        "repeat_every": cycle,
        "tasks": [
            {"id": task, "machining_time": time}
            | {"after": [{"task": one} for one, other in zip(arcs[::2], arcs[1::2], strict=True) if other == task]}
            for task, time in zip(times[::2], times[1::2], strict=True)
        ],
    }


READERS = {
    "wtsds": wtsds,
    "parallel-wt": parallel_wt,
    "tsptw": tsptw,
    "sop": sop,
    "fjsp": fjsp,
    "jsp": jsp,
    "salbp": salbp,
}
