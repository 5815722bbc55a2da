"""Tasks in order within their shifts, timed by the operator's rule. Dispatch and local search both build on this."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import Ints, inlined, kernel, zeros
from solvers.kinds.machining_center.arrays import Arrays, handling_from, loading_from, span


class Sequences(NamedTuple):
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


def new_sequences(tasks: int, shifts: Ints) -> Sequences:
    nodes = tasks + len(shifts)
    rings = np.arange(nodes), np.arange(nodes), np.arange(nodes)
    return Sequences(*rings, np.append(zeros(tasks), shifts), *(zeros(nodes) for _ in range(5)))


def plan_of(sequences: Sequences, tasks: int) -> Ints:
    columns = sequences.shift[sequences.head], sequences.load_start, sequences.start, sequences.unload_start
    return np.column_stack([column[:tasks] for column in columns])


@inlined
def link(sequences: Sequences, before: int, task: int) -> None:
    after = sequences.following[before]
    sequences.previous[task], sequences.following[task], sequences.head[task] = before, after, sequences.head[before]
    sequences.following[before] = sequences.previous[after] = task


@inlined
def unlink(sequences: Sequences, task: int) -> None:
    sequences.following[sequences.previous[task]] = sequences.following[task]
    sequences.previous[sequences.following[task]] = sequences.previous[task]


@inlined
def _unload(arrays: Arrays, sequences: Sequences, task: int, operator: int) -> int:
    ready = max(operator, sequences.start[task] + arrays.machining[task])
    sequences.unload_start[task] = handling_from(arrays, ready, arrays.unload[task])
    return sequences.unload_start[task] + arrays.unload[task]


@inlined
def _wait_for_predecessors(
    arrays: Arrays, sequences: Sequences, task: int, oldest: int, operator: int
) -> tuple[int, int, int]:
    """Unloads up to the task's last predecessor. Gives the oldest part left, the operator's time, and the task's."""
    ready = arrays.release[task]
    for place in range(arrays.before.first[task], arrays.before.first[task + 1]):
        other, lag = arrays.before.to[place], arrays.lag_before[place]
        if sequences.head[other] == sequences.head[task]:
            while sequences.rank[oldest] <= sequences.rank[other]:
                oldest, operator = sequences.following[oldest], _unload(arrays, sequences, oldest, operator)
        if lag:
            # What overruns its own shift is charged there, and not again here.
            closes = span(arrays.shifts, sequences.shift[sequences.head[other]])[1]
            ready = max(ready, min(sequences.unload_start[other] + arrays.unload[other], closes) + lag)
    return oldest, operator, ready


@kernel
def time_after(arrays: Arrays, sequences: Sequences, node: int) -> tuple[int, int]:
    """Times the tasks that follow a node in its shift. Gives the end of the last cut, and the overrun of the shift."""
    head = sequences.head[node]
    opens, closes = span(arrays.shifts, sequences.shift[head])
    operator, machine, oldest = max(0, opens), max(arrays.last_cut, opens + arrays.startup), sequences.following[head]
    if oldest == head:
        return max(0, opens), 0
    if node != head:
        operator, machine = (
            sequences.load_start[node] + arrays.load[node],
            sequences.start[node] + arrays.machining[node],
        )
        oldest = sequences.oldest[node]
    task = sequences.following[node]
    while task != head:
        sequences.rank[task] = sequences.rank[sequences.previous[task]] + 1
        if sequences.rank[task] - sequences.rank[oldest] == arrays.pallets:
            oldest, operator = sequences.following[oldest], _unload(arrays, sequences, oldest, operator)
        oldest, operator, ready = _wait_for_predecessors(arrays, sequences, task, oldest, operator)
        sequences.load_start[task] = loading_from(
            arrays, task, max(operator, ready), sequences.rank[task] - sequences.rank[oldest]
        )
        sequences.oldest[task] = oldest
        operator = sequences.load_start[task] + arrays.load[task]
        sequences.start[task] = max(operator, machine)
        machine, task = sequences.start[task] + arrays.machining[task], sequences.following[task]
    while oldest != head:
        oldest, operator = sequences.following[oldest], _unload(arrays, sequences, oldest, operator)
    return machine, max(0, max(operator, machine + arrays.shutdown) - closes)
