"""The search for a plant of any shape: the dispatcher's priorities and the sequence, in cycles of growing length."""

import numpy as np

from solvers.kinds.plant.arrays import Arrays, Plan
from solvers.kinds.plant.local_search.cycles import SequenceAnnealer
from solvers.kinds.plant.local_search.priorities import PrioritySearch
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent

_GROWTH = 1.5
_SMALL = 200
"""Up to this many operations, sequences get most of the time."""


def search(arrays: Arrays, incumbent: Incumbent[Plan], seed: int) -> Activity:
    count, random = len(arrays.operations), np.random.default_rng(seed)
    sequences = SequenceAnnealer(arrays, incumbent, seed)
    priorities = PrioritySearch(arrays, incumbent, seed, 8 * sequences.delay_cost)
    work, share = max(10_000, 300 * count), min(1, _SMALL / count) ** 2
    yield from priorities.tune(min(120, 4 + count // 3))
    while True:
        yield from priorities.anneal(int(work * min(1, count / _SMALL) ** 2 * 0.9))
        best = incumbent.best
        # The search's own best is another place to start from than the incumbent, which is polished already.
        starts = [plan for plan in (best and best.plan, priorities.best) if plan]
        if starts and share * work > 50 * count:
            start = starts[random.integers(len(starts))]
            has_gained = yield from sequences.cycle(start, int(share * work), is_hot=count <= _SMALL)
            share = min(1, share * 1.3) if has_gained or count <= _SMALL else share / 2
        yield from priorities.tune(min(60, 2 + work // (10 * count + 3000)))
        work = min(int(work * _GROWTH), 10_000 + 200 * count**2)


def exercise(arrays: Arrays) -> None:
    """Reaches every kernel, which `search` does only after many steps."""
    priorities = PrioritySearch(arrays, incumbent := Incumbent[Plan](), 0, 1.0)
    list(priorities.tune(1))
    if priorities.best is not None:
        list(priorities.anneal(1))
        list(SequenceAnnealer(arrays, incumbent, 0).cycle(priorities.best, 100, is_hot=True))
