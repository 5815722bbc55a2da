"""Local search: moving and swapping blocks of tasks, within and between machines.

A schedule may pass its hard limits on the way, at a penalty that rises until it is back within them.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.annealing import SAMPLED_MOVES, SLICE_WORK, Walk
from solvers.board import Board
from solvers.kernels import NONE, Dice, Flags, Floats, Ints, below, chance, copy_into, inlined, kernel, new_dice, zeros
from solvers.parallel_machines.problem import Plan, Problem, priced
from solvers.parallel_machines.queues import FIRST, SOURCE, STOP, Queues, plan_of, price, queues_of, retime, retime_all

_TASKS_TIMED_PER_WORK = 150
_HIGHEST_PENALTY = 1e12


class Move(NamedTuple):
    """For each of one or two machines: how many tasks stay in front, and the pieces that follow them."""

    machine: Ints
    kept: Ints
    count: Ints
    pieces: Ints
    """(2, 4, 3)"""
    moved: Ints
    """(2, room): space for the new order."""


class Best(NamedTuple):
    loss: Floats
    length: Ints
    task: Ints
    stale: Flags
    """(machines,): the queue has changed since it was last copied here."""


@inlined
def _block_length(dice: Dice, most: int) -> int:
    sort = below(dice, 8)
    return min(most, 1 if sort < 4 else 2 + below(dice, 2 if sort < 6 else 6 if sort < 7 else 20))


@inlined
def _distance(dice: Dice, most: int) -> int:
    """From 1 to `most`. Short and long ones both stay likely, however long the queue."""
    sort = below(dice, 8)
    return 1 + below(dice, min(most, 4 if sort < 2 else 16 if sort < 4 else 64 if sort < 7 else most))


@inlined
def _set_piece(move: Move, side: int, piece: int, source: int, first: int, stop: int) -> None:
    row = move.pieces[side, piece]
    row[SOURCE], row[FIRST], row[STOP] = source, first, stop


@inlined
def _propose_within(queues: Queues, dice: Dice, machine: int, move: Move) -> int:
    """Swaps two blocks of one queue; when nothing lies between them, that moves one past the other."""
    stop = queues.length[machine] + 1
    size = _block_length(dice, stop - 2)
    gap = _distance(dice, stop - 1 - size)
    first = 1 + below(dice, stop - size - gap)
    last = first + size + gap
    sort = below(dice, 8)
    if sort < 3:
        middle = second = first + size
    elif sort < 6:
        middle = second = last - size
    else:
        middle, second = first + size, last - _block_length(dice, gap)
    _set_piece(move, 0, 0, machine, second, last)
    _set_piece(move, 0, 1, machine, middle, second)
    _set_piece(move, 0, 2, machine, first, middle)
    _set_piece(move, 0, 3, machine, last, stop)
    move.machine[0], move.kept[0], move.count[0] = machine, first - 1, 4
    return 1


@inlined
def _place_at(queues: Queues, machine: int, time: int) -> int:
    low, high = 1, queues.length[machine] + 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if queues.end[machine, middle] <= time else (low, middle)
    return low


@inlined
def _propose_between(problem: Problem, queues: Queues, dice: Dice, giver: int, move: Move) -> int:
    """Swaps a block with one, perhaps empty, that another machine does at about the same time."""
    taker = below(dice, len(queues.length) - 1)
    taker += taker >= giver
    first = 1 + below(dice, queues.length[giver])
    stop, other_stop = queues.length[giver] + 1, queues.length[taker] + 1
    other_first = _place_at(queues, taker, queues.end[giver, first - 1])
    other_first += (_distance(dice, other_stop) - 1) * (2 * below(dice, 2) - 1)
    other_first = max(1, min(other_stop, other_first))
    sort = below(dice, 16)
    size = _block_length(dice, min(stop - first, 1 if sort < 8 else 20))
    other_size = _block_length(dice, min(other_stop - other_first, 0 if sort % 3 == 0 else 1 if sort < 8 else 20))
    if sort == 15 and stop - first < 40:
        size, other_size = stop - first, other_stop - other_first
    for side in range(2):
        if queues.length[giver] - size + other_size >= queues.task.shape[1]:
            return 0
        for place in range(other_first, other_first + other_size):
            if problem.duration[giver, queues.task[taker, place]] == NONE:
                return 0
        _set_piece(move, side, 0, taker, other_first, other_first + other_size)
        _set_piece(move, side, 1, giver, first + size, queues.length[giver] + 1)
        move.machine[side], move.kept[side], move.count[side] = giver, first - 1, 2
        giver, taker, first, other_first, size, other_size = taker, giver, other_first, first, other_size, size
    return 2


@inlined
def _apply(problem: Problem, queues: Queues, move: Move, sides: int, penalty: float) -> None:
    for side in range(sides):
        length = move.kept[side]
        for piece in move.pieces[side, : move.count[side]]:
            for place in range(piece[FIRST], piece[STOP]):
                length += 1
                move.moved[side, length] = queues.task[piece[SOURCE], place]
        move.moved[side, 0] = length
    for side in range(sides):
        machine, first, length = move.machine[side], move.kept[side] + 1, move.moved[side, 0]
        queues.length[machine] = length
        copy_into(queues.task[machine, first:], move.moved[side, first : length + 1])
        retime(problem, queues, machine, first, penalty)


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


@kernel
def _wander(
    problem: Problem,
    queues: Queues,
    move: Move,
    best: Best,
    dice: Dice,
    worsenings: Floats,
    settings: tuple[int, float, float],
) -> tuple[int, int, int]:
    """Gives the moves tried, the tasks timed, and the moves tried from within the hard limits."""
    moves, temperature, penalty = settings
    machines = len(queues.length)
    tried = timed = tried_within = 0
    within = _keep_if_best(queues, best)
    while tried < moves and timed < SLICE_WORK * _TASKS_TIMED_PER_WORK:
        tried, timed, tried_within = tried + 1, timed + 4, tried_within + within
        machine, sides = below(dice, machines), 0
        if machines > 1 and queues.length[machine] > 0 and below(dice, 8) < 5:
            sides = _propose_between(problem, queues, dice, machine, move)
        elif queues.length[machine] > 1:
            sides = _propose_within(queues, dice, machine, move)
        if sides == 0:
            continue
        allowed, change = 16 * temperature, 0.0
        for exactly in range(2):
            change = 0.0
            for side in range(sides):
                machine, pieces = move.machine[side], move.pieces[side, : move.count[side]]
                sampling = tried & 63 == 0
                loss, count = price(problem, queues, machine, move.kept[side], pieces, penalty, exactly or sampling)
                change, timed = change + loss - queues.loss[machine], timed + count
            if not exactly:
                if tried & 63 == 0 and change > 0:
                    worsenings[below(dice, SAMPLED_MOVES)] = change
                if change <= allowed:
                    allowed = -temperature * math.log(chance(dice))
            if change > allowed:
                break
        if change <= allowed:
            _apply(problem, queues, move, sides, penalty)
            for side in range(sides):
                best.stale[move.machine[side]] = True
                timed += queues.length[move.machine[side]] + machines // 4
            within = _keep_if_best(queues, best)
    return tried, timed, tried_within


class BlockWalk(Walk):
    def __init__(self, problem: Problem, board: Board[Plan], fallback: Plan, seed: int) -> None:
        """`fallback` is where to start while no schedule is known; it may pass hard limits."""
        self.problem, self.board, self.fallback = problem, board, fallback
        self.dice = new_dice(seed)
        self.worsenings = np.zeros(SAMPLED_MOVES)
        self.least_penalty = float(problem.tardiness_cost.mean() + problem.idle_cost.mean()) or 1.0
        self.penalty = 4 * self.least_penalty
        tasks = len(problem.family)
        self.shortest_cycle = 2000 + 300 * tasks
        self.longest_cycle = self.shortest_cycle + 600 * tasks**2

    def restart(self) -> None:
        found = self.board.best
        self.queues = queues_of(self.problem, found.plan if found else self.fallback, self.penalty)
        machines, room = self.queues.task.shape
        self.move = Move(zeros(2), zeros(2), zeros(2), zeros(2, 4, 3), zeros(2, room))
        self.best = Best(np.zeros(1), zeros(machines), zeros(machines, room), np.ones(machines, np.bool_))

    def wander(self, moves: int, temperature: float) -> tuple[int, int]:
        self.best.loss[0] = to_beat = float(self.board.standing.least_cost)
        tried, timed, tried_within = _wander(
            self.problem,
            self.queues,
            self.move,
            self.best,
            self.dice,
            self.worsenings,
            (moves, temperature, self.penalty),
        )
        if self.best.loss[0] < to_beat:
            self.board.offer(priced(self.problem, plan_of(self.best.task, self.best.length)))
        self._adjust_penalty(tried_within / tried)
        self.board.count(moves_tried=tried)
        return tried, 20 + timed // _TASKS_TIMED_PER_WORK

    def _adjust_penalty(self, share_within: float) -> None:
        factor = 1.3 if share_within < 0.3 else 0.8 if share_within > 0.8 else 1.0
        penalty = min(max(self.penalty * factor, self.least_penalty), self.least_penalty * _HIGHEST_PENALTY)
        if penalty != self.penalty:
            self.penalty = penalty
            retime_all(self.problem, self.queues, penalty)
