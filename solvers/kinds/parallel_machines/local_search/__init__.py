"""Simulated annealing: moving and swapping blocks of tasks, within and between machines.

A schedule may pass its hard limits on the way, at a penalty that rises until it is back within them.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import (
    SLICE_WORK,
    Flags,
    Floats,
    Ints,
    Rng,
    below,
    chance,
    copy_into,
    inlined,
    kernel,
    new_rng,
    zeros,
)
from solvers.kinds.parallel_machines.arrays import Arrays, Plan, priced
from solvers.kinds.parallel_machines.local_search.moves import Move, apply_move, new_move, propose
from solvers.kinds.parallel_machines.local_search.queues import Queues, plan_of, price, queues_of, retime_all
from solvers.search.annealing import SAMPLED_MOVES, AdaptivePenalty, Annealer
from solvers.search.incumbent import Incumbent

_TASKS_TIMED_PER_WORK = 150


class Best(NamedTuple):
    loss: Floats
    length: Ints
    task: Ints
    stale: Flags
    """(machines,): the queue has changed since it was last copied here."""


@inlined
def _keep_if_best(queues: Queues, best: Best) -> bool:
    """Gives whether the schedule is within its hard limits."""
    loss = 0.0
    for machine in range(len(queues.length)):
        if queues.overrun[machine]:
            return False
        loss += queues.loss[machine]
    if loss < best.loss[0]:
        best.loss[0] = loss
        for machine in range(len(queues.length)):
            if best.stale[machine]:
                best.length[machine], best.stale[machine] = queues.length[machine], False
                copy_into(best.task[machine], queues.task[machine, : queues.length[machine] + 1])
    return True


@inlined
def _change(arrays: Arrays, queues: Queues, move: Move, sides: int, penalty: float, exactly: bool) -> tuple[float, int]:
    change, timed = 0.0, 0
    for side in range(sides):
        machine, pieces = move.machine[side], move.pieces[side, : move.piece_count[side]]
        loss, count = price(arrays, queues, machine, move.kept[side], pieces, penalty, exactly)
        change, timed = change + loss - queues.loss[machine], timed + count
    return change, timed


@kernel
def _metropolis(
    arrays: Arrays,
    queues: Queues,
    move: Move,
    best: Best,
    rng: Rng,
    uphill_deltas: Floats,
    settings: tuple[int, float, float],
) -> tuple[int, int, int]:
    """Gives the moves tried, the tasks timed, and the moves tried from within the hard limits."""
    moves, temperature, penalty = settings
    machines = len(queues.length)
    tried = timed = tried_within = 0
    within = _keep_if_best(queues, best)
    while tried < moves and timed < SLICE_WORK * _TASKS_TIMED_PER_WORK:
        tried, timed, tried_within = tried + 1, timed + 4, tried_within + within
        sides = propose(arrays, queues, rng, move)
        if sides == 0:
            continue
        # The estimate is never too high, so a move that fails on it needs no exact price.
        allowed, sampling = 16 * temperature, tried & 63 == 0
        for attempt in range(2):
            change, count = _change(arrays, queues, move, sides, penalty, attempt == 1 or sampling)
            timed += count
            if attempt == 0 and sampling and change > 0:
                uphill_deltas[below(rng, len(uphill_deltas))] = change
            if attempt == 0 and change <= allowed:
                allowed = -temperature * math.log(chance(rng))
            if change > allowed:
                break
        else:
            apply_move(arrays, queues, move, sides, penalty)
            for side in range(sides):
                best.stale[move.machine[side]] = True
                timed += queues.length[move.machine[side]] + machines // 4
            within = _keep_if_best(queues, best)
    return tried, timed, tried_within


class BlockAnnealer(Annealer):
    initial_acceptance = 0.15

    def __init__(self, arrays: Arrays, incumbent: Incumbent[Plan], fallback: Plan, seed: int) -> None:
        """`fallback` is where to start while no schedule is known; it may pass hard limits."""
        self.arrays, self.incumbent, self.fallback = arrays, incumbent, fallback
        self.rng = new_rng(seed)
        self.uphill_deltas = np.zeros(SAMPLED_MOVES)
        self.penalty = AdaptivePenalty(float(arrays.tardiness_cost.mean() + arrays.idle_cost.mean()) or 1.0)
        tasks = len(arrays.family)
        self.shortest_cycle = 2000 + 300 * tasks
        self.longest_cycle = self.shortest_cycle + 600 * tasks**2

    def restart(self) -> None:
        solution = self.incumbent.best
        plan = solution.plan if solution else self.fallback
        self.queues = queues_of(self.arrays, plan, self.penalty.rate)
        machines, room = self.queues.task.shape
        self.move = new_move(self.arrays, plan, room)
        self.best = Best(np.zeros(1), zeros(machines), zeros(machines, room), np.ones(machines, np.bool_))

    def try_moves(self, moves: int, temperature: float) -> tuple[int, int]:
        self.best.loss[0] = to_beat = float(self.incumbent.snapshot.least_cost)
        tried, timed, tried_within = _metropolis(
            self.arrays,
            self.queues,
            self.move,
            self.best,
            self.rng,
            self.uphill_deltas,
            (moves, temperature, self.penalty.rate),
        )
        if self.best.loss[0] < to_beat:
            self.incumbent.offer(priced(self.arrays, plan_of(self.best.task, self.best.length)))
        if self.penalty.adjust(tried_within / tried):
            retime_all(self.arrays, self.queues, self.penalty.rate)
        self.incumbent.count(moves_tried=tried)
        return tried, 20 + timed // _TASKS_TIMED_PER_WORK
