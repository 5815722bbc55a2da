"""What holds for a task in every schedule: how early it can be, and what must follow it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, Ints, inlined, ints, kernel, zeros
from solvers.compiled.precedence import Links, as_matrix, closure
from solvers.kinds.machining_center.arrays import (
    Arrays,
    Hours,
    first_at_least,
    first_ending_from,
    first_fit,
    hours_of,
    span,
)


class Presolved(NamedTuple):
    cutting: Hours
    """The parts of the shifts in which the machine can cut at all."""
    earliest_load: Ints
    earliest_start: Ints
    """NEVER if no shift is left for the task."""
    tail: Ints
    """From the end of a task's cut to the end of the last cut of its successors."""
    successor_work: Ints
    """The source's q: the successors' machining time, or the longest path in machining times and lags if greater."""


@inlined
def time_before(hours: Hours, time: int) -> int:
    shift = first_ending_from(hours, time)
    if not hours.period and shift == len(hours.opens):
        return hours.earlier[-1]
    repeats, place = divmod(shift, len(hours.opens))
    return repeats * hours.earlier[-1] + hours.earlier[place] + max(0, time - span(hours, shift)[0])


@kernel
def preemptive_end(hours: Hours, time: int, work: int) -> int:
    """When `work` is done if it fills the hours from `time` on, without a gap; NEVER if they run out."""
    if work <= 0:
        return time
    if not hours.earlier[-1]:
        return NEVER
    repeats, rest = divmod(time_before(hours, time) + work - 1, hours.earlier[-1])
    if repeats and not hours.period:
        return NEVER
    place = first_at_least(hours.earlier, rest + 1) - 1
    return hours.opens[place] + repeats * hours.period + rest + 1 - hours.earlier[place]


@kernel
def _follow_paths(arrays: Arrays, presolved: Presolved, work_before: Ints, path: Ints) -> None:
    for task in range(len(path)):
        ready = max(arrays.release[task], preemptive_end(presolved.cutting, 0, work_before[task]))
        for place in range(arrays.before.first[task], arrays.before.first[task + 1]):
            other = arrays.before.to[place]
            unloaded = presolved.earliest_start[other] + arrays.machining[other] + arrays.unload[other]
            ready = max(ready, unloaded + arrays.lag_before[place])
        shift, load_start, start = first_fit(arrays, task, ready) if ready < NEVER else (NONE, 0, 0)
        presolved.earliest_load[task], presolved.earliest_start[task] = load_start, NEVER if shift == NONE else start
    for task in range(len(path) - 1, -1, -1):
        for place in range(arrays.after.first[task], arrays.after.first[task + 1]):
            other, lag = arrays.after.to[place], arrays.lag_after[place]
            onward = arrays.unload[task] + lag + arrays.load[other] + arrays.machining[other] + presolved.tail[other]
            presolved.tail[task] = max(presolved.tail[task], onward)
            path[task] = max(path[task], lag + arrays.machining[other] + path[other])


def _work_reached(arrays: Arrays, links: Links, order: Sequence[int]) -> Ints:
    """The machining time of all the tasks that each reaches, directly or not."""
    reached = closure([each.tolist() for each in np.split(links.to, links.first[1:-1])], order)[0]
    work, linked = zeros(len(order)), np.flatnonzero(np.diff(links.first))
    for some in np.array_split(linked, 1 + len(linked) * len(order) // 2_000_000):
        members = as_matrix([reached[task] for task in some], len(order))
        work[some] = np.broadcast_to(arrays.machining, members.shape).sum(axis=1, where=members)
    return work


def cutting_hours(arrays: Arrays) -> Hours:
    shifts, has_tasks = arrays.shifts, len(arrays.load) > 0
    opens = np.minimum(shifts.opens + max(arrays.startup, arrays.load.min() if has_tasks else 0), shifts.closes)
    closes = np.maximum(shifts.closes - max(arrays.shutdown, arrays.unload.min() if has_tasks else 0), opens)
    return hours_of(opens, closes, shifts.period)


def build_presolved(arrays: Arrays) -> Presolved:
    tasks = range(len(arrays.load))
    presolved = Presolved(cutting_hours(arrays), *(zeros(len(tasks)) for _ in range(4)))
    _follow_paths(arrays, presolved, _work_reached(arrays, arrays.before, tasks), path := zeros(len(tasks)))
    work_after = _work_reached(arrays, arrays.after, tasks[::-1])
    return presolved._replace(
        tail=np.maximum(presolved.tail, work_after), successor_work=ints(np.maximum(path, work_after))
    )
