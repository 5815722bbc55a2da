"""Seeded instances of any size, for what the public sets do not cover."""

import random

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
