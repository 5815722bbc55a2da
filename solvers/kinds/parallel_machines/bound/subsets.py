"""Relaxations that keep only some of the tasks. The others survive as detours that may shorten a set-up."""

import numpy as np

from solvers.compiled.changeovers import dense_setups
from solvers.compiled.kernels import NEVER, NONE, Ints, ints, zeros
from solvers.kinds.parallel_machines.arrays import Arrays, Plan
from solvers.kinds.parallel_machines.presolve import Presolved, build_presolved
from solvers.kinds.parallel_machines.stages import MachineStages
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent
from solvers.search.multistage.passes import solve_briefly

_MOST_LATE_TASKS = 64


def model_of_subset(arrays: Arrays, presolved: Presolved, tasks: Ints) -> MachineStages:
    """Any schedule of the whole instance, without the other tasks, is one of this model's."""
    duration, family = ints(arrays.duration[:, tasks]), arrays.family[tasks]
    if len(presolved.reach):
        setups = dense_setups(presolved.reach)
        initial_family = arrays.initial_family
    else:
        setups = dense_setups(zeros(arrays.table.max() + 1, 2, 1))
        family, initial_family = zeros(len(tasks)), zeros(len(arrays.opens))
    part = arrays._replace(
        duration=duration,
        family=family,
        release=arrays.release[tasks],
        due=arrays.due[tasks],
        tardiness_cost=arrays.tardiness_cost[tasks],
        deadline=arrays.deadline[tasks],
        initial_family=initial_family,
        setups=setups,
        is_dated=False,
    )
    return MachineStages(part, build_presolved(part, reach=setups.dense))


def bound_by_latest_tasks(arrays: Arrays, presolved: Presolved, incumbent: Incumbent[Plan], memory: int) -> Activity:
    """Where idle time is what costs, the tasks released last often decide the loss alone. Solves ever more of them."""
    if not arrays.idle_cost.any() or not arrays.release.any() or not len(presolved.reach):
        return
    tightened = arrays._replace(release=presolved.release, deadline=presolved.deadline)
    latest_first = np.argsort(-presolved.release, kind="stable")
    # In the relaxation the time of a task that is left out counts as idle, which it is not.
    not_idle = (arrays.idle_cost[:, None] * np.where(arrays.duration == NONE, 0, arrays.duration)).max(axis=0)
    count = 4
    while count <= min(_MOST_LATE_TASKS, len(latest_first) * 3 // 4) and not incumbent.snapshot.settled:
        excess = int(not_idle[latest_first[count:]].sum())
        snapshot = yield from solve_briefly(model_of_subset(tightened, presolved, latest_first[:count]), memory)
        bound = snapshot.bound
        incumbent.raise_bound(bound if bound == NEVER else max(0, bound - excess))
        if not snapshot.settled or 2 * (bound - excess) < (incumbent.best.cost if incumbent.best else 0):
            return
        count += count // 2
