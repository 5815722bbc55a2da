"""Random tiny shops, and their optimum by trying every order of every subset on every machine."""

import random
from fractions import Fraction
from math import inf


def random_instance(seed, most_tasks=8):
    rng = random.Random(seed)
    count = rng.randint(1, most_tasks)
    scale = rng.choice([1, 1, 1, 37, 0.25])
    shortest, tight = rng.choice([0, 1, 4]), rng.random() < 0.4
    families = [f"f{number}" for number in range(rng.randint(1, count + 1))]

    def time(low, high):
        return rng.randint(low, high) * scale

    def sometimes(share, **fields):
        return fields if rng.random() < share else {}

    def traits():
        return {
            **sometimes(0.4, available_from=time(-2, 8)),
            **sometimes(0.4 if tight else 0.1, available_until=time(12, 60)),
            **sometimes(0.6, idle_cost=rng.choice([1, 2, 0.5])),
            **sometimes(0.6, initial_family=rng.choice(families)),
        }

    sorts = [traits() for _ in range(3)]
    sort_of = [rng.randrange(rng.randint(1, 3)) for _ in range(rng.randint(1, 3))]
    machines = [{"id": f"m{number}", **sorts[sort]} for number, sort in enumerate(sort_of)]
    tasks = []
    for number in range(count):
        able = {sort: time(shortest, 9) for sort in sort_of if rng.random() < 0.75} or {sort_of[0]: time(shortest, 9)}
        tasks.append(
            {
                "id": f"t{number}",
                "durations": {f"m{machine}": able[sort] for machine, sort in enumerate(sort_of) if sort in able},
                **sometimes(0.7, family=rng.choice(families)),
                **sometimes(0.5, release=time(-3, 25)),
                **sometimes(0.8, due=time(-3, 25), tardiness_cost=rng.randint(0, 5)),
                **sometimes(0.6 if tight else 0.05, deadline=time(10, 50)),
            }
        )
    names = families + [task["id"] for task in tasks]

    def table():
        values = {one: {other: time(0, 12) for other in names if rng.random() < 0.6} for one in names}
        return {"default": time(0, 15), **sometimes(0.8, values=values)}

    setups = [table()] * (rng.random() < 0.8) + [{**table(), "machines": ["m0"]}] * (rng.random() < 0.2)
    return {"kind": "parallel_machines", "machines": machines, "tasks": tasks, "setups": setups}


def _setup(instance, machine, before, after):
    tables = instance.get("setups", [])
    own = [table for table in tables if machine["id"] in table.get("machines", [])]
    table = (own or [table for table in tables if "machines" not in table] or [{}])[0]
    if before is None:
        return 0
    return table.get("values", {}).get(before, {}).get(after, 0 if before == after else table.get("default", 0))


def _least_loss_by_subset(instance, machine):
    least = {}

    def extend(done, free, family, loss):
        least[done] = min(least.get(done, inf), loss)
        for number, task in enumerate(instance["tasks"]):
            if done >> number & 1 or machine["id"] not in task["durations"]:
                continue
            own = task.get("family", task["id"])
            start = max(task.get("release", 0), free + _setup(instance, machine, family, own))
            end = start + task["durations"][machine["id"]]
            if end <= min(task.get("deadline", inf), machine.get("available_until", inf)):
                late = task.get("tardiness_cost", 1) * max(0, end - task.get("due", inf))
                extend(done | 1 << number, end, own, loss + late + machine.get("idle_cost", 0) * (start - free))

    extend(0, max(0, machine.get("available_from", 0)), machine.get("initial_family"), 0)
    return least


def true_front(instance):
    """All values are multiples of an eighth, so floats are exact."""
    best = {0: 0}
    for machine in instance["machines"]:
        own, merged = _least_loss_by_subset(instance, machine), {}
        for done, loss in best.items():
            for more, extra in own.items():
                if not done & more:
                    merged[done | more] = min(merged.get(done | more, inf), loss + extra)
        best = merged
    optimum = best.get(2 ** len(instance["tasks"]) - 1)
    return [] if optimum is None else [(Fraction(optimum), 0)]
