"""Dispatch rules: whenever a machine comes free, it takes the waiting task with the highest priority.

They are apparent tardiness cost with set-ups (Lee, Bhaskaran and Pinedo, 1997), earliest due date (Jackson, 1955) and
weighted shortest processing time (Smith, 1956).
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.compiled.changeovers import setup_between
from solvers.compiled.kernels import NEVER, NONE, Floats, Ints, inlined, ints, kernel, zeros
from solvers.kinds.parallel_machines.arrays import Arrays, Plan, latest_end, start_after

RULES = ("atcs", "edd", "wspt")
ATCS, EDD, WSPT, DEADLINE = range(4)
"""`DEADLINE` is the fallback when the chosen rule misses a hard limit."""

_LOOKS = 2_000_000
"""How many tasks a whole run may look at. In a large instance a choice sees only the front of each queue."""


class DispatchState(NamedTuple):
    free: Ints
    family: Ints
    turn: Ints
    """(machines,): when each machine chooses next."""
    following: Ints
    """(queues, tasks + 1): the waiting tasks as rings, by urgency, by release and by weight; `tasks` is the head."""
    preceding: Ints
    urgency: Ints
    scales: Floats
    """ATCS's look-ahead for slack, and for set-ups and waiting."""


@inlined
def _priority(arrays: Arrays, state: DispatchState, rule: int, machine: int, task: int) -> tuple[float, float]:
    """Higher is better. For ATCS the logarithm of w / p * exp(-slack / k1) * exp(-set-up / k2)."""
    free, duration = state.free[machine], arrays.duration[machine, task]
    setup = setup_between(arrays.setups, arrays.table[machine], state.family[machine], arrays.family[task])
    wait = max(0, arrays.release[task] - free - setup)
    if rule == DEADLINE:
        return -float(arrays.deadline[task]), -float(wait + setup)
    if rule == EDD:
        return -float(wait), -float(state.urgency[task])
    weight = (arrays.tardiness_cost[task] + 0.01) / (duration + 0.01)
    if rule == WSPT:
        return -float(wait), weight
    slack = min(max(0, state.urgency[task] - duration - free), 40 * state.scales[0])
    return math.log(weight) - slack / state.scales[0] - (setup + wait) / state.scales[1], -float(state.urgency[task])


@inlined
def _choose_task(arrays: Arrays, state: DispatchState, rule: int, machine: int, window: int) -> int:
    head = len(arrays.family)
    chosen, highest = state.following[0, head], (-math.inf, -math.inf)
    for queue in range(3 if window < head else 1):
        task = head
        for _ in range(window):
            task = state.following[queue, task]
            if task == head:
                break
            if arrays.duration[machine, task] != NONE:
                priority = _priority(arrays, state, rule, machine, task)
                if priority > highest:
                    chosen, highest = task, priority
    return chosen


@inlined
def _choose_machine(arrays: Arrays, state: DispatchState, task: int) -> tuple[int, int]:
    """The machine on which the task keeps its hard limits and ends first, and that end."""
    best = (NEVER, NEVER, NONE)
    for machine in range(len(state.free)):
        if arrays.duration[machine, task] != NONE:
            start = start_after(arrays, machine, state.free[machine], state.family[machine], task)
            end = start + arrays.duration[machine, task]
            option = (max(0, end - latest_end(arrays, machine, task)), end, machine)
            if option < best:
                best = option
    return best[2], best[1]


@kernel
def _dispatch(arrays: Arrays, state: DispatchState, rule: int, window: int, plan: Plan) -> None:
    for place in range(len(plan.tasks)):
        chooser = 0
        for machine in range(len(state.turn)):
            if state.turn[machine] < state.turn[chooser]:
                chooser = machine
        task = _choose_task(arrays, state, rule, chooser, window)
        machine, end = _choose_machine(arrays, state, task)
        plan.tasks[place], plan.machines[place] = task, machine
        state.free[machine], state.family[machine], state.turn[machine] = end, arrays.family[task], end
        # A machine that loses its task to a better one waits, or it would choose for all the others.
        state.turn[chooser] = max(state.turn[chooser], end)
        for queue in range(3):
            before, after = state.preceding[queue, task], state.following[queue, task]
            state.following[queue, before], state.preceding[queue, after] = after, before


def dispatch(arrays: Arrays, rule: int) -> Plan:
    tasks = len(arrays.family)
    plan = Plan(zeros(tasks), zeros(tasks))
    if not tasks:
        return plan
    shortest = arrays.duration.min(axis=0, where=arrays.duration != NONE, initial=NEVER)
    urgency = arrays.deadline if rule == DEADLINE else np.minimum(arrays.due, arrays.deadline)
    following, preceding = zeros(3, tasks + 1), zeros(3, tasks + 1)
    for queue, key in enumerate((urgency, arrays.release, -arrays.tardiness_cost / (shortest + 0.01))):
        ring = np.append(np.lexsort((arrays.release, key)), tasks)
        following[queue, ring], preceding[queue, ring] = np.roll(ring, -1), np.roll(ring, 1)
    setups = arrays.setups
    usual_setup = float(np.median(setups.dense[:, :64]) if len(setups.dense) else setups.default.mean())
    usual_task = float(shortest.mean()) + usual_setup + 0.01
    scales = np.array([3 * usual_task, max(0.5 * usual_setup, 0.1 * usual_task)])
    opens = arrays.opens
    state = DispatchState(
        opens.copy(), arrays.initial_family.copy(), opens.copy(), following, preceding, ints(urgency), scales
    )
    _dispatch(arrays, state, rule, tasks if tasks**2 <= 2 * _LOOKS else _LOOKS // (3 * tasks) + 1, plan)
    return plan
