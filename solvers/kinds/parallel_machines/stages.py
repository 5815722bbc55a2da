"""The engine's model. A decision appends a task to the open machine, or closes that machine and opens the next."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, Ints, at, copy_into, filled, inlined, ints, kernel, zeros
from solvers.kinds.parallel_machines.arrays import Arrays, Plan, latest_end, start_after, tardiness_loss, timed
from solvers.kinds.parallel_machines.bound.pseudo_schedules import NO_TABLES, LagrangianTables
from solvers.kinds.parallel_machines.presolve import Presolved, least_tardiness_loss
from solvers.search.incumbent import Solution
from solvers.search.multistage.model import Expansion, Layout, Model
from solvers.search.multistage.state import BOUND, COMPLETE, COST, DECISION, HEAD, PARENT, SECOND, add, has, words_for

MACHINE, FAMILY, OWED, DONE = range(HEAD, HEAD + 4)
FREE, NET_LOSS = -2, -1
"""The measures. NET_LOSS is the loss less the open machine's idle cost up to FREE: a machine that is free earlier
may yet pay that cost, waiting for a release."""

NOTHING, ANY_TASK = -1, -2
"""What an open machine owes. Of identical machines the used ones come first, and where all that are left are
identical, each takes the first task that is still open. So no schedule is made in two symmetric copies."""

_MOST_TASKS_TO_LOOK_AHEAD = 2000


class LookAhead(NamedTuple):
    later_loss: Ints
    """(machines, tasks): a task's least loss on the machines after each; NEVER if it fits on none."""
    by_release: Ints
    """(machines, tasks): the tasks in the order in which their set-ups can begin."""
    next_unlike: Ints
    """(machines,): the next machine that is not identical."""
    open_tasks: Ints
    look: bool
    """Whether looking at every open task of every successor is worth its time."""


@inlined
def _look_ahead(arrays: Arrays, presolved: Presolved, ahead: LookAhead, state: Ints, count: int) -> int:
    """A bound on the loss to come, or NEVER if some open task fits on no remaining machine."""
    machine, free = at(state[MACHINE]), state[FREE]
    table, loss, packed_end, busy = at(arrays.table[machine]), 0, free, 0
    decision, family = state[DECISION], at(state[FAMILY])
    for open_task in ahead.open_tasks[:count]:
        if open_task == decision:
            continue
        task = at(open_task)
        here, duration = NEVER, arrays.duration[machine, task]
        lead = setup = presolved.least_setup[machine, task]
        if duration != NONE:
            if len(presolved.reach):
                lead = presolved.reach[table, family, at(arrays.family[task])]
            end = max(presolved.release[task], free + lead) + duration
            if end <= min(presolved.deadline[task], latest_end(arrays, machine, task)):
                here = tardiness_loss(arrays, machine, task, end)
        if ahead.later_loss[machine, task] == NEVER:
            if here == NEVER:
                return NEVER
            packed_end = max(packed_end + setup, presolved.release[task]) + duration
            busy += duration
            loss += here
        else:
            # A task that could go either way might fill a gap here, so its time is not counted as idle.
            busy += duration if here < NEVER else 0
            loss += min(here, ahead.later_loss[machine, task])
    if packed_end > max(free, arrays.closes[machine]):
        return NEVER
    return loss + arrays.idle_cost[machine] * max(0, packed_end - free - busy)


@inlined
def _most_urgent(arrays: Arrays, presolved: Presolved, ahead: LookAhead, machine: int, count: int) -> tuple[int, int]:
    """Of the open tasks that no later machine can do: the one that must start first, and when."""
    urgent, latest_start = NONE, NEVER
    for task in ahead.open_tasks[: count * ahead.look]:
        start = presolved.deadline[task] - arrays.duration[machine, task]
        if start < latest_start and ahead.later_loss[machine, task] == NEVER:
            urgent, latest_start = task, start
    return urgent, latest_start


@inlined
def _lagrangian_bound(
    arrays: Arrays, lagrangian: LagrangianTables, state: Ints, open_multipliers: int, is_empty: bool
) -> int:
    """Scaled: the loss so far, the multipliers of the open tasks, and the machines' cheapest pseudo-schedules."""
    machine = state[MACHINE]
    rest = lagrangian.rest[lagrangian.sort[machine]]
    group = len(rest) - 1 if is_empty else lagrangian.group[state[FAMILY]]
    cell = min(state[FREE] // lagrangian.grid, rest.shape[1] - 1)
    return lagrangian.scale * state[NET_LOSS] + open_multipliers + rest[group, cell] + lagrangian.later[machine]


@inlined
def _open_machine(arrays: Arrays, ahead: LookAhead, state: Ints, machine: int, first_open: int) -> None:
    state[MACHINE], state[FAMILY], state[FREE] = machine, arrays.initial_family[machine], arrays.opens[machine]
    state[NET_LOSS] = state[COST] - arrays.idle_cost[machine] * arrays.opens[machine]
    machines = len(arrays.opens)
    state[OWED] = first_open if ahead.next_unlike[machine] == machines and machine + 1 < machines else ANY_TASK


@inlined
def _append(arrays: Arrays, state: Ints, task: int, end: int) -> None:
    machine = state[MACHINE]
    idle = end - arrays.duration[machine, task] - state[FREE]
    state[COST] += arrays.idle_cost[machine] * idle + tardiness_loss(arrays, machine, task, end)
    state[FAMILY], state[FREE], state[NET_LOSS] = (
        arrays.family[task],
        end,
        state[COST] - arrays.idle_cost[machine] * end,
    )
    if state[OWED] == task or state[OWED] == ANY_TASK:
        state[OWED] = NOTHING
    add(state, DONE, task)


@kernel
def _expand(
    arrays: Arrays,
    presolved: Presolved,
    ahead: LookAhead,
    lagrangian: LagrangianTables,
    states: Ints,
    rules: tuple[int, bool],
    successors: Ints,
) -> tuple[int, int, int, int]:
    cutoff, exhaustion = rules
    machines, tasks = arrays.duration.shape
    kept = exhausted = fathomed = looked = 0
    for parent in range(len(states)):
        state, count, open_multipliers, first_open = states[parent], 0, 0, tasks
        machine = state[MACHINE]
        for task in ahead.by_release[machine if ahead.look else 0]:
            ahead.open_tasks[at(count)] = task
            count += not has(state, DONE, task)
        for task in ahead.open_tasks[:count]:
            first_open = min(first_open, task)
            open_multipliers += lagrangian.multiplier[at(task)] if lagrangian.grid else 0
        looked += tasks
        urgent, latest_start = _most_urgent(arrays, presolved, ahead, machine, count * exhaustion)
        for option in range(count + 1):
            successor, task, closing = successors[kept], NONE, option == count
            if closing:
                following = machine + 1 if state[OWED] == NOTHING else ahead.next_unlike[machine]
                if state[OWED] >= 0 or following == machines:
                    continue
                copy_into(successor, state)
                _open_machine(arrays, ahead, successor, following, first_open)
                successor[DECISION], count = tasks + following, 0
                for other in ahead.by_release[following if ahead.look else 0]:
                    if not has(state, DONE, other):
                        ahead.open_tasks[count], count = other, count + 1
            else:
                task = ahead.open_tasks[option]
                if arrays.duration[machine, task] == NONE:
                    continue
                if task != urgent and presolved.release[task] > latest_start:
                    exhausted += 1
                    continue
                start = max(presolved.release[task], start_after(arrays, machine, state[FREE], state[FAMILY], task))
                end = start + arrays.duration[machine, task]
                if end > min(presolved.deadline[task], latest_end(arrays, machine, task)):
                    continue
                copy_into(successor, state)
                _append(arrays, successor, task, end)
                successor[DECISION] = task
            successor[PARENT], successor[COMPLETE] = parent, count == 1 and not closing
            bound, successor[SECOND], looked = successor[COST], successor[FREE], looked + len(state) // 2
            if lagrangian.grid and not successor[COMPLETE]:
                multiplier = open_multipliers - (0 if closing else lagrangian.multiplier[task])
                successor[SECOND] = _lagrangian_bound(arrays, lagrangian, successor, multiplier, closing)
                bound = max(bound, -(-successor[SECOND] // lagrangian.scale))
            if ahead.look and bound < cutoff:
                to_come = _look_ahead(arrays, presolved, ahead, successor, count)
                looked += count if to_come < NEVER else 4
                if to_come == NEVER and exhaustion:
                    exhausted += 1
                    continue
                bound = max(bound, successor[COST] + (to_come if to_come < NEVER else 0))
            successor[BOUND] = bound
            fathomed += bound >= cutoff
            kept += bound < cutoff
    return kept, exhausted, fathomed, looked // 300


@kernel
def _fill_root(arrays: Arrays, ahead: LookAhead, root: Ints) -> None:
    _open_machine(arrays, ahead, root, 0, 0)


class MachineStages(Model[Plan]):
    def __init__(self, arrays: Arrays, presolved: Presolved, lagrangian: LagrangianTables = NO_TABLES) -> None:
        machines, tasks = arrays.duration.shape
        self.arrays, self.presolved, self.lagrangian = arrays, presolved, lagrangian
        self.layout = Layout(keys=3 + words_for(tasks), measures=2)
        self.stages, self.branching = tasks + machines, tasks + 1
        next_unlike = ints(np.searchsorted(arrays.first_twin, arrays.first_twin, side="right"))
        self.ahead = LookAhead(zeros(0, 0), np.arange(tasks).reshape(1, -1), next_unlike, zeros(tasks), look=False)
        if tasks > _MOST_TASKS_TO_LOOK_AHEAD:
            return
        loss = least_tardiness_loss(arrays, presolved.earliest_end)
        has_dead_ends = (loss == NEVER).any() or (arrays.deadline < NEVER).any() or (arrays.closes < NEVER).any()
        if has_dead_ends or not lagrangian.grid:
            later_loss = filled(NEVER, machines, tasks)
            later_loss[:-1] = np.minimum.accumulate(loss[:0:-1], axis=0)[::-1]
            by_release = ints(np.argsort(presolved.release - presolved.least_setup, axis=1, kind="stable"))
            self.ahead = LookAhead(later_loss, by_release, next_unlike, zeros(tasks), look=True)

    def root(self) -> Ints:
        root = zeros(self.layout.width)
        _fill_root(self.arrays, self.ahead, root)
        root[COMPLETE] = len(self.arrays.family) == 0
        return root

    def expand(self, states: Ints, cutoff: int, exhaustion: bool, successors: Ints) -> Expansion:
        rules = (cutoff, exhaustion)
        return Expansion(*_expand(self.arrays, self.presolved, self.ahead, self.lagrangian, states, rules, successors))

    def schedule(self, decisions: Ints) -> Solution[Plan]:
        tasks = len(self.arrays.family)
        machines = np.maximum.accumulate(np.maximum(decisions - tasks, 0))
        plan = Plan(decisions[decisions < tasks], machines[decisions < tasks])
        return Solution(plan, timed(self.arrays, plan)[0])
