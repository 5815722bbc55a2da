"""Weeks of a machine shop: work centres, shifts, families, set-up tables, transport waits, and too small a crew.

`python -m benchmarks.weeks ORDERS [SEED]` prints one.
"""

import argparse
import json
import random

from benchmarks.formats import Json

_DAY = 1440
_FAMILIES = 6
"""Of each work centre."""
_MOST_MACHINES = 440
"""On average, so that any seed stays within the default limit."""
_SHIFTS = {"early": ("06:00", "14:00"), "late": ("14:00", "22:00"), "two": ("06:00", "22:00"), "three": ("06:00",) * 2}
_WORKING_DAYS = (0, 1, 2, 3, 4, 7, 8, 9, 10, 11)
"""Of two weeks, counted from the first Monday."""


def week(orders: int, seed: int) -> Json:
    """The shop grows with the orders, so that its work takes about two weeks and some orders are late."""
    rng = random.Random(seed)
    centres = [f"C{each}" for each in range(max(5, min(orders // 16, round(orders**0.5))))]
    machines = _machines(rng, centres, max(len(centres), min(round(orders / 7.5), _MOST_MACHINES)))
    manned = sum("needs" in machine for machine in machines)
    shifts = [
        {"calendar": name, "capacity": max(1, round(manned * share))} for name, share in (("early", 0.8), ("late", 0.7))
    ]
    days = ["mon", "tue", "wed", "thu", "fri"]
    used = {"early", "late", *(machine["calendar"] for machine in machines)}
    return {
        "kind": "plant",
        "name": f"A week of {orders:,} orders",
        "origin": "2027-01-04T00:00",
        "timezone": "UTC",
        "calendars": [
            {"id": name, "weekly": [{"days": days, "start": start, "end": end}]}
            for name, (start, end) in _SHIFTS.items()
            if name in used
        ],
        "machines": machines,
        "resources": [{"id": "crew", "shifts": shifts}],
        "setups": [_changeovers(rng, centre) for centre in centres if rng.random() < 0.4],
        "orders": [_order(rng, f"W{number}", centres) for number in range(orders)],
    }


def _machines(rng: random.Random, centres: list[str], count: int) -> list[Json]:
    """The first centre always needs the crew. Those that work at night need none."""
    machines = []
    for centre in centres:
        is_manned = centre == centres[0] or rng.random() < 0.5
        alike: Json = {"work_center": centre, "calendar": "two" if is_manned or rng.random() < 0.5 else "three"}
        alike |= {"needs": [{"resource": "crew"}]} if is_manned else {}
        size = max(1, round(count / len(centres) * rng.uniform(0.8, 1.25)))
        machines += [{"id": f"{centre}.{number}", **alike} for number in range(size)]
    return machines


def _changeovers(rng: random.Random, centre: str) -> Json:
    families = [f"{centre}-{each}" for each in range(_FAMILIES)]
    values = {one: {other: rng.randint(1, 45) for other in families if other != one} for one in families}
    return {"machines": [centre], "values": values}


def _order(rng: random.Random, name: str, centres: list[str]) -> Json:
    """Parts flow one way through the centres, and are due at four in the afternoon."""
    operations = []
    route = sorted(rng.sample(range(len(centres)), rng.randint(3, min(8, len(centres)))))
    for step, centre in enumerate(centres[place] for place in route):
        times = {"unit_time": rng.randint(1, 6), "setup_time": 5 * rng.randint(2, 12)}
        operation = {"id": f"{10 * step + 10:04}", "family": f"{centre}-{rng.randrange(_FAMILIES)}"}
        wait = {"min_wait": rng.choice((15, 30, 120))} if step and rng.random() < 0.3 else {}
        operations.append({**operation, "on": {centre: times}, **wait})
    first = 0 if rng.random() < 0.4 else rng.randrange(6)
    return {
        "id": name,
        "quantity": 5 * rng.randint(1, 16),
        "release": _WORKING_DAYS[first] * _DAY,
        "due": _WORKING_DAYS[min(first + rng.randint(0, 6), len(_WORKING_DAYS) - 1)] * _DAY + 16 * 60,
        "tardiness_cost": rng.choice((1, 1, 1, 2, 2, 4)),
        "operations": operations,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("orders", type=int)
    parser.add_argument("seed", type=int, nargs="?", default=0)
    print(json.dumps(week(**vars(parser.parse_args()))))


if __name__ == "__main__":
    main()
