"""Local search. What leads differs by the plant's shape, so the shape chooses."""

from types import ModuleType

from solvers.kinds.plant.arrays import Arrays, Plan
from solvers.kinds.plant.local_search import flow_line, graph, no_wait, project
from solvers.kinds.plant.local_search.cycles import SequenceAnnealer
from solvers.kinds.plant.local_search.priorities import PrioritySearch
from solvers.search.activity import Activity, in_turns
from solvers.search.incumbent import Incumbent

SPECIAL: tuple[ModuleType, ...] = (no_wait, flow_line, graph, project)
"""Each has `suits`, `search` and `EXAMPLES`. The first that suits is taken."""


def improve(arrays: Arrays, incumbent: Incumbent[Plan], seed: int) -> Activity:
    special = next((each for each in SPECIAL if each.suits(arrays)), None)
    yield from special.search(arrays, incumbent, seed) if special else _for_any_plant(arrays, incumbent, seed)


def _for_any_plant(arrays: Arrays, incumbent: Incumbent[Plan], seed: int) -> Activity:
    priorities, count = PrioritySearch(arrays, incumbent, seed), len(arrays.operations)
    by_priorities, spent = priorities.run(), 0
    while (first := incumbent.best.plan if incumbent.best else priorities.best) is None or spent < 30 * count:
        spent += (work := next(by_priorities))
        yield work
    by_sequences = SequenceAnnealer(arrays, incumbent, seed).run(first)
    yield from in_turns([by_sequences, by_priorities], [1, (count / 700) ** 2 + 0.02])
