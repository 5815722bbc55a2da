"""Solves the public sets and compares the results with their published values."""

from dataclasses import dataclass
from math import ceil, inf
from pathlib import Path
from statistics import mean, median

from benchmarks.formats import READERS
from benchmarks.ours import ours
from benchmarks.report import PAGE, percent, write_table
from benchmarks.sets import Case, cases, parser_for

HEADER = ("Set", "Instances", "Mean gap at 0.3 s", "At 10 s", "Worst", "At best known", "Proved", "Median error bound")


@dataclass(frozen=True)
class Score:
    gap: float | None
    """None where the best known value is 0."""
    is_best_known: bool
    error_bound: float
    proved: bool


def score(folder: Path, case: Case, seconds: float) -> Score:
    run, published = ours(folder, case, seconds), case.upper or 0
    value, bound = run.objective_at(), run.bound_at()
    error = 0 if value == bound else value / bound - 1 if bound else inf
    if case.set_name == "salbp":  # Its published value is the number of shifts.
        value, bound = (ceil(time / case.make()["repeat_every"]) for time in (value, bound))
    print(
        f"{case.name:24} published {published:<9g} found {value:<9g} bound {bound:<9g} {run.seconds:.2f} s", flush=True
    )
    if value < case.lower or bound > published:
        raise SystemExit(f"{case.name}: the result contradicts the published values")
    return Score(value / published - 1 if published else None, value <= published, error, run.proved)


def summary(name: str, quick: list[Score], full: list[Score]) -> list[object]:
    quick_gaps, gaps = ([each.gap for each in scores if each.gap is not None] for scores in (quick, full))
    return [
        f"`{name}`",
        len(full),
        *map(percent, (mean(quick_gaps), mean(gaps), max(gaps))),
        sum(each.is_best_known for each in full),
        sum(each.proved for each in full),
        percent(median(each.error_bound for each in full)),
    ]


def main() -> None:
    arguments = parser_for(__doc__, list(READERS)).parse_args()
    rows = []
    for name in arguments.sets:
        listed = cases(arguments.data, name)
        rows.append(summary(name, *([score(arguments.runs, case, limit) for case in listed] for limit in (0.3, 10))))
    write_table("public", HEADER, rows, PAGE)


if __name__ == "__main__":
    main()
