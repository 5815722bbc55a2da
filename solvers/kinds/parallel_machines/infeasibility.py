"""Naming the tasks that leave an instance without a schedule."""

from collections import Counter

import numpy as np

from schemas.base import Notice
from solvers.compiled.kernels import NEVER, NONE, Ints, ints, kernel
from solvers.kinds.parallel_machines.arrays import Arrays
from solvers.kinds.parallel_machines.bound.subsets import model_of_subset
from solvers.kinds.parallel_machines.presolve import Presolved
from solvers.kinds.parallel_machines.shop import ParallelShop
from solvers.model.violations import listing
from solvers.search.activity import Pausing
from solvers.search.conflict_refiner import ConflictRefiner, is_infeasible

_MOST_MACHINE_GROUPS = 16
_PERIODS_TRIED = 2_000_000


def tasks_that_fit_nowhere(shop: ParallelShop, presolved: Presolved) -> list[Notice]:
    misfits = [shop.tasks[task].id for task in np.flatnonzero((presolved.earliest_end == NEVER).all(axis=0))]
    message = f"No machine can finish these within their hard limits and its open periods: {listing(misfits)}."
    return [Notice(code="task_fits_nowhere", message=message, ids=misfits)] if misfits else []


def overload(shop: ParallelShop, arrays: Arrays, presolved: Presolved) -> list[Notice]:
    """Looks for a period in which some machines must do more work than they have time for."""
    can_do = arrays.duration != NONE
    closes = np.broadcast_to(arrays.closes[:, None], can_do.shape)
    latest = np.minimum(arrays.deadline, closes.max(axis=0, where=can_do, initial=-NEVER))
    limited = np.flatnonzero(latest < NEVER)
    if not len(limited):
        return []
    limited = limited[np.argsort(latest[limited], kind="stable")]
    can_do = can_do[:, limited]
    usual_groups = Counter(column.tobytes() for column in can_do.T).most_common(_MOST_MACHINE_GROUPS)
    groups = {**dict(usual_groups), can_do.any(axis=1).tobytes(): 0}
    for key in groups:
        group = np.frombuffer(key, np.bool_)
        tasks = limited[~can_do[~group].any(axis=0)]
        effort = _PERIODS_TRIED // (len(groups) * len(tasks) * int(group.sum()))
        if found := _overloaded_period(arrays, presolved, np.flatnonzero(group), tasks, latest[tasks], effort):
            crowd, begin, end = found
            ids = [shop.tasks[task].id for task in crowd]
            period = f"between {shop.axis.number(begin * shop.tick)} and {shop.axis.number(end * shop.tick)}"
            period += " of working time" * arrays.is_dated
            message = f"These must be done {period}, but their machines have too little time then: {listing(ids)}."
            return [Notice(code="overload", message=message, ids=ids)]
    return []


def _overloaded_period(
    arrays: Arrays, presolved: Presolved, machines: Ints, tasks: Ints, latest: Ints, beginnings: int
) -> tuple[Ints, int, int] | None:
    duration = arrays.duration[np.ix_(machines, tasks)]
    shortest = duration.min(axis=0, where=duration != NONE, initial=NEVER)
    with_setup = (duration + presolved.least_setup[np.ix_(machines, tasks)]).min(
        0, where=duration != NONE, initial=NEVER
    )
    releases = np.unique(np.append(arrays.release[tasks], 0))
    # The latest beginning comes first, as it blames the fewest tasks.
    begins = ints(releases[:: len(releases) // max(1, beginnings) + 1][::-1])
    begin, last = _first_overload(arrays, machines, begins, tasks, latest, shortest, with_setup)
    if last == NONE:
        return None
    crowd = tasks[: last + 1]
    return np.sort(crowd[arrays.release[crowd] >= begin]), begin, int(latest[last])


@kernel
def _first_overload(
    arrays: Arrays, machines: Ints, begins: Ints, tasks: Ints, latest: Ints, shortest: Ints, with_setup: Ints
) -> tuple[int, int]:
    """The period's beginning, and the place in `tasks` of the one whose latest end closes it; NONE if all fit."""
    for begin in begins:
        needed = 0
        for place in range(len(tasks)):
            if arrays.release[tasks[place]] < begin:
                continue
            # A set-up may come before a release, so it is sure to lie in the period only if that is all of time.
            needed += shortest[place] if begin else with_setup[place]
            available = 0
            for machine in machines:
                span = min(arrays.closes[machine], latest[place]) - max(arrays.opens[machine], begin)
                available = min(available + max(0, span), NEVER)
            if needed > available:
                return begin, place
    return 0, NONE


class TaskConflictRefiner(ConflictRefiner):
    def __init__(self, shop: ParallelShop, arrays: Arrays, presolved: Presolved) -> None:
        self.shop, self.arrays, self.presolved = shop, arrays, presolved
        super().__init__(
            arrays.deadline, presolved.earliest_end.min(axis=0, initial=NEVER), list(range(len(shop.tasks)))
        )

    def notice(self, candidates: list[int]) -> Notice:
        ids = [self.shop.tasks[task].id for task in candidates]
        message = f"These cannot all be done within their deadlines and their machines' hours: {listing(ids)}."
        return Notice(code="tasks_clash", message=message, ids=ids)

    def quickly_infeasible(self, candidates: list[int], memory: int) -> Pausing[bool]:
        return is_infeasible(model_of_subset(self.arrays, self.presolved, ints(candidates)), memory)
