"""Random tiny lines, their front by trying every order, and a line that is moved one cycle at a time."""

import random
from collections import deque
from fractions import Fraction
from math import inf


def random_instance(seed, most_batches=8):
    rng = random.Random(seed)
    count, stations = rng.randint(1, most_batches), rng.randint(1, 4)
    families = [f"f{number}" for number in range(rng.randint(1, count + 2))]
    cycles, tightness = rng.choice([[1, 2, 3, 5], [0, 1, 4], [0.5, 2.25], [2]]), rng.choice([0, 0.2, 0.6])

    def sometimes(share, **fields):
        return fields if rng.random() < share else {}

    def batch(name):
        return {"id": name, "cycle_time": rng.choice(cycles), **sometimes(0.8, family=rng.choice(families))}

    batches = [
        {
            **batch(f"b{number}"),
            "quantity": stations + rng.randint(0, 4),
            "after": [f"b{other}" for other in range(number) if rng.random() < 0.12],
            **sometimes(0.35, release=rng.randint(-3, 8 * count)),
            **sometimes(tightness, deadline=rng.randint(15, 20 + 16 * count)),
        }
        for number in range(count)
    ]
    rng.shuffle(batches)
    names = [*families, "on", *(each["id"] for each in batches)]
    values = {one: {other: rng.randint(0, 40) / 2 for other in names if rng.random() < 0.7} for one in names}
    return {
        "kind": "assembly_line",
        "stations": stations,
        "on_line": {**batch("on"), **sometimes(tightness / 2, deadline=rng.randint(4, 20))},
        "batches": batches,
        "changeover_costs": {"default": rng.randint(0, 20), **sometimes(0.9, values=values)},
        "cost_tolerance": rng.choice([0, 0, 2.5, 10]),
    }


def true_front(instance):
    """All values are multiples of a quarter, so floats are exact."""
    stations, table, points = instance["stations"], instance["changeover_costs"], set()

    def extend(ahead, forecast, cost, left):
        if not left and forecast <= ahead.get("deadline", inf):
            points.add((cost, forecast))
        for name, batch in left.items():
            start = max(batch.get("release", 0), forecast - stations * ahead["cycle_time"])
            end = start + stations * max(ahead["cycle_time"], batch["cycle_time"])
            if end <= ahead.get("deadline", inf) and not any(other in left for other in batch.get("after", [])):
                one, other = ahead.get("family", ahead["id"]), batch.get("family", name)
                change = table.get("values", {}).get(one, {}).get(other, 0 if one == other else table["default"])
                rest = {key: value for key, value in left.items() if key != name}
                extend(batch, end + batch["quantity"] * batch["cycle_time"], cost + change, rest)

    on_line = instance["on_line"]
    extend(on_line, stations * on_line["cycle_time"], 0, {batch["id"]: batch for batch in instance["batches"]})
    front = []
    for cost, makespan in sorted(points):
        if not front or makespan < front[-1][1]:
            front.append((Fraction(cost), Fraction(makespan)))
    return front


def simulate(instance, order):
    """Gives each batch's start and end, and the pace from each instant at which it changes."""
    by_id = {batch["id"]: batch for batch in instance["batches"]}
    line = deque([instance["on_line"]] * instance["stations"])
    waiting = deque(by_id[name] for name in order for _ in range(by_id[name]["quantity"]))
    clock, starts, ends, pace = 0, {}, {}, []

    def set_pace(cycle):
        if not pace or pace[-1][1] != cycle:
            pace.append((clock, cycle))

    while True:
        unit = waiting.popleft() if waiting else None
        if unit is not None:
            if unit.get("release", 0) > clock:
                set_pace(None)
                clock = unit["release"]
            starts.setdefault(unit["id"], clock)
        # The unit at the last station still holds the line back during the cycle in which the next one enters.
        line.appendleft(unit)
        cycle = max((each["cycle_time"] for each in line if each), default=None)
        if cycle != 0:
            set_pace(cycle)
        if cycle is None:
            return starts, ends, pace
        clock += cycle
        if left := line.pop():
            ends[left["id"]] = clock
