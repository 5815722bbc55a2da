"""Runs a peer on a finished model. Building the model is not on the peer's clock."""

import time
from collections.abc import Callable
from math import ceil
from typing import Any

import didppy
from ortools.sat.python import cp_model

from benchmarks.formats import Json
from benchmarks.run import Course, Run

Answer = tuple[Run, list[Json] | None]
"""A run, and the entries of its last schedule."""
Peer = Callable[[Json, float, int], Answer]
"""Takes an instance, seconds and threads."""


def run_cp_sat(
    model: Any, entries: Callable[[Any], list[Json]], seconds: float, threads: int, *, lp: bool = True
) -> Answer:
    """On two threads CP-SAT runs just one full search beside its neighbourhood search; `lp` says of which sort."""
    objectives: Course = []
    bounds: Course = []
    began = time.monotonic()

    class Watcher(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            objectives.append((time.monotonic() - began, round(self.objective_value)))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, threads
    solver.parameters.subsolvers.extend([] if lp else ["no_lp"])
    solver.best_bound_callback = lambda bound: bounds.append((time.monotonic() - began, ceil(bound - 1e-6)))
    status = solver.solve(model, Watcher())
    took = time.monotonic() - began
    if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
        raise ValueError(f"CP-SAT answered {solver.status_name(status)} {model.validate()}")
    bounds.append((took, ceil(solver.best_objective_bound - 1e-6)))
    return Run(objectives, bounds, took, status == cp_model.OPTIMAL), entries(solver) if objectives else None


def run_cabs(
    model: Any, entries: Callable[[list[str]], list[Json]], seconds: float, threads: int, offset: int = 0
) -> Answer:
    """`entries` is given the names of the transitions. The model's cost is the objective plus `offset`."""
    objectives: Course = []
    bounds: Course = []
    solver = didppy.CABS(model, time_limit=seconds, threads=threads, quiet=True)
    began, took, ended = time.monotonic(), 0.0, False
    while not ended:
        solution, ended = solver.search_next()
        # CABS tells its bound only with a schedule or at the end, so it is credited from the report before.
        if (bound := solution.cost if solution.is_optimal else solution.best_bound) is not None:
            bounds.append((took, bound - offset))
        took = time.monotonic() - began
        if solution.cost is not None:
            objectives.append((took, solution.cost - offset))
    names = [transition.name for transition in solution.transitions]
    return Run(objectives, bounds, took, solution.is_optimal), entries(names) if objectives else None
