"""Tasks in order within their shifts, timed by the operator's rule. Dispatch and local search both build on this."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import Ints, inlined, kernel, zeros
from solvers.kinds.machining_center.arrays import Arrays, handling_from, loading_from, span


class Floor(NamedTuple):
    """By node: the tasks, then a head for each shift at hand. A shift's tasks form a ring with its head."""

    following: Ints
    previous: Ints
    head: Ints
    shift: Ints
    """Of a head."""
    rank: Ints
    oldest: Ints
    """The first task that is still on a pallet once this one is loaded."""
    load_start: Ints
    start: Ints
    unload_start: Ints


def new_floor(tasks: int, shifts: Ints) -> Floor:
    nodes = tasks + len(shifts)
    rings = np.arange(nodes), np.arange(nodes), np.arange(nodes)
    return Floor(*rings, np.append(zeros(tasks), shifts), *(zeros(nodes) for _ in range(5)))


def plan_of(floor: Floor, tasks: int) -> Ints:
    columns = floor.shift[floor.head], floor.load_start, floor.start, floor.unload_start
    return np.column_stack([column[:tasks] for column in columns])


@inlined
def link(floor: Floor, before: int, task: int) -> None:
    after = floor.following[before]
    floor.previous[task], floor.following[task], floor.head[task] = before, after, floor.head[before]
    floor.following[before] = floor.previous[after] = task


@inlined
def unlink(floor: Floor, task: int) -> None:
    floor.following[floor.previous[task]] = floor.following[task]
    floor.previous[floor.following[task]] = floor.previous[task]


@inlined
def _unload(arrays: Arrays, floor: Floor, task: int, operator: int) -> int:
    ready = max(operator, floor.start[task] + arrays.machining[task])
    floor.unload_start[task] = handling_from(arrays, ready, arrays.unload[task])
    return floor.unload_start[task] + arrays.unload[task]


@inlined
def _wait_for_predecessors(arrays: Arrays, floor: Floor, task: int, oldest: int, operator: int) -> tuple[int, int, int]:
    """Unloads up to the task's last predecessor. Gives the oldest part left, the operator's time, and the task's."""
    ready = arrays.release[task]
    for place in range(arrays.before.first[task], arrays.before.first[task + 1]):
        other, lag = arrays.before.to[place], arrays.lag_before[place]
        if floor.head[other] == floor.head[task]:
            while floor.rank[oldest] <= floor.rank[other]:
                oldest, operator = floor.following[oldest], _unload(arrays, floor, oldest, operator)
        if lag:
            # What overruns its own shift is charged there, and not again here.
            closes = span(arrays.shifts, floor.shift[floor.head[other]])[1]
            ready = max(ready, min(floor.unload_start[other] + arrays.unload[other], closes) + lag)
    return oldest, operator, ready


@kernel
def time_after(arrays: Arrays, floor: Floor, node: int) -> tuple[int, int]:
    """Times the tasks that follow a node in its shift. Gives the end of the last cut, and the overrun of the shift."""
    head = floor.head[node]
    opens, closes = span(arrays.shifts, floor.shift[head])
    operator, machine, oldest = max(0, opens), max(arrays.last_cut, opens + arrays.startup), floor.following[head]
    if oldest == head:
        return max(0, opens), 0
    if node != head:
        operator, machine = floor.load_start[node] + arrays.load[node], floor.start[node] + arrays.machining[node]
        oldest = floor.oldest[node]
    task = floor.following[node]
    while task != head:
        floor.rank[task] = floor.rank[floor.previous[task]] + 1
        if floor.rank[task] - floor.rank[oldest] == arrays.pallets:
            oldest, operator = floor.following[oldest], _unload(arrays, floor, oldest, operator)
        oldest, operator, ready = _wait_for_predecessors(arrays, floor, task, oldest, operator)
        floor.load_start[task] = loading_from(arrays, task, max(operator, ready), floor.rank[task] - floor.rank[oldest])
        floor.oldest[task] = oldest
        operator = floor.load_start[task] + arrays.load[task]
        floor.start[task] = max(operator, machine)
        machine, task = floor.start[task] + arrays.machining[task], floor.following[task]
    while oldest != head:
        oldest, operator = floor.following[oldest], _unload(arrays, floor, oldest, operator)
    return machine, max(0, max(operator, machine + arrays.shutdown) - closes)
