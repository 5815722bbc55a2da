"""The machines' queues as local search holds them, and the price of rearranging one."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import Floats, Ints, inlined, kernel, zeros
from solvers.kinds.parallel_machines.arrays import Arrays, Plan, latest_end, start_after, tardiness_loss

SOURCE, FIRST, STOP = range(3)
"""A rearranged queue is a list of pieces: the places from FIRST up to STOP of the SOURCE machine's present queue."""

_ROOMY_CELLS = 400_000


class Queues(NamedTuple):
    """(machines, room) unless said otherwise. Place 0 stands for the machine's start, and sums run up to each place."""

    length: Ints
    """(machines,)"""
    task: Ints
    end: Ints
    family: Ints
    busy: Ints
    cost: Floats
    """Tardiness, and the penalty for passing hard limits."""
    slope: Floats
    """What one more tick of delay adds to that."""
    next_wait: Ints
    """The next place whose task waits for its release, and so absorbs a delay."""
    overrun: Ints
    """(machines,): the tasks that pass a hard limit."""
    loss: Floats
    """(machines,)"""
    machine_of: Ints
    """(tasks,)"""
    place_of: Ints


def queues_of(arrays: Arrays, plan: Plan, penalty: float) -> Queues:
    machines, tasks = arrays.duration.shape
    length = np.bincount(plan.machines, minlength=machines)
    room = 1 + min(tasks, max(_ROOMY_CELLS // machines, 2 * int(length.max())))
    task, end, family, busy, next_wait = (zeros(machines, room) for _ in range(5))
    cost, slope = np.zeros((2, machines, room))
    order = np.argsort(plan.machines, kind="stable")
    owner = plan.machines[order]
    task[owner, 1 + np.arange(tasks) - np.searchsorted(owner, owner)] = plan.tasks[order]
    end[:, 0], family[:, 0] = arrays.opens, arrays.initial_family
    totals = zeros(machines), np.zeros(machines)
    queues = Queues(length, task, end, family, busy, cost, slope, next_wait, *totals, zeros(tasks), zeros(tasks))
    retime_all(arrays, queues, penalty)
    return queues


def plan_of(task: Ints, length: Ints) -> Plan:
    machines = np.repeat(np.arange(len(length)), length)
    return Plan(task[machines, 1 + np.arange(len(machines)) - np.searchsorted(machines, machines)], machines)


@inlined
def _charge(arrays: Arrays, machine: int, task: int, end: int, penalty: float) -> float:
    return tardiness_loss(arrays, machine, task, end) + penalty * max(0, end - latest_end(arrays, machine, task))


@inlined
def retime(arrays: Arrays, queues: Queues, machine: int, first: int, penalty: float) -> None:
    """Brings the sums of one queue up to date, after a change at place `first` or later."""
    length = queues.length[machine]
    end, busy, cost, slope = queues.end[machine], queues.busy[machine], queues.cost[machine], queues.slope[machine]
    for place in range(first, length + 1):
        task = queues.task[machine, place]
        duration = arrays.duration[machine, task]
        start = start_after(arrays, machine, end[place - 1], queues.family[machine, place - 1], task)
        end[place], busy[place] = start + duration, busy[place - 1] + duration
        queues.family[machine, place] = arrays.family[task]
        queues.machine_of[task], queues.place_of[task] = machine, place
        cost[place] = cost[place - 1] + _charge(arrays, machine, task, end[place], penalty)
        slope[place] = slope[place - 1] + arrays.tardiness_cost[task] * (end[place] > arrays.due[task])
        slope[place] += penalty * (end[place] > latest_end(arrays, machine, task))
    next_wait, overrun = length + 1, 0
    for place in range(length, 0, -1):
        task = queues.task[machine, place]
        queues.next_wait[machine, place] = next_wait
        overrun += end[place] > latest_end(arrays, machine, task)
        if end[place] - arrays.duration[machine, task] == arrays.release[task]:
            next_wait = place
    queues.overrun[machine] = overrun
    queues.loss[machine] = cost[length] + arrays.idle_cost[machine] * (end[length] - end[0] - busy[length])


@kernel
def retime_all(arrays: Arrays, queues: Queues, penalty: float) -> None:
    for machine in range(len(queues.length)):
        retime(arrays, queues, machine, np.int64(1), penalty)  # type: ignore[arg-type]


@inlined
def price(
    arrays: Arrays, queues: Queues, machine: int, kept: int, pieces: Ints, penalty: float, exactly: bool
) -> tuple[float, int]:
    """The machine's loss if `pieces` followed its first `kept` tasks, and how many tasks were timed to find it.

    The cost of a piece is convex in its delay, so the tangent at delay 0 never overstates it. Without `exactly`
    that prices each of the machine's own pieces in one step, and rules out most moves.
    """
    free, family = queues.end[machine, kept], queues.family[machine, kept]
    cost, busy, timed = queues.cost[machine, kept], queues.busy[machine, kept], 0
    for piece in range(len(pieces)):
        source, last = pieces[piece, SOURCE], pieces[piece, STOP] - 1
        for place in range(pieces[piece, FIRST], last + 1):
            task = queues.task[source, place]
            duration = arrays.duration[machine, task]
            free = start_after(arrays, machine, free, family, task) + duration
            family, busy, timed = arrays.family[task], busy + duration, timed + 1
            cost += _charge(arrays, machine, task, free, penalty)
            delay = free - queues.end[source, place]
            if source == machine and (delay == 0 or not exactly):
                delayed = min(last, queues.next_wait[machine, place] - 1)
                cost += queues.cost[machine, last] - queues.cost[machine, place]
                cost += delay * (queues.slope[machine, delayed] - queues.slope[machine, place])
                free = queues.end[machine, last] + (delay if delayed == last else 0)
                family = queues.family[machine, last]
                busy += queues.busy[machine, last] - queues.busy[machine, place]
                break
    return cost + arrays.idle_cost[machine] * (free - queues.end[machine, 0] - busy), timed
