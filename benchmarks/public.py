"""Solves the public sets and compares the results with their published values.

python -m benchmarks.public DATA_FOLDER [SET ...]
"""

import argparse
import csv
from dataclasses import dataclass
from math import ceil, inf
from pathlib import Path
from statistics import mean, median

from benchmarks.formats import READERS
from benchmarks.report import PAGE, percent, write_table
from schemas.options import Options
from solvers import read_instance, solve

HEADER = ("Set", "Instances", "Mean gap", "Worst gap", "At best known", "Proved", "Median error bound")


@dataclass(frozen=True)
class Score:
    value: float
    published: float
    error_bound: float
    proved: bool

    @property
    def gap(self) -> float:
        return self.value / self.published - 1


def run_one(folder: Path, listed: dict[str, str], options: Options) -> Score:
    instance = READERS[folder.name](folder / listed["file"])
    outcome = solve(read_instance(instance), options)
    result, published = outcome.result, float(listed["upper"])
    value = inf if result.objective is None else result.objective
    bound = inf if result.lower_bound is None else result.lower_bound
    if folder.name == "salbp":  # Its published value is the number of shifts.
        value, bound = result.kpis["shifts_used"], ceil(bound / instance["repeat_every"])
    found_at = next(point.seconds for point in outcome.progress if point.objective == result.objective)
    print(
        f"{listed['file']:24} published {published:<9g} found {value:<9g} at {found_at:5.2f} s  bound {bound:<9g}",
        f"{result.quality} after {result.solve_seconds:.2f} s",
        flush=True,
    )
    if value < float(listed["lower"] or 0) or bound > published:
        raise SystemExit(f"{listed['file']}: the result contradicts the published values")
    error = inf if result.error_bound is None else result.error_bound
    return Score(value, published, error, result.quality == "optimal")


def summary(name: str, scores: list[Score]) -> list[object]:
    gaps = [score.gap for score in scores if score.published > 0] or [0.0]
    return [
        name,
        len(scores),
        percent(mean(gaps)),
        percent(max(gaps)),
        sum(score.value <= score.published for score in scores),
        sum(score.proved for score in scores),
        percent(median(score.error_bound for score in scores)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds a folder for each set, with its files and a best.csv")
    parser.add_argument("sets", nargs="*", default=list(READERS))
    parser.add_argument("--options", default="{}", help="JSON that overrides 10 s and 2 threads")
    parser.add_argument("--every", type=int, default=1, help="take only every n-th instance")
    arguments = parser.parse_args()
    chosen = Options.model_validate_json(arguments.options)
    options = Options(time_limit=10, threads=2).model_copy(
        update={name: getattr(chosen, name) for name in chosen.model_fields_set}
    )
    rows = []
    for name in arguments.sets:
        folder = arguments.data / name
        listed = list(csv.DictReader((folder / "best.csv").read_text().splitlines()))[:: arguments.every]
        rows.append(summary(name, [run_one(folder, each, options) for each in listed]))
    # Only a run by the page's own method may change its figures.
    write_table("public", HEADER, rows, PAGE if arguments.every == 1 and not chosen.model_fields_set else None)


if __name__ == "__main__":
    main()
