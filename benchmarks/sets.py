"""The instances on which solvers are compared: the public sets, and a generated one for each kind."""

import argparse
import csv
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks import generated, plant_sets
from benchmarks.formats import READERS, Json
from benchmarks.plant_generated import job_shop_with_setups

GENERATED: dict[str, tuple[tuple[int, ...], Callable[[int, int], Json]]] = {
    "parallel_machines": ((12, 40, 100), lambda size, seed: generated.parallel_machines(size, 2 + size // 25, seed, 8)),
    "assembly_line": ((18, 40, 100), lambda size, seed: generated.assembly_line(size, seed) | {"cost_tolerance": 0}),
    "forge": ((6, 15, 30), generated.single_load_forge),
    "wip_cell": ((30, 80, 160), lambda size, seed: generated.wip_cell(size, seed, 10 + size // 50 * 5, 5)),
    "machining_center": ((12, 30, 60), generated.machining_center),
    "plant": ((10, 15, 20), lambda size, seed: job_shop_with_setups(size, size // 2, 5, 1001 + seed)),
}
"""Three sizes that a peer's model can hold, and what makes an instance from a size and a seed."""
SETS = [*READERS, *(name for name in plant_sets.READERS if name != "jsp-large"), *GENERATED]
"""Those of the race. In the large job shops, the peer finds no schedule."""
_SEEDS = 2


@dataclass(frozen=True)
class Case:
    set_name: str
    name: str
    make: Callable[[], Json]
    lower: float = 0
    upper: float | None = None
    """The published values, where there are any."""


def parser_for(description: str | None, sets: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="holds a folder for each public set, with its files and a best.csv")
    parser.add_argument("runs", type=Path, help="where each run is kept; one that is there already is not made again")
    parser.add_argument("sets", nargs="*", default=sets)
    return parser


def plant_cases(data: Path, set_name: str, *, held_out: bool) -> list[Case]:
    listed = plant_sets.instances(data, set_name, held_out=held_out)
    return [Case(set_name, each.name, each.instance.copy, each.lower, each.upper) for each in listed]


def cases(data: Path, set_name: str, every: int = 1) -> list[Case]:
    """`every` thins out a public set. A set of plants gives instead the half that is kept out of tuning."""
    if set_name in plant_sets.READERS:
        return plant_cases(data, set_name, held_out=True)
    if set_name in GENERATED:
        sizes, make = GENERATED[set_name]
        return [Case(set_name, f"{size}-{seed}", partial(make, size, seed)) for seed in range(_SEEDS) for size in sizes]
    folder = data / set_name
    return [
        Case(
            set_name,
            row["file"],
            partial(READERS[set_name], folder / row["file"]),
            float(row["lower"] or 0),
            float(row["upper"]),
        )
        for row in list(csv.DictReader((folder / "best.csv").read_text().splitlines()))[::every]
    ]
