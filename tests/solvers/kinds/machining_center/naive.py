"""Random tiny centres, and their optimum over all the operator's orders, all the machine's, and all the shifts."""

import random
from functools import cache
from itertools import accumulate
from math import inf


def random_instance(seed, most_tasks=5):
    rng = random.Random(seed)
    count, least, handling = rng.randint(1, most_tasks), rng.choice([0, 1, 1]), rng.choice([0, 2, 6, 6, 6])

    def sometimes(share, **fields):
        return fields if rng.random() < share else {}

    tasks = [
        {
            "id": f"t{number}",
            "machining_time": rng.randint(least, 6),
            "load_time": rng.randint(min(least, handling), handling),
            "unload_time": rng.randint(min(least, handling), handling),
            "after": [
                {"task": f"t{other}", **sometimes(0.5, lag=rng.randint(0, 9))}
                for other in range(number)
                if rng.random() < 0.2
            ],
            **sometimes(0.3, release=rng.randint(-2, 25)),
        }
        for number in range(count)
    ]
    rng.shuffle(tasks)
    lengths = [
        each for _ in range(rng.randint(1, 3)) for each in (rng.randint(5, 12 + 3 * handling), rng.choice([0, 0, 7]))
    ]
    edges = list(accumulate(lengths, initial=rng.choice([0, 0, 3, -4])))
    shifts = [{"start": start, "end": end} for start, end in zip(edges[::2], edges[1::2], strict=False)]
    return {
        "kind": "machining_center",
        "pallets": rng.randint(1, 3),
        "startup_time": rng.choice([0, 1, 3]),
        "shutdown_time": rng.choice([0, 1, 3]),
        "tasks": tasks,
        **sometimes(0.7, shifts=shifts, **sometimes(0.7, repeat_every=edges[-1] - edges[0])),
    }


def _shifts(instance):
    listed = [(shift["start"], shift["end"]) for shift in instance.get("shifts", [])] or [(0, inf)]
    period = instance.get("repeat_every")
    repeats = 2 + len(instance["tasks"]) + (25 + 9 * len(instance["tasks"])) // period if period else 1
    return [
        (start + repeat * (period or 0), end + repeat * (period or 0))
        for repeat in range(repeats)
        for start, end in listed
    ]


def true_front(instance):
    tasks, shifts = {task["id"]: task for task in instance["tasks"]}, _shifts(instance)
    best = inf

    @cache
    def explore(shift, operator, machine, makespan, loaded, cut, unloaded):
        """The last three hold (task, when that step ended) for the tasks whose latest step it is."""
        nonlocal best
        if len(unloaded) == len(tasks):
            best = min(best, makespan)
        opens, closes = shifts[shift]
        if max(makespan, opens) >= best:
            return
        done, begun = dict(unloaded), {name for name, _ in loaded | cut | unloaded}
        for name, task in tasks.items() if len(loaded | cut) < instance["pallets"] else ():
            if name not in begun and all(link["task"] in done for link in task["after"]):
                lags = [done[link["task"]] + link.get("lag", 0) for link in task["after"]]
                end = max(operator, opens, task.get("release", 0), *lags) + task["load_time"]
                if end <= closes:
                    explore(shift, end, machine, makespan, loaded | {(name, end)}, cut, unloaded)
        for name, ready in loaded:
            end = max(machine, ready, opens + instance["startup_time"]) + tasks[name]["machining_time"]
            if end + instance["shutdown_time"] <= closes:
                explore(shift, operator, end, end, loaded - {(name, ready)}, cut | {(name, end)}, unloaded)
        for name, ready in cut:
            end = max(operator, ready) + tasks[name]["unload_time"]
            if end <= closes:
                has_successors = any(link["task"] == name for task in tasks.values() for link in task["after"])
                finished = unloaded | {(name, end * has_successors)}
                explore(shift, end, machine, makespan, loaded, cut - {(name, ready)}, finished)
        if not loaded | cut and shift + 1 < len(shifts) and len(unloaded) < len(tasks):
            explore(shift + 1, 0, 0, 0, loaded, cut, unloaded)

    explore(0, 0, 0, 0, frozenset(), frozenset(), frozenset())
    return [(best, 0)] if best < inf else []
