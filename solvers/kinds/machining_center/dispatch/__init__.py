"""AHZ and AHC (Adrabiński, Grabowski and Wodecki, 1993): tasks by the priority b = release + machining time + q."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, Ints, filled, inlined, kernel
from solvers.kinds.machining_center.arrays import Arrays, exists, first_ending_from, span
from solvers.kinds.machining_center.dispatch.sequence import Floor, link, new_floor, plan_of, time_after, unlink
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
def _head_of(floor: Floor, tasks: int, shift: int) -> int:
    """The heads form a hash table, as releases may leave any number of shifts empty. A free one is not yet claimed."""
    mask = len(floor.shift) - tasks - 1
    place = shift & mask
    while floor.shift[tasks + place] != shift and floor.following[tasks + place] != tasks + place:
        place = (place + 1) & mask
    return tasks + place


@inlined
def _keeps_lags(arrays: Arrays, floor: Floor, first: int, stop: int) -> bool:
    """Loading one more part can delay the unloading of those before it, whose successors may be placed already."""
    while first != stop:
        for place in range(arrays.after.first[first], arrays.after.first[first + 1]):
            other, earliest = arrays.after.to[place], floor.unload_start[first] + arrays.unload[first]
            if floor.head[other] != other and floor.load_start[other] < earliest + arrays.lag_after[place]:
                return False
        first = floor.following[first]
    return True


@inlined
def _place(arrays: Arrays, floor: Floor, task: int, shift: int) -> bool:
    """Puts a task last in the first shift, from `shift` on, that can still take it."""
    tasks, empty_misses = len(arrays.load), 0
    while exists(arrays.shifts, shift) and empty_misses <= len(arrays.shifts.opens) + 1:
        head = _head_of(floor, tasks, shift)
        last, floor.shift[head] = floor.previous[head], shift
        closes = span(arrays.shifts, shift)[1]
        if last == head or floor.start[last] + arrays.machining[last] + arrays.machining[task] <= closes:
            link(floor, last, task)
            if not time_after(arrays, floor, last)[1]:
                if last == head or _keeps_lags(arrays, floor, floor.oldest[last], task):
                    return True
            unlink(floor, task)
            floor.head[task] = task
            time_after(arrays, floor, last)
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
def _dispatch(arrays: Arrays, floor: Floor, backlog: Backlog, count: int, as_released: bool) -> bool:
    machine_free = shift = 0
    while count:
        chosen = _choose(backlog, count, machine_free if as_released else NEVER)
        task, count = backlog.ready[chosen], count - 1
        backlog.ready[chosen] = backlog.ready[count]
        shift = max(shift if as_released else 0, first_ending_from(arrays.shifts, backlog.release[task]))
        for other in arrays.before.to[arrays.before.first[task] : arrays.before.first[task + 1]]:
            shift = max(shift, floor.shift[floor.head[other]])
        if not _place(arrays, floor, task, shift):
            return False
        machine_free, shift = floor.start[task] + arrays.machining[task], floor.shift[floor.head[task]]
        for place in range(arrays.after.first[task], arrays.after.first[task + 1]):
            other, unloaded = arrays.after.to[place], floor.unload_start[task] + arrays.unload[task]
            backlog.release[other] = max(backlog.release[other], unloaded + arrays.lag_after[place])
            backlog.waits_for[other] -= 1
            if not backlog.waits_for[other]:
                backlog.ready[count], count = other, count + 1
    return True


def dispatch(arrays: Arrays, presolved: Presolved, *, as_released: bool) -> Ints | None:
    """AHC if `as_released`, else AHZ. None if the shifts run out."""
    tasks, waits_for = len(arrays.load), np.diff(arrays.before.first)
    floor = new_floor(tasks, filled(NONE, 2 << tasks.bit_length()))
    ready = np.argsort(waits_for > 0, kind="stable")
    backlog = Backlog(arrays.release.copy(), arrays.machining + presolved.pull, waits_for, ready)
    return (
        plan_of(floor, tasks) if _dispatch(arrays, floor, backlog, int((waits_for == 0).sum()), as_released) else None
    )
