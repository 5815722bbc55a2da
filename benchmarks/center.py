"""Regenerates the experiment of Adrabiński, Grabowski and Wodecki (1993) on the machining centre.

python -m benchmarks.center [SEEDS]
"""

import sys
from itertools import product
from statistics import median

from benchmarks import generated
from benchmarks.report import PAGE, percent, write_table
from schemas.options import Options
from solvers import read_instance, solve

SHIFTS = (480, 960, None)
PUBLISHED = {
    ("A", 10): (0.90, 0.94, 0.98),
    ("A", 30): (0.90, 0.95, 0.99),
    ("A", 60): (0.91, 0.96, 0.99),
    ("B", 10): (0.89, 0.93, 0.98),
    ("B", 30): (0.88, 0.94, 0.99),
    ("B", 60): (0.92, 0.97, 0.99),
    ("C", 10): (0.85, None, 0.54),
    ("C", 30): (0.87, 0.94, 0.99),
    ("C", 60): (0.90, 0.95, 0.99),
}
HEADER = ("Design, tasks, shift", "Published", "AHZ or AHC", "`auto`", "Most possible", "Error bound")
USUAL_SEEDS = 7


def measure(design: str, tasks: int, shift: int | None, seed: int) -> tuple[float, float, float, float]:
    instance = generated.machining_center(tasks, seed, design, shift)
    shop = read_instance(instance)
    by_rule = solve(shop, Options(algorithm="dispatch")).result
    result = solve(shop, Options(time_limit=2, threads=2)).result
    days, minutes = divmod(result.lower_bound or 0, 1440)
    least_shift_time = days * (shift or 1440) + min(minutes, shift or 1440)
    most = sum(task["machining_time"] for task in instance["tasks"]) / least_shift_time
    return by_rule.kpis["utilisation"], result.kpis["utilisation"], most, result.error_bound or 0.0


def main() -> None:
    seeds, rows = int(sys.argv[1]) if sys.argv[1:] else USUAL_SEEDS, []
    for ((design, tasks), published), (column, shift) in product(PUBLISHED.items(), enumerate(SHIFTS)):
        *shares, error = map(median, zip(*(measure(design, tasks, shift, seed) for seed in range(seeds)), strict=True))
        source = f"{published[column]:.2f}" if published[column] else "illegible"
        name = f"{design}, {tasks}, {shift or 'continuous'}"
        rows.append([name, source, *(f"{share:.3f}" for share in shares), percent(error)])
    write_table("center", HEADER, rows, PAGE if seeds == USUAL_SEEDS else None)


if __name__ == "__main__":
    main()
