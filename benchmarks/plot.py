"""Gap against time, with one panel for each set."""

from math import inf
from pathlib import Path
from statistics import mean

import numpy as np
from matplotlib.figure import Figure

from benchmarks.run import Run

_LINES = {"Stagewise": ("#0072b2", "-", 10), "CP-SAT": ("#d55e00", "--", 30), "CABS": ("#009e73", ":", 30)}
"""Colour, dashes and the last second."""
_COLUMNS = 4


def mean_gap(instances: list[dict[str, Run]], solver: str, seconds: float) -> float:
    """In per cent of the solver's own value, so that no instance counts for more than one without a schedule."""

    def gap(runs: dict[str, Run]) -> float:
        value, best = runs[solver].objective_at(seconds), min(run.objective_at() for run in runs.values())
        return 1 if value == inf else (value - best) / (value or 1)

    return 100 * mean(map(gap, instances))


def plot_gaps(sets: dict[str, list[dict[str, Run]]], path: Path) -> None:
    rows = -(-len(sets) // _COLUMNS)
    figure = Figure((11, 0.8 + 2.2 * rows), layout="constrained")
    panels = figure.subplots(rows, _COLUMNS, sharex=True, sharey=True, squeeze=False).ravel()
    handles = {}
    for panel, (name, instances) in zip(panels, sets.items(), strict=False):
        for solver in instances[0]:
            colour, dashes, last = _LINES[solver]
            times = np.geomspace(0.01, last, 200)
            gaps = [mean_gap(instances, solver, seconds) for seconds in times]
            (handles[solver],) = panel.plot(times, gaps, dashes, color=colour, linewidth=2)
        panel.axvline(0.3, color="0.6", linewidth=0.8)
        panel.set_yscale("symlog", linthresh=0.1, linscale=0.5)
        panel.set(title=name, xscale="log", ylim=(-0.02, 140))
        panel.set_xticks([0.01, 0.3, 3, 30], ["0.01", "0.3", "3", "30"])
        panel.set_yticks([0, 0.1, 1, 10, 100], ["0", "0.1", "1", "10", "100"])
        panel.minorticks_off()
        panel.grid(axis="y", color="0.9")
    figure.legend(handles.values(), handles.keys(), loc="outside upper center", ncols=len(handles), frameon=False)
    figure.supxlabel("Seconds")
    figure.supylabel("Mean gap to the best schedule found, %")
    figure.savefig(path, dpi=100)
