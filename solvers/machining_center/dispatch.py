"""AHZ and AHC (Adrabiński, Grabowski and Wodecki, 1993): tasks by the priority b = release + machining time + q."""

from typing import NamedTuple

import numpy as np

from solvers.kernels import NEVER, NONE, Ints, filled, inlined, kernel
from solvers.machining_center.floor import Floor, link, new_floor, plan_of, time_after, unlink
from solvers.machining_center.outlook import Outlook
from solvers.machining_center.problem import Problem, exists, first_ending_from, span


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
def _keeps_lags(problem: Problem, floor: Floor, first: int, stop: int) -> bool:
    """Loading one more part can delay the unloading of those before it, whose successors may be placed already."""
    while first != stop:
        for place in range(problem.after.first[first], problem.after.first[first + 1]):
            other, earliest = problem.after.to[place], floor.unload_start[first] + problem.unload[first]
            if floor.head[other] != other and floor.load_start[other] < earliest + problem.lag_after[place]:
                return False
        first = floor.following[first]
    return True


@inlined
def _place(problem: Problem, floor: Floor, task: int, shift: int) -> bool:
    """Puts a task last in the first shift, from `shift` on, that can still take it."""
    tasks, empty_misses = len(problem.load), 0
    while exists(problem.shifts, shift) and empty_misses <= len(problem.shifts.opens) + 1:
        head = _head_of(floor, tasks, shift)
        last, floor.shift[head] = floor.previous[head], shift
        closes = span(problem.shifts, shift)[1]
        if last == head or floor.start[last] + problem.machining[last] + problem.machining[task] <= closes:
            link(floor, last, task)
            if not time_after(problem, floor, last)[1]:
                if last == head or _keeps_lags(problem, floor, floor.oldest[last], task):
                    return True
            unlink(floor, task)
            floor.head[task] = task
            time_after(problem, floor, last)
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
def _dispatch(problem: Problem, floor: Floor, backlog: Backlog, count: int, as_released: bool) -> bool:
    machine_free = shift = 0
    while count:
        chosen = _choose(backlog, count, machine_free if as_released else NEVER)
        task, count = backlog.ready[chosen], count - 1
        backlog.ready[chosen] = backlog.ready[count]
        shift = max(shift if as_released else 0, first_ending_from(problem.shifts, backlog.release[task]))
        for other in problem.before.to[problem.before.first[task] : problem.before.first[task + 1]]:
            shift = max(shift, floor.shift[floor.head[other]])
        if not _place(problem, floor, task, shift):
            return False
        machine_free, shift = floor.start[task] + problem.machining[task], floor.shift[floor.head[task]]
        for place in range(problem.after.first[task], problem.after.first[task + 1]):
            other, unloaded = problem.after.to[place], floor.unload_start[task] + problem.unload[task]
            backlog.release[other] = max(backlog.release[other], unloaded + problem.lag_after[place])
            backlog.waits_for[other] -= 1
            if not backlog.waits_for[other]:
                backlog.ready[count], count = other, count + 1
    return True


def dispatch(problem: Problem, outlook: Outlook, *, as_released: bool) -> Ints | None:
    """AHC if `as_released`, else AHZ. None if the shifts run out."""
    tasks, waits_for = len(problem.load), np.diff(problem.before.first)
    floor = new_floor(tasks, filled(NONE, 2 << tasks.bit_length()))
    ready = np.argsort(waits_for > 0, kind="stable")
    backlog = Backlog(problem.release.copy(), problem.machining + outlook.pull, waits_for, ready)
    return (
        plan_of(floor, tasks) if _dispatch(problem, floor, backlog, int((waits_for == 0).sum()), as_released) else None
    )
