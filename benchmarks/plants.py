"""Solves generated instances of the sizes that plants have.

python -m benchmarks.plants [KIND ...]
"""

import sys
from collections.abc import Callable
from math import inf
from statistics import median

from benchmarks import generated
from benchmarks.formats import Json
from benchmarks.ours import start_like_a_worker
from benchmarks.report import PAGE, percent, write_table
from schemas.options import DispatchOptions, Options
from solvers import read_instance, solve
from solvers.kinds.registry import KINDS

PLANTS: list[tuple[str, str, float, Callable[[int], Json]]] = [
    ("parallel_machines", "5,000 tasks, 40 machines", 10, lambda seed: generated.parallel_machines(5000, 40, seed)),
    ("assembly_line", "1,000 batches", 5, lambda seed: generated.assembly_line(1000, seed)),
    ("forge", "40 orders of up to 200, 10 machines", 10, lambda seed: generated.forge(40, seed)),
    ("forge", "the same with `allow_waiting`", 10, lambda seed: generated.forge(40, seed, allow_waiting=True)),
    ("wip_cell", "200 operations, 50,000 units, 20 machines", 10, lambda seed: generated.wip_cell(50_000, seed)),
    (
        "machining_center",
        "2,000 tasks, 20,000 operations",
        5,
        lambda seed: generated.machining_center(2000, seed, tools=60),
    ),
]


def measure(instance: Json, time_limit: float) -> tuple[float, float, float, float]:
    shop = read_instance(instance)
    by_rule = solve(shop, Options(algorithm="dispatch")).result.objective
    shown: list[float] = []
    outcome = solve(
        shop,
        Options(time_limit=time_limit, threads=2),
        on_progress=lambda so_far: shown.append(so_far.result.solve_seconds) if so_far.schedule else None,
    )
    result = outcome.result
    if by_rule is None or result.objective is None:
        raise SystemExit("no schedule was found")
    error = inf if result.error_bound is None else result.error_bound
    return min([*shown, result.solve_seconds]), result.solve_seconds, 1 - result.objective / by_rule, error


def time_mhp(units: int) -> list[str]:
    shop = read_instance(generated.wip_cell(units), None)
    options = Options(algorithm="mhp", dispatch=DispatchOptions(rule="same_setup", machine_rule="first"))
    seconds = min(solve(shop, options).result.solve_seconds for _ in range(3))
    return [f"{units:,}", f"{seconds:.3f} s", f"{seconds / units * 1e6:.2f} µs"]


def main() -> None:
    kinds, rows = sys.argv[1:] or list(KINDS), []
    start_like_a_worker(*kinds)
    for kind, size, time_limit, make in PLANTS:
        if kind in kinds:
            first, end, gain, error = map(
                median, zip(*(measure(make(seed), time_limit) for seed in range(3)), strict=True)
            )
            rows.append(
                [
                    f"`{kind}`: {size}",
                    f"{time_limit} s",
                    f"{first:.2f} s",
                    f"{end:.2f} s",
                    percent(gain),
                    percent(error),
                ]
            )
    write_table("plants", ["Instance", "Limit", "First checked schedule", "End", "Gain", "Error bound"], rows, PAGE)
    if "wip_cell" in kinds:
        rows = [time_mhp(units) for units in (10_000, 30_000, 100_000, 300_000, 1_000_000)]
        write_table("mhp", ["Unit operations", "Time", "For each"], rows, PAGE)


if __name__ == "__main__":
    main()
