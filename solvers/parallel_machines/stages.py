"""The engine's model. A decision appends a task to the open machine, or closes that machine and opens the next."""

from typing import NamedTuple

import numpy as np

from solvers.board import Found
from solvers.kernels import NEVER, NONE, Ints, at, copy_into, filled, inlined, ints, kernel, zeros
from solvers.multistage.model import Expansion, Layout, Model
from solvers.multistage.state import BOUND, COMPLETE, COST, DECISION, HEAD, PARENT, SECOND, add, has, words_for
from solvers.parallel_machines.outlook import Outlook, least_tardiness_loss
from solvers.parallel_machines.problem import Plan, Problem, latest_end, start_after, tardiness_loss, timed
from solvers.parallel_machines.pseudo import NO_PRICES, Prices

MACHINE, FAMILY, OWED, DONE = range(HEAD, HEAD + 4)
FREE, NET_LOSS = -2, -1
"""The measures. NET_LOSS is the loss less the open machine's idle cost up to FREE: a machine that is free earlier
may yet pay that cost, waiting for a release."""

NOTHING, ANY_TASK = -1, -2
"""What an open machine owes. Of identical machines the used ones come first, and where all that are left are
identical, each takes the first task that is still open. So no schedule is made in two symmetric copies."""

_MOST_TASKS_TO_LOOK_AHEAD = 2000


class Ahead(NamedTuple):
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
def _look_ahead(problem: Problem, outlook: Outlook, ahead: Ahead, state: Ints, count: int) -> int:
    """A bound on the loss to come, or NEVER if some open task fits on no remaining machine."""
    machine, free = at(state[MACHINE]), state[FREE]
    table, loss, packed_end, busy = at(problem.table[machine]), 0, free, 0
    decision, family = state[DECISION], at(state[FAMILY])
    for open_task in ahead.open_tasks[:count]:
        if open_task == decision:
            continue
        task = at(open_task)
        here, duration = NEVER, problem.duration[machine, task]
        lead = setup = outlook.least_setup[machine, task]
        if duration != NONE:
            if len(outlook.reach):
                lead = outlook.reach[table, family, at(problem.family[task])]
            end = max(outlook.release[task], free + lead) + duration
            if end <= min(outlook.deadline[task], latest_end(problem, machine, task)):
                here = tardiness_loss(problem, machine, task, end)
        if ahead.later_loss[machine, task] == NEVER:
            if here == NEVER:
                return NEVER
            packed_end = max(packed_end + setup, outlook.release[task]) + duration
            busy += duration
            loss += here
        else:
            # A task that could go either way might fill a gap here, so its time is not counted as idle.
            busy += duration if here < NEVER else 0
            loss += min(here, ahead.later_loss[machine, task])
    if packed_end > max(free, problem.closes[machine]):
        return NEVER
    return loss + problem.idle_cost[machine] * max(0, packed_end - free - busy)


@inlined
def _most_urgent(problem: Problem, outlook: Outlook, ahead: Ahead, machine: int, count: int) -> tuple[int, int]:
    """Of the open tasks that no later machine can do: the one that must start first, and when."""
    urgent, latest_start = NONE, NEVER
    for task in ahead.open_tasks[: count * ahead.look]:
        start = outlook.deadline[task] - problem.duration[machine, task]
        if start < latest_start and ahead.later_loss[machine, task] == NEVER:
            urgent, latest_start = task, start
    return urgent, latest_start


@inlined
def _priced_bound(problem: Problem, prices: Prices, state: Ints, open_price: int, is_empty: bool) -> int:
    """In fine units: the loss so far, the prices of the open tasks, and the machines' cheapest pseudo-schedules."""
    machine = state[MACHINE]
    rest = prices.rest[prices.sort[machine]]
    group = len(rest) - 1 if is_empty else prices.group[state[FAMILY]]
    cell = min(state[FREE] // prices.grid, rest.shape[1] - 1)
    return prices.fine * state[NET_LOSS] + open_price + rest[group, cell] + prices.later[machine]


@inlined
def _open_machine(problem: Problem, ahead: Ahead, state: Ints, machine: int, first_open: int) -> None:
    state[MACHINE], state[FAMILY], state[FREE] = machine, problem.initial_family[machine], problem.opens[machine]
    state[NET_LOSS] = state[COST] - problem.idle_cost[machine] * problem.opens[machine]
    machines = len(problem.opens)
    state[OWED] = first_open if ahead.next_unlike[machine] == machines and machine + 1 < machines else ANY_TASK


@inlined
def _append(problem: Problem, state: Ints, task: int, end: int) -> None:
    machine = state[MACHINE]
    idle = end - problem.duration[machine, task] - state[FREE]
    state[COST] += problem.idle_cost[machine] * idle + tardiness_loss(problem, machine, task, end)
    state[FAMILY], state[FREE], state[NET_LOSS] = (
        problem.family[task],
        end,
        state[COST] - problem.idle_cost[machine] * end,
    )
    if state[OWED] == task or state[OWED] == ANY_TASK:
        state[OWED] = NOTHING
    add(state, DONE, task)


@kernel
def _expand(
    problem: Problem,
    outlook: Outlook,
    ahead: Ahead,
    prices: Prices,
    states: Ints,
    rules: tuple[int, bool],
    successors: Ints,
) -> tuple[int, int, int, int]:
    cutoff, exhaustion = rules
    machines, tasks = problem.duration.shape
    kept = exhausted = fathomed = looked = 0
    for parent in range(len(states)):
        state, count, open_price, first_open = states[parent], 0, 0, tasks
        machine = state[MACHINE]
        for task in ahead.by_release[machine if ahead.look else 0]:
            ahead.open_tasks[at(count)] = task
            count += not has(state, DONE, task)
        for task in ahead.open_tasks[:count]:
            first_open = min(first_open, task)
            open_price += prices.price[at(task)] if prices.grid else 0
        looked += tasks
        urgent, latest_start = _most_urgent(problem, outlook, ahead, machine, count * exhaustion)
        for option in range(count + 1):
            successor, task, closing = successors[kept], NONE, option == count
            if closing:
                following = machine + 1 if state[OWED] == NOTHING else ahead.next_unlike[machine]
                if state[OWED] >= 0 or following == machines:
                    continue
                copy_into(successor, state)
                _open_machine(problem, ahead, successor, following, first_open)
                successor[DECISION], count = tasks + following, 0
                for other in ahead.by_release[following if ahead.look else 0]:
                    if not has(state, DONE, other):
                        ahead.open_tasks[count], count = other, count + 1
            else:
                task = ahead.open_tasks[option]
                if problem.duration[machine, task] == NONE:
                    continue
                if task != urgent and outlook.release[task] > latest_start:
                    exhausted += 1
                    continue
                start = max(outlook.release[task], start_after(problem, machine, state[FREE], state[FAMILY], task))
                end = start + problem.duration[machine, task]
                if end > min(outlook.deadline[task], latest_end(problem, machine, task)):
                    continue
                copy_into(successor, state)
                _append(problem, successor, task, end)
                successor[DECISION] = task
            successor[PARENT], successor[COMPLETE] = parent, count == 1 and not closing
            bound, successor[SECOND], looked = successor[COST], successor[FREE], looked + len(state) // 2
            if prices.grid and not successor[COMPLETE]:
                price = open_price - (0 if closing else prices.price[task])
                successor[SECOND] = _priced_bound(problem, prices, successor, price, closing)
                bound = max(bound, -(-successor[SECOND] // prices.fine))
            if ahead.look and bound < cutoff:
                to_come = _look_ahead(problem, outlook, ahead, successor, count)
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
def _fill_root(problem: Problem, ahead: Ahead, root: Ints) -> None:
    _open_machine(problem, ahead, root, 0, 0)


class MachineStages(Model[Plan]):
    def __init__(self, problem: Problem, outlook: Outlook, prices: Prices = NO_PRICES) -> None:
        machines, tasks = problem.duration.shape
        self.problem, self.outlook, self.prices = problem, outlook, prices
        self.layout = Layout(keys=3 + words_for(tasks), measures=2)
        self.stages, self.branching = tasks + machines, tasks + 1
        next_unlike = ints(np.searchsorted(problem.first_twin, problem.first_twin, side="right"))
        self.ahead = Ahead(zeros(0, 0), np.arange(tasks).reshape(1, -1), next_unlike, zeros(tasks), look=False)
        if tasks > _MOST_TASKS_TO_LOOK_AHEAD:
            return
        loss = least_tardiness_loss(problem, outlook.earliest_end)
        has_dead_ends = (loss == NEVER).any() or (problem.deadline < NEVER).any() or (problem.closes < NEVER).any()
        if has_dead_ends or not prices.grid:
            later_loss = filled(NEVER, machines, tasks)
            later_loss[:-1] = np.minimum.accumulate(loss[:0:-1], axis=0)[::-1]
            by_release = ints(np.argsort(outlook.release - outlook.least_setup, axis=1, kind="stable"))
            self.ahead = Ahead(later_loss, by_release, next_unlike, zeros(tasks), look=True)

    def root(self) -> Ints:
        root = zeros(self.layout.width)
        _fill_root(self.problem, self.ahead, root)
        root[COMPLETE] = len(self.problem.family) == 0
        return root

    def expand(self, states: Ints, cutoff: int, exhaustion: bool, successors: Ints) -> Expansion:
        rules = (cutoff, exhaustion)
        return Expansion(*_expand(self.problem, self.outlook, self.ahead, self.prices, states, rules, successors))

    def schedule(self, decisions: Ints) -> Found[Plan]:
        tasks = len(self.problem.family)
        machines = np.maximum.accumulate(np.maximum(decisions - tasks, 0))
        plan = Plan(decisions[decisions < tasks], machines[decisions < tasks])
        return Found(plan, timed(self.problem, plan)[0])
