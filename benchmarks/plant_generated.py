"""Seeded plants of shapes for which there is no public set."""

import random
from typing import Any


def job_shop_with_setups(jobs: int, machines: int, families: int, seed: int) -> dict[str, Any]:
    """Each job has one family and visits every machine, in a random order. The criterion is the makespan.

    Runs take 1 to 99, as in Taillard's shops. A change of family takes 10 to 50, by a table that all machines share.
    """
    rng = random.Random(seed)
    names, kinds = [f"M{each}" for each in range(machines)], [f"F{each}" for each in range(families)]
    table = {one: {other: rng.randint(10, 50) for other in kinds if other != one} for one in kinds}

    def order(job: int) -> dict[str, Any]:
        family = rng.choice(kinds)
        operations = [
            {"id": str(step), "family": family, "on": {machine: {"fixed_time": rng.randint(1, 99)}}}
            for step, machine in enumerate(rng.sample(names, machines))
        ]
        return {"id": f"J{job}", "operations": operations}

    return {
        "kind": "plant",
        "machines": [{"id": name} for name in names],
        "setups": [{"values": table}],
        "orders": [order(job) for job in range(jobs)],
    }
