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
