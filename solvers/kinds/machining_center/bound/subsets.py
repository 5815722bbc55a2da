"""Relaxations that keep only the tasks that can start last. The others survive in these tasks' releases."""

from itertools import pairwise

import numpy as np

from solvers.compiled.kernels import Ints, ints
from solvers.compiled.precedence import Links, links_of
from solvers.kinds.machining_center.arrays import Arrays
from solvers.kinds.machining_center.presolve import Presolved, build_presolved
from solvers.kinds.machining_center.stages import CenterStages
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent
from solvers.search.multistage.passes import solve_briefly

_MOST_LATE_TASKS = 64


def _links_among(links: Links, lags: Ints, tasks: Ints) -> tuple[Links, Ints]:
    number_of, ends = {task: place for place, task in enumerate(tasks.tolist())}, list(pairwise(links.first.tolist()))
    kept = [[link for link in range(*ends[task]) if links.to[link] in number_of] for task in number_of]
    among = links_of([[number_of[links.to[link]] for link in own] for own in kept])
    return among, lags[ints([link for own in kept for link in own])]


def model_of_subset(arrays: Arrays, presolved: Presolved, tasks: Ints) -> CenterStages:
    """`tasks` rise. Any schedule of the whole instance, without the other tasks, is one of this model's."""
    before, lag_before = _links_among(arrays.before, arrays.lag_before, tasks)
    after, lag_after = _links_among(arrays.after, arrays.lag_after, tasks)
    part = arrays._replace(
        load=arrays.load[tasks],
        machining=arrays.machining[tasks],
        unload=arrays.unload[tasks],
        release=presolved.earliest_load[tasks],
        before=before,
        lag_before=lag_before,
        after=after,
        lag_after=lag_after,
    )
    return CenterStages(part, build_presolved(part))


def bound_by_latest_tasks(arrays: Arrays, presolved: Presolved, incumbent: Incumbent[Ints], memory: int) -> Activity:
    """Where precedence narrows towards the end, the last tasks leave gaps in their shifts that no others can fill."""
    latest_first, count = np.argsort(-presolved.earliest_start, kind="stable"), 6
    while count <= min(_MOST_LATE_TASKS, len(latest_first) * 3 // 4) and not incumbent.snapshot.settled:
        model = model_of_subset(arrays, presolved, np.sort(latest_first[:count]))
        snapshot = yield from solve_briefly(model, memory)
        incumbent.raise_bound(snapshot.bound)
        if not snapshot.settled or 10 * snapshot.bound < 9 * incumbent.snapshot.bound:
            return
        count += count // 2
