"""Solves sets of plants, and reports each one's quality, speed and memory."""

import argparse
import json
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import inf
from pathlib import Path
from statistics import mean, median

from benchmarks.formats import Json
from benchmarks.memory import in_own_process, megabytes, reset_peak
from benchmarks.ours import start_like_a_worker
from benchmarks.plant_generated import job_shop_with_setups
from benchmarks.plant_sets import READERS
from benchmarks.report import PAGE, percent, write_table
from benchmarks.run import THREADS
from benchmarks.sets import Case, plant_cases
from benchmarks.weeks import week
from schemas.options import Options
from solvers import Outcome, read_instance, solve

GENERATED: dict[str, tuple[Callable[..., Json], list[tuple[int, ...]]]] = {
    "setups": (job_shop_with_setups, [(10, 5, 5), (15, 10, 5), (20, 15, 8), (50, 15, 10)]),
    "generated-weeks": (week, [(20,), (60,), (300,), (1000,), (3500,)]),
}
"""What makes an instance from a size and a seed, and the sizes."""
SETS = [*READERS, "weeks", *GENERATED]
_HELD_OUT_SEED, _TUNING_SEED = 1001, 0
_EFFORT = ("First schedule", "Over the limit", "Peak memory")
BY_SET = ("Set", "Instances", "Mean gap", "Worst", "Proved", "Median error bound", *_EFFORT)
BY_INSTANCE = ("Instance", "Operations", "Objective", "Bound", "Error bound", *_EFFORT)


@dataclass(frozen=True)
class Measured:
    """Without a schedule, the objective, the error bound and the time to the first schedule are infinite."""

    operations: int
    quality: str
    objective: float
    bound: float
    error_bound: float
    first_seconds: float
    overshoot: float
    megabytes: float


def cases_of(data: Path, name: str, *, held_out: bool) -> list[Case]:
    if name in GENERATED:
        (make, sizes), seed = GENERATED[name], _HELD_OUT_SEED if held_out else _TUNING_SEED
        return [Case(name, "x".join(map(str, size)), partial(make, *size, seed)) for size in sizes]
    if name in READERS:
        return plant_cases(data, name, held_out=held_out)
    files = sorted((data / name).glob("*.json"), key=lambda file: file.stat().st_size)
    return [Case(name, file.stem, partial(_load, file)) for file in files if file.stem.endswith("-a") != held_out]


def _load(file: Path) -> Json:
    return dict(json.loads(file.read_text()))


def measure(instance: Json, seconds: float) -> Measured:
    """As in a worker, each reported schedule is checked on the clock. Reading the instance is not."""
    start_like_a_worker("plant")
    reset_peak()
    shop, first = read_instance(instance), [inf]

    def note(outcome: Outcome) -> None:
        if outcome.schedule:
            first.append(time.monotonic() - began)

    began = time.monotonic()
    outcome = solve(shop, Options(time_limit=seconds, threads=THREADS), on_progress=note)
    note(outcome)
    over, result = max(0, time.monotonic() - began - seconds), outcome.result
    objective, error = (inf if value is None else value for value in (result.objective, result.error_bound))
    count = sum(len(order["operations"]) for order in instance["orders"])
    bound = result.lower_bound or 0
    return Measured(count, result.quality, objective, bound, error, min(first), over, megabytes("VmHWM"))


def gap(case: Case, run: Measured) -> float | None:
    return run.objective / case.upper - 1 if case.upper else None


def line(case: Case, run: Measured) -> str:
    off = gap(case, run)
    first, over, memory = _effort([run])
    return (
        f"{case.set_name} {case.name:20} objective {run.objective:<11,.10g} bound {run.bound:<11,.10g} "
        f"gap {'-' if off is None else percent(off):7} error bound {percent(run.error_bound):8} "
        f"first {first}  over {over}  {memory}"
    )


def contradiction(case: Case, run: Measured) -> str | None:
    if run.objective < case.lower:
        return f"the objective {run.objective:g} is below the published bound {case.lower:g}"
    if case.upper is not None and run.bound > case.upper:
        return f"the bound {run.bound:g} is above the published schedule's {case.upper:g}"
    if case.upper is not None and run.quality == "infeasible":
        return "it is called infeasible, but a schedule is published"
    return None


def run_set(cases: list[Case], run_one: Callable[[Json], Measured]) -> Iterator[Measured]:
    for case in cases:
        run = run_one(case.make())
        print(line(case, run), flush=True)
        if wrong := contradiction(case, run):
            raise SystemExit(f"WRONG: {case.set_name} {case.name}: {wrong}")
        yield run


def _effort(runs: list[Measured]) -> list[str]:
    """The worst of the runs."""
    first = max(run.first_seconds for run in runs)
    over, memory = max(run.overshoot for run in runs), max(run.megabytes for run in runs)
    return ["none" if first == inf else f"{first:.2f} s", f"{over:.2f} s", f"{memory:,.0f} MB"]


def set_row(label: str, cases: list[Case], runs: list[Measured]) -> list[object]:
    gaps = [off for off in map(gap, cases, runs) if off is not None]
    shown = [percent(mean(gaps)), percent(max(gaps))] if gaps else ["", ""]
    proved, error = sum(run.quality == "optimal" for run in runs), median(run.error_bound for run in runs)
    return [label, len(runs), *shown, proved, percent(error), *_effort(runs)]


def instance_row(label: str, run: Measured) -> list[object]:
    values = ["none" if value == inf else f"{value:,.0f}" for value in (run.operations, run.objective, run.bound)]
    return [label, *values, percent(run.error_bound), *_effort([run])]


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds a folder for each public set, and folders of JSON instances")
    parser.add_argument("sets", nargs="*", default=SETS, help=f"of {', '.join(SETS)}, or another folder's name")
    parser.add_argument("--seconds", type=float, default=10, help="the time limit")
    parser.add_argument("--tuning", action="store_true", help="take the instances that may serve for tuning instead")
    parser.add_argument("--write", action="store_true", help=f"put the tables into docs/{PAGE.name}")
    arguments = parser.parse_intermixed_args()
    if arguments.tuning and arguments.write:
        parser.error("the page reports only on instances that did not serve for tuning")
    if missing := [name for name in arguments.sets if name not in GENERATED and not (arguments.data / name).is_dir()]:
        parser.error(f"{arguments.data} has no folder for {', '.join(missing)}")
    return arguments


def main() -> None:
    arguments = _arguments()
    at, by_set, by_instance = f"{arguments.seconds:g} s", list[list[object]](), list[list[object]]()
    for name in arguments.sets:
        if not (cases := cases_of(arguments.data, name, held_out=not arguments.tuning)):
            raise SystemExit(f"{name} has no instances to run")
        # What one instance leaves in memory would count against the next.
        runs = list(run_set(cases, lambda instance: in_own_process(measure, instance, arguments.seconds)))
        if name in READERS:
            by_set.append(set_row(f"`{name}`, {at}", cases, runs))
        else:
            by_instance += map(instance_row, (f"`{name}` {case.name}, {at}" for case in cases), runs)
    for table, header, rows in (("plant-sets", BY_SET, by_set), ("plant-instances", BY_INSTANCE, by_instance)):
        if rows:
            write_table(table, header, rows, PAGE if arguments.write else None)


if __name__ == "__main__":
    main()
