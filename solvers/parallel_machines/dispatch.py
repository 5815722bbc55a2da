"""Dispatch rules: whenever a machine comes free, it takes the waiting task with the highest priority."""

import math
from typing import NamedTuple

import numpy as np

from solvers.kernels import NEVER, NONE, Floats, Ints, inlined, ints, kernel, zeros
from solvers.parallel_machines.problem import Plan, Problem, latest_end, start_after
from solvers.setups import setup_between

RULES = ("atcs", "edd", "wspt")
ATCS, EDD, WSPT, DEADLINE = range(4)
"""`DEADLINE` is the fallback when the chosen rule misses a hard limit."""

_LOOKS = 2_000_000
"""How many tasks a whole run may look at. In a large instance a choice sees only the front of each queue."""


class Floor(NamedTuple):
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
def _priority(problem: Problem, floor: Floor, rule: int, machine: int, task: int) -> tuple[float, float]:
    """Higher is better. For ATCS the logarithm of w / p * exp(-slack / k1) * exp(-set-up / k2)."""
    free, duration = floor.free[machine], problem.duration[machine, task]
    setup = setup_between(problem.setups, problem.table[machine], floor.family[machine], problem.family[task])
    wait = max(0, problem.release[task] - free - setup)
    if rule == DEADLINE:
        return -float(problem.deadline[task]), -float(wait + setup)
    if rule == EDD:
        return -float(wait), -float(floor.urgency[task])
    weight = (problem.tardiness_cost[task] + 0.01) / (duration + 0.01)
    if rule == WSPT:
        return -float(wait), weight
    slack = min(max(0, floor.urgency[task] - duration - free), 40 * floor.scales[0])
    return math.log(weight) - slack / floor.scales[0] - (setup + wait) / floor.scales[1], -float(floor.urgency[task])


@inlined
def _choose_task(problem: Problem, floor: Floor, rule: int, machine: int, window: int) -> int:
    head = len(problem.family)
    chosen, highest = floor.following[0, head], (-math.inf, -math.inf)
    for queue in range(3 if window < head else 1):
        task = head
        for _ in range(window):
            task = floor.following[queue, task]
            if task == head:
                break
            if problem.duration[machine, task] != NONE:
                priority = _priority(problem, floor, rule, machine, task)
                if priority > highest:
                    chosen, highest = task, priority
    return chosen


@inlined
def _choose_machine(problem: Problem, floor: Floor, task: int) -> tuple[int, int]:
    """The machine on which the task keeps its hard limits and ends first, and that end."""
    best = (NEVER, NEVER, NONE)
    for machine in range(len(floor.free)):
        if problem.duration[machine, task] != NONE:
            start = start_after(problem, machine, floor.free[machine], floor.family[machine], task)
            end = start + problem.duration[machine, task]
            option = (max(0, end - latest_end(problem, machine, task)), end, machine)
            if option < best:
                best = option
    return best[2], best[1]


@kernel
def _dispatch(problem: Problem, floor: Floor, rule: int, window: int, plan: Plan) -> None:
    for place in range(len(plan.tasks)):
        chooser = 0
        for machine in range(len(floor.turn)):
            if floor.turn[machine] < floor.turn[chooser]:
                chooser = machine
        task = _choose_task(problem, floor, rule, chooser, window)
        machine, end = _choose_machine(problem, floor, task)
        plan.tasks[place], plan.machines[place] = task, machine
        floor.free[machine], floor.family[machine], floor.turn[machine] = end, problem.family[task], end
        # A machine that loses its task to a better one waits, or it would choose for all the others.
        floor.turn[chooser] = max(floor.turn[chooser], end)
        for queue in range(3):
            before, after = floor.preceding[queue, task], floor.following[queue, task]
            floor.following[queue, before], floor.preceding[queue, after] = after, before


def dispatch(problem: Problem, rule: int) -> Plan:
    tasks = len(problem.family)
    plan = Plan(zeros(tasks), zeros(tasks))
    if not tasks:
        return plan
    shortest = problem.duration.min(axis=0, where=problem.duration != NONE, initial=NEVER)
    urgency = problem.deadline if rule == DEADLINE else np.minimum(problem.due, problem.deadline)
    following, preceding = zeros(3, tasks + 1), zeros(3, tasks + 1)
    for queue, key in enumerate((urgency, problem.release, -problem.tardiness_cost / (shortest + 0.01))):
        ring = np.append(np.lexsort((problem.release, key)), tasks)
        following[queue, ring], preceding[queue, ring] = np.roll(ring, -1), np.roll(ring, 1)
    setups = problem.setups
    usual_setup = float(np.median(setups.dense[:, :64]) if len(setups.dense) else setups.default.mean())
    usual_task = float(shortest.mean()) + usual_setup + 0.01
    scales = np.array([3 * usual_task, max(0.5 * usual_setup, 0.1 * usual_task)])
    opens = problem.opens
    floor = Floor(
        opens.copy(), problem.initial_family.copy(), opens.copy(), following, preceding, ints(urgency), scales
    )
    _dispatch(problem, floor, rule, tasks if tasks**2 <= 2 * _LOOKS else _LOOKS // (3 * tasks) + 1, plan)
    return plan
