"""Seeded instances of any size, for what the public sets do not cover."""

import random
from itertools import pairwise

from benchmarks.formats import Json


def parallel_machines(tasks: int, machines: int, seed: int = 0, families: int = 30) -> Json:
    """Unrelated machines with family set-ups, releases and due dates that about a third of the tasks miss."""
    rng = random.Random(seed)
    names = [f"M{number}" for number in range(machines)]
    kinds = [f"F{number}" for number in range(families)]
    span = tasks * 55 // machines

    def task(number: int) -> Json:
        time, release = rng.randint(20, 80), rng.randint(0, span * 3 // 5)
        able = rng.sample(names, rng.randint(min(machines, 2), min(machines, 10)))
        return {
            "id": f"T{number}",
            "family": rng.choice(kinds),
            "release": release,
            "due": release + time + rng.randint(0, span // 4),
            "tardiness_cost": rng.randint(1, 9),
            "durations": {name: time + rng.randint(0, time // 2) for name in able},
        }

    return {
        "kind": "parallel_machines",
        "machines": [{"id": name, "idle_cost": rng.randint(1, 3), "initial_family": kinds[0]} for name in names],
        "tasks": [task(number) for number in range(tasks)],
        "setups": [{"values": {one: {other: rng.randint(5, 40) for other in kinds if other != one} for one in kinds}}],
    }


def assembly_line(batches: int, seed: int = 0, families: int = 25) -> Json:
    """Releases, deadlines and precedence around a hidden order, so that there is always a schedule."""
    rng = random.Random(seed)
    kinds = [f"F{number}" for number in range(families)]
    cycle = {kind: rng.randint(2, 8) for kind in kinds}
    listed: list[Json] = []
    clock = 80
    for number in range(batches):
        family, quantity = rng.choice(kinds), rng.randint(10, 60)
        batch: Json = {"id": f"B{number}", "family": family, "quantity": quantity, "cycle_time": cycle[family]}
        if rng.random() < 0.3:
            batch["release"] = rng.randint(0, clock)
        clock += quantity * cycle[family] + 60
        if rng.random() < 0.2:
            batch["deadline"] = clock + rng.randint(200, 200 + 40 * batches)
        if number and rng.random() < 0.3:
            batch["after"] = [f"B{rng.randrange(number)}"]
        listed.append(batch)
    rng.shuffle(listed)
    costs = {one: {other: rng.randint(10, 99) for other in kinds if other != one} for one in kinds}
    return {
        "kind": "assembly_line",
        "stations": 10,
        "on_line": {"id": "running", "family": kinds[0], "cycle_time": cycle[kinds[0]]},
        "batches": listed,
        "changeover_costs": {"values": costs},
        "cost_tolerance": 20,
    }


def forge(orders: int, seed: int = 0, allow_waiting: bool = False) -> Json:
    """Orders of up to 200 pieces on 10 machines: cutting, heating, forging, and often trimming and annealing."""
    rng = random.Random(seed)
    types = ["saw"] * 2 + ["furnace"] * 3 + ["press"] * 3 + ["trimmer"] * 2

    def heating() -> Json:
        return {"furnace": {"fixed_time": rng.randint(30, 90), "unit_time": 1, "capacity": rng.choice([20, 30, 50])}}

    def order(name: str) -> Json:
        stroke = rng.randint(2, 6)
        steps = {
            "cut": {"saw": {"unit_time": rng.randint(1, 3), "capacity": 25}},
            "heat": heating(),
            "forge": {
                "press": {"unit_time": stroke, "capacity": 10},
                "press-5": {"unit_time": stroke + 1, "capacity": 10},
            },
            **({"trim": {"trimmer": {"unit_time": rng.randint(1, 4), "capacity": 20}}} if rng.random() < 0.7 else {}),
            **({"anneal": heating()} if rng.random() < 0.3 else {}),
        }
        operations = [{"id": f"{name}-{step}", "on": on} for step, on in steps.items()]
        return {"id": name, "quantity": rng.randint(20, 200), "operations": operations}

    names = [f"{kind}-{number}" for number, kind in enumerate(types)]
    return {
        "kind": "forge",
        "allow_waiting": allow_waiting,
        "machines": [{"id": name, "type": kind} for name, kind in zip(names, types, strict=True)],
        "orders": [order(f"O{number}") for number in range(orders)],
        "setups": [{"machines": names[5:8], "default": 40}, {"machines": names[:2] + names[8:], "default": 15}],
    }


def wip_cell(units: int, seed: int = 0, operations: int = 200, machines: int = 20) -> Json:
    """Parts of five operations, each on one to three machines, with some stock between; `units` to make in all."""
    rng = random.Random(seed)
    items: list[Json] = []
    steps: list[Json] = []
    parts, left = operations // 5, units
    for part in range(parts):
        wanted = left if part == parts - 1 else int(left / (parts - part) * rng.uniform(0.5, 1.5))
        stocks = [rng.randint(0, wanted // 25) * (rng.random() < 0.4) for _ in range(4)]
        # Stock after step k spares the first k steps; the first stock takes up what does not divide evenly.
        spared = sum((step + 1) * stock for step, stock in enumerate(stocks))
        stocks[0] += -(wanted + spared) % 5
        demand, left = -(-(wanted + spared) // 5), left - wanted
        items += [{"id": f"P{part}/{step}", "stock": stock} for step, stock in enumerate([demand, *stocks])]
        items.append({"id": f"P{part}/5", "demand": demand})
        steps += [
            {"id": f"P{part}.{step}", "input": f"P{part}/{step}", "output": f"P{part}/{step + 1}"}
            | {"unit_time": rng.randint(1, 9), "setup_time": rng.randint(15, 90)}
            | {"machines": rng.sample(range(machines), min(machines, rng.randint(1, 3)))}
            for step in range(5)
        ]
    return {
        "kind": "wip_cell",
        "machines": [{"id": each} for each in range(machines)],
        "items": items,
        "operations": steps,
    }


def machining_center(tasks: int, seed: int = 0, design: str = "C", shift: int | None = 480, tools: int = 0) -> Json:
    """The experiment of Adrabiński, Grabowski and Wodecki (1993). With `tools`, each task has ten operations."""
    rng = random.Random(seed)
    listed: list[Json] = [
        {"id": task, "load_time": rng.randint(10, 30), "unload_time": rng.randint(5, 20), "after": []}
        | {"machining_time": rng.randint(30, 240)}
        for task in range(tasks)
    ]
    arcs: set[tuple[int, ...]] = set()
    while design != "A" and len(arcs) < tasks // 2:
        arcs.add(tuple(sorted(rng.sample(range(tasks), 2))))
    for one, other in sorted(arcs):
        listed[other]["after"].append({"task": one, "lag": rng.randint(0, 1440) if design == "C" else 0})
    for task in rng.sample(listed, tasks // 4 if design == "C" else 0):
        task["release"] = rng.randint(0, 4000)
    for task in listed if tools else []:
        edges = [0, *sorted(rng.sample(range(1, task["machining_time"]), 9)), task["machining_time"]]
        task["operations"] = [{"tool": rng.randrange(tools), "time": end - start} for start, end in pairwise(edges)]
    return {
        "kind": "machining_center",
        "startup_time": 15,
        "shutdown_time": 10,
        **({"shifts": [{"start": 0, "end": shift}], "repeat_every": 1440} if shift else {}),
        "tasks": listed,
        "magazines": [{"id": magazine, "slots": 12} for magazine in range(2 if tools else 0)],
        "tools": [{"id": tool, "magazine": tool % 2, "life": rng.randint(240, 400)} for tool in range(tools)],
    }


def single_load_forge(orders: int, seed: int = 0, families: int = 6) -> Json:
    """The forge with each order as one load, in a few families of dies: a flexible job shop with set-ups."""
    rng, instance = random.Random(seed), forge(orders, seed, allow_waiting=True)
    for order in instance["orders"]:
        family, quantity, order["quantity"] = f"F{rng.randrange(families)}", order["quantity"] // 4, 1
        for operation in order["operations"]:
            operation["family"] = family
            operation["on"] = {
                name: {"fixed_time": way.get("fixed_time", 0) + way["unit_time"] * quantity}
                for name, way in operation["on"].items()
            }
    return instance
