"""What holds for a task in every schedule: the least set-up before it, its window, the least that it loses."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.changeovers import least_setup_into
from solvers.compiled.kernels import NEVER, NONE, Ints, filled, ints, zeros
from solvers.kinds.parallel_machines.arrays import Arrays

_MOST_PATH_STEPS = 30_000_000
_MOST_PAIRED_TASKS = 500


class Presolved(NamedTuple):
    release: Ints
    """(tasks,), raised by the tasks that must come before."""
    deadline: Ints
    least_setup: Ints
    """(machines, tasks)"""
    earliest_end: Ints
    """(machines, tasks); NEVER where the task cannot be done within its hard limits."""
    reach: Ints
    """(tables, families + 1, families): the least time from the end of one family to the start of another, directly or
    through other tasks, since set-ups need not obey the triangle inequality. Empty where that is too much work."""


def build_presolved(arrays: Arrays, reach: Ints | None = None) -> Presolved:
    reach = _reach(arrays) if reach is None else reach
    release, deadline = arrays.release.copy(), arrays.deadline.copy()
    can_do = arrays.duration != NONE
    tied = can_do & (can_do.sum(axis=0) == 1)
    least_setup, earliest_end = zeros(*can_do.shape), filled(NEVER, *can_do.shape)
    for machine, twin in enumerate(arrays.first_twin):
        if twin != machine:
            least_setup[machine], earliest_end[machine] = least_setup[twin], earliest_end[twin]
            continue
        table, initial = arrays.table[machine], arrays.initial_family[machine]
        members = np.bincount(arrays.family[can_do[machine]], minlength=arrays.setups.families + 1)
        members[initial] += 1
        least_setup[machine] = lead = least_setup_into(arrays.setups, table, members)[arrays.family]
        if len(reach):
            lead = reach[table, initial, arrays.family]
            if 1 < tied[machine].sum() <= _MOST_PAIRED_TASKS:
                _tighten(arrays, machine, np.flatnonzero(tied[machine]), reach[table], release, deadline)
        end = np.maximum(release, arrays.opens[machine] + lead) + arrays.duration[machine]
        fits = can_do[machine] & (end <= np.minimum(deadline, arrays.closes[machine]))
        earliest_end[machine, fits] = end[fits]
    return Presolved(release, deadline, least_setup, earliest_end, reach)


def least_tardiness_loss(arrays: Arrays, earliest_end: Ints) -> Ints:
    """Each task's tardiness loss at the given ends; NEVER stays NEVER."""
    fits = earliest_end < NEVER
    lateness = np.maximum(0, np.where(fits, earliest_end, 0) - arrays.due)
    return ints(np.where(fits, arrays.tardiness_cost * lateness, NEVER))


def _reach(arrays: Arrays) -> Ints:
    reach = arrays.setups.dense.copy()
    families = arrays.setups.families
    if len(reach) * families**3 > _MOST_PATH_STEPS:
        return zeros(0, 0, 0)
    for table, paths in enumerate(reach):
        durations = arrays.duration[arrays.table == table]
        shortest = filled(NEVER, families)
        np.minimum.at(shortest, arrays.family, durations.min(axis=0, where=durations != NONE, initial=NEVER))
        for via in np.flatnonzero(shortest < paths.max(initial=0)):
            np.minimum(paths, paths[:, via, None] + (paths[via] + shortest[via]), out=paths)
    return reach


def _tighten(arrays: Arrays, machine: int, tasks: Ints, reach: Ints, release: Ints, deadline: Ints) -> None:
    """Among tasks that only this machine can do: if one cannot follow another, it comes before it."""
    duration = arrays.duration[machine, tasks]
    gap = reach[arrays.family[tasks, None], arrays.family[tasks]]
    starts = np.maximum(release[tasks], arrays.opens[machine])
    ends = np.minimum(deadline[tasks], arrays.closes[machine])
    if (ends == NEVER).all():
        return
    for _ in range(4):
        next_start = (starts + duration)[:, None] + gap
        before = (next_start + duration > ends).T
        np.fill_diagonal(before, False)
        starts = np.maximum(starts, next_start.max(axis=0, where=before, initial=0))
        ends = np.minimum(ends, (ends - duration - gap).min(axis=1, where=before & (ends < NEVER), initial=NEVER))
        if (starts + duration > ends).any():
            return  # There is no schedule, but tightened windows would blame the wrong task.
    release[tasks], deadline[tasks] = starts, ends
