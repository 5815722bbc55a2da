"""AHZ and AHC (Adrabiński, Grabowski and Wodecki, 1993): tasks by the priority b = release + machining time + q."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, Ints, filled, inlined, kernel
from solvers.kinds.machining_center.arrays import Arrays, exists, first_ending_from, span
from solvers.kinds.machining_center.dispatch.sequence import Sequences, link, new_sequences, plan_of, time_after, unlink
from solvers.kinds.machining_center.presolve import Presolved


class Backlog(NamedTuple):
    release: Ints
    """Raised as the predecessors are placed."""
    weight: Ints
    """Machining time + q."""
    waits_for: Ints
    ready: Ints
    """Room for the tasks that wait for none."""


@inlined
def _head_of(sequences: Sequences, tasks: int, shift: int) -> int:
    """The heads form a hash table, as releases may leave any number of shifts empty. A free one has no tasks."""
    mask = len(sequences.shift) - tasks - 1
    place = shift & mask
    while sequences.shift[tasks + place] != shift and sequences.following[tasks + place] != tasks + place:
        place = (place + 1) & mask
    return tasks + place


@inlined
def _keeps_lags(arrays: Arrays, sequences: Sequences, first: int, stop: int) -> bool:
    """Loading one more part can delay the unloading of those before it, whose successors may be placed already."""
    while first != stop:
        for place in range(arrays.after.first[first], arrays.after.first[first + 1]):
            other, earliest = arrays.after.to[place], sequences.unload_start[first] + arrays.unload[first]
            if sequences.head[other] != other and sequences.load_start[other] < earliest + arrays.lag_after[place]:
                return False
        first = sequences.following[first]
    return True


@inlined
def _place(arrays: Arrays, sequences: Sequences, task: int, shift: int) -> bool:
    """Puts a task last in the first shift, from `shift` on, that can still take it."""
    tasks, empty_misses = len(arrays.load), 0
    while exists(arrays.shifts, shift) and empty_misses <= len(arrays.shifts.opens) + 1:
        head = _head_of(sequences, tasks, shift)
        last, sequences.shift[head] = sequences.previous[head], shift
        closes = span(arrays.shifts, shift)[1]
        if last == head or sequences.start[last] + arrays.machining[last] + arrays.machining[task] <= closes:
            link(sequences, last, task)
            if not time_after(arrays, sequences, last)[1]:
                if last == head or _keeps_lags(arrays, sequences, sequences.oldest[last], task):
                    return True
            unlink(sequences, task)
            sequences.head[task] = task
            time_after(arrays, sequences, last)
        shift, empty_misses = shift + 1, empty_misses + 1 if last == head else 0
    return False


@inlined
def _choose(backlog: Backlog, count: int, machine_free: int) -> int:
    """The greatest b among the tasks released by `machine_free`; if there is none, the earliest release."""
    chosen, best = 0, (-NEVER, -NEVER)
    for place in range(count):
        task = backlog.ready[place]
        merit = (-max(0, backlog.release[task] - machine_free), backlog.release[task] + backlog.weight[task])
        if merit > best:
            chosen, best = place, merit
    return chosen


@kernel
def _dispatch(arrays: Arrays, sequences: Sequences, backlog: Backlog, count: int, as_released: bool) -> bool:
    machine_free = shift = 0
    while count:
        chosen = _choose(backlog, count, machine_free if as_released else NEVER)
        task, count = backlog.ready[chosen], count - 1
        backlog.ready[chosen] = backlog.ready[count]
        shift = max(shift if as_released else 0, first_ending_from(arrays.shifts, backlog.release[task]))
        for other in arrays.before.to[arrays.before.first[task] : arrays.before.first[task + 1]]:
            shift = max(shift, sequences.shift[sequences.head[other]])
        if not _place(arrays, sequences, task, shift):
            return False
        machine_free, shift = sequences.start[task] + arrays.machining[task], sequences.shift[sequences.head[task]]
        for place in range(arrays.after.first[task], arrays.after.first[task + 1]):
            other, unloaded = arrays.after.to[place], sequences.unload_start[task] + arrays.unload[task]
            backlog.release[other] = max(backlog.release[other], unloaded + arrays.lag_after[place])
            backlog.waits_for[other] -= 1
            if not backlog.waits_for[other]:
                backlog.ready[count], count = other, count + 1
    return True


def dispatch(arrays: Arrays, presolved: Presolved, *, as_released: bool) -> Ints | None:
    """AHC if `as_released`, else AHZ. None if the shifts run out."""
    tasks, waits_for = len(arrays.load), np.diff(arrays.before.first)
    sequences = new_sequences(tasks, filled(NONE, 2 << tasks.bit_length()))
    ready = np.argsort(waits_for > 0, kind="stable")
    backlog = Backlog(arrays.release.copy(), arrays.machining + presolved.successor_work, waits_for, ready)
    return (
        plan_of(sequences, tasks)
        if _dispatch(arrays, sequences, backlog, int((waits_for == 0).sum()), as_released)
        else None
    )
