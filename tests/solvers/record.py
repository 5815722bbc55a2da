"""Schedules of every kind and algorithm under `work_limit`, which show that a refactoring has changed nothing.

A change that is meant to alter a search writes them again: `python -m tests.solvers.record`.
"""

import hashlib
import json
from pathlib import Path

from solvers import Options, read_instance, solve
from tests.solvers.varied import KINDS, instances_of

RECORDED = Path(__file__).with_name("recorded.json")


def fingerprints(kind):
    instances = instances_of(kind)
    found = {}
    for number in (*range(0, len(instances) - 1, 5), len(instances) - 1):
        shop = read_instance(instances[number])
        for algorithm in ("dispatch", "local_search", "multistage", "auto"):
            work = 600_000 if number == len(instances) - 1 else 30_000
            outcome = solve(shop, Options(algorithm=algorithm, work_limit=work, threads=1, seed=number, time_limit=600))
            schedule = outcome.schedule.model_dump_json() if outcome.schedule else ""
            digest = hashlib.sha256(schedule.encode()).hexdigest()[:12]
            found[f"{number} {algorithm}"] = f"{outcome.result.objective} {outcome.result.lower_bound} {digest}"
    return found


if __name__ == "__main__":
    RECORDED.write_text(json.dumps({kind: fingerprints(kind) for kind in KINDS}, indent=1) + "\n")
