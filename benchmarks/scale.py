"""How time and memory grow with the instance, up to the default limits: python -m benchmarks.scale [KIND ...]"""

import json
import sys
import threading
import time
from collections.abc import Callable

from benchmarks import generated
from benchmarks.formats import Json
from benchmarks.memory import in_own_process, megabytes, reset_peak
from benchmarks.ours import start_like_a_worker
from benchmarks.report import PAGE, write_table
from schemas.options import MultistageOptions, Options
from solvers import Outcome, read_instance, solve


def _forge(orders: int, most_pieces: int) -> Json:
    instance = generated.forge(orders)
    for order in instance["orders"]:
        order["quantity"] *= most_pieces // 200
    return instance


LADDERS: dict[str, tuple[str, list[tuple[int, ...]], Callable[..., Json]]] = {
    "parallel_machines": (
        "{:,} tasks, {} machines",
        [(500, 40), (5000, 40), (20_000, 40), (20_000, 500)],
        generated.parallel_machines,
    ),
    "assembly_line": ("{:,} batches", [(100,), (1000,), (10_000,), (20_000,)], generated.assembly_line),
    "forge": ("{:,} orders of up to {:,}", [(40, 200), (400, 200), (4000, 200), (4900, 1400)], _forge),
    "wip_cell": ("{:,} units", [(5000,), (50_000,), (500_000,), (1_000_000,)], generated.wip_cell),
    "machining_center": (
        "{:,} tasks with ten operations",
        [(20,), (200,), (2000,)],
        lambda tasks: generated.machining_center(tasks, tools=60),
    ),
}
HUNGRY: dict[str, Callable[[], Json]] = {
    "parallel_machines": lambda: generated.parallel_machines(60, 3),
    "assembly_line": lambda: generated.assembly_line(80),
    "forge": lambda: generated.forge(10),
    "wip_cell": lambda: generated.wip_cell(300, operations=30, machines=5),
    "machining_center": lambda: generated.machining_center(60),
}
"""Instances on which the engine would fill any memory."""
_LIMIT_MB = 350
_TIME_LIMIT = 2


def first_schedule(kind: str, text: str) -> list[str]:
    start_like_a_worker(kind)
    reset_peak()
    idle, began = megabytes("VmRSS"), time.monotonic()
    shop = read_instance(json.loads(text))
    reading, stop, first = time.monotonic() - began, threading.Event(), []

    def note(outcome: Outcome) -> None:
        if outcome.schedule:
            first.append((outcome.result.solve_seconds, megabytes("VmHWM") - idle))
            stop.set()

    note(solve(shop, Options(time_limit=60), on_progress=note, stop=stop))
    end = solve(shop, Options(time_limit=_TIME_LIMIT), on_progress=lambda _: None).result.solve_seconds
    return [f"{reading:.2f} s", f"{first[0][0]:.2f} s", f"{first[0][1]:.0f} MB", f"{end:.2f} s"]


def peaks(kind: str) -> list[str]:
    start_like_a_worker(kind)
    shop, cells = read_instance(HUNGRY[kind]()), []
    for algorithm in ("auto", "multistage"):
        reset_peak()
        breadth_first = MultistageOptions(selection="fifo")
        solve(shop, Options(algorithm=algorithm, time_limit=5, memory_limit_mb=_LIMIT_MB, multistage=breadth_first))
        cells.append(f"{megabytes('VmHWM'):.0f} MB")
    return cells


def main() -> None:
    kinds, rows = sys.argv[1:] or list(LADDERS), []
    for kind in kinds:
        label, sizes, make = LADDERS[kind]
        for size in sizes:
            text = json.dumps(make(*size))
            measured = in_own_process(first_schedule, kind, text)
            rows.append([f"`{kind}`: {label.format(*size)}", f"{len(text) / 1000:,.0f} kB", *measured])
    header = ("Instance", "JSON", "Reading", "First checked schedule", "Memory", f"End, limit {_TIME_LIMIT} s")
    write_table("scale", header, rows, PAGE)
    rows = [[f"`{kind}`", *in_own_process(peaks, kind)] for kind in kinds]
    write_table("memory", ("Kind", "`auto`", "`multistage` with `fifo`"), rows, PAGE)


if __name__ == "__main__":
    main()
