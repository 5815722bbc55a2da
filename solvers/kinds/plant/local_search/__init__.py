"""Local search. What leads differs by the plant's shape, so the shape chooses."""

from types import ModuleType

from solvers.kinds.plant.arrays import Arrays, Plan
from solvers.kinds.plant.local_search import flow_line, general, graph, no_wait, project
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent

__all__ = ["SPECIAL", "general", "improve"]

SPECIAL: tuple[ModuleType, ...] = (no_wait, flow_line, graph, project)
"""Each has `suits`, `search` and `EXAMPLES`. The first that suits is taken."""


def improve(arrays: Arrays, incumbent: Incumbent[Plan], seed: int) -> Activity:
    chosen = next((each for each in SPECIAL if each.suits(arrays)), general)
    yield from chosen.search(arrays, incumbent, seed)
