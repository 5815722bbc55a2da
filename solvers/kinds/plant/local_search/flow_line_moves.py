"""The moves of the two phases in which a flow line is annealed."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, SLICE_WORK, Ints, Rng, at, below, chance, copy_into, inlined, kernel, zeros
from solvers.kinds.plant.arrays import Records, record
from solvers.kinds.plant.local_search.flow_line_lists import Line, makespan_of, move, schedule_stage

_AT_THE_ENDS = 0.25
"""The share of moves that change the first or the last few orders, on which a bottleneck's idle time depends."""
_REACH = 6
"""How many places an order may move in a sweep."""
_MOST_MOVES_ON_STAGE = 300
_STEPS_IN_WORK = 250
_STATE = record("direction stage cost best_makespan best_direction moves")


class Walk(NamedTuple):
    queues: Ints
    """(stages + 1, orders), in the state's direction. The last row has the orders as they leave."""
    permutation: Ints
    best_queues: Ints
    leaving: Ints
    """(stages, orders): by their ends in the sweep that is under way."""
    levels: Ints
    """(2, orders + 1, most machines): the rising times at which a stage's machines are free before each place in its
    queue; as they are, and after the move on trial."""
    excess: Ints
    """(2, orders): by how much the order at each place would end the schedule too late."""
    state: Records
    """A phase begins anew when its `cost` is NEVER."""


def new_walk(line: Line) -> Walk:
    _, stages, orders = line.runs.shape
    queues, levels = zeros(stages + 1, orders), zeros(2, orders + 1, len(line.free))
    best, leaving, state = zeros(stages, orders), zeros(stages, orders), np.zeros(1, _STATE)
    state["best_makespan"] = NEVER
    return Walk(queues, zeros(orders), best, leaving, levels, zeros(2, orders), state)


@inlined
def _keep_if_best(walk: Walk, makespan: int, direction: int) -> None:
    if makespan < walk.state[0].best_makespan:
        walk.state[0].best_makespan, walk.state[0].best_direction = makespan, direction
        for stage in range(len(walk.best_queues)):
            copy_into(walk.best_queues[stage], walk.queues[stage])


@kernel
def _dispatch(line: Line, walk: Walk, direction: int) -> int:
    """Schedules the first queue through all stages. Gives the makespan plus the ends on the last stage's machines."""
    for stage in range(len(walk.best_queues)):
        schedule_stage(line, direction, stage, walk.queues[stage], walk.queues[stage + 1])
    cost = makespan = makespan_of(line, direction)
    _keep_if_best(walk, makespan, direction)
    # The mean end moves with many changes that leave the makespan as it is.
    ends, width = 0, line.widths[direction, -1]
    for place in range(width):
        ends += line.heads[direction, -1, walk.queues[-1, -1 - place]]
    return cost + 3 * ends // width


@inlined
def _move_any(line: Line, queue: Ints, rng: Rng) -> None:
    count, near = len(queue), 3 * len(line.free)
    one = (below(rng, 2 * near) - near) % count if chance(rng) < _AT_THE_ENDS else below(rng, count)
    other = below(rng, count)
    source, target = (one, other) if below(rng, 2) else (other, one)
    move(queue, source, target, below(rng, 2) == 0)


@kernel
def permute(line: Line, walk: Walk, rng: Rng, temperature: float) -> int:
    """One slice of the first phase. Gives the work done."""
    state, count, steps, is_turn = walk.state[0], len(walk.permutation), 0, False
    while steps < SLICE_WORK * _STEPS_IN_WORK:
        for place in range(count):
            walk.queues[0, place] = walk.queues[-1, count - 1 - place] if is_turn else walk.permutation[place]
        if not is_turn:
            _move_any(line, walk.queues[0], rng)
        cost = _dispatch(line, walk, state.direction ^ is_turn)
        is_taken = cost - state.cost <= -4 * temperature * np.log(chance(rng))
        if is_taken:
            state.cost, state.direction = cost, state.direction ^ is_turn
            copy_into(walk.permutation, walk.queues[0])
        is_turn = is_taken and not is_turn
        state.moves, steps = state.moves + 1, steps + 30 + walk.queues.size
    return steps // _STEPS_IN_WORK


@inlined
def _tried(line: Line, walk: Walk, first: int, last: int, allowed: int) -> tuple[bool, int]:
    """Times the stage's queue after a change from the place `first` to `last`, and keeps that if the excess has grown
    by no more than is allowed. Gives whether it has, and how many places were timed."""
    direction, stage, levels, excess = walk.state[0].direction, walk.state[0].stage, walk.levels, walk.excess
    queue, runs, heads = walk.queues[stage], line.runs[direction, stage], line.heads[direction, stage]
    tails, width = line.heads[1 - direction, len(walk.best_queues) - 1 - stage], line.widths[direction, stage]
    target, growth, place = walk.state[0].best_makespan - 1, 0, first
    for machine in range(width):
        levels[1, at(first), machine] = levels[0, at(first), machine]
    while place < len(queue):
        order, later, differs = queue[at(place)], 0, 0
        end = max(levels[1, at(place), 0], heads[at(order)]) + runs[at(order)]
        excess[1, at(place)] = max(0, end + tails[at(order)] - target)
        growth += excess[1, at(place)] - excess[0, at(place)]
        for machine in range(width):
            following = levels[1, at(place), machine + 1] if machine + 1 < width else NEVER
            level = levels[1, at(place + 1), machine] = min(max(levels[1, at(place), machine], end), following)
            change = level - levels[0, at(place + 1), machine]
            later, differs = later + change, differs | change
        place += 1
        if place > last and (not differs or (growth > allowed and later >= 0)):
            break
    if growth <= allowed:
        for row in range(first, place):
            excess[0, at(row)] = excess[1, at(row)]
            for machine in range(width):
                levels[0, at(row + 1), machine] = levels[1, at(row + 1), machine]
    return growth <= allowed, place - first


@inlined
def _improve_stage(line: Line, walk: Walk, rng: Rng, temperature: float) -> int:
    queue, count, steps = walk.queues[walk.state[0].stage], len(walk.permutation), 0
    for number in range(1 + min(3 * count, _MOST_MOVES_ON_STAGE)):
        first = below(rng, count - 1)
        last = min(first + 1 + below(rng, _REACH), count - 1)
        source, target = (first, last) if below(rng, 2) else (last, first)
        is_swap, allowed = below(rng, 2) == 0, int(-temperature * np.log(chance(rng)))
        if number == 0:
            # A move of nothing times the whole queue.
            first, last, source, allowed = 0, count - 1, target, NEVER
        move(queue, source, target, is_swap)
        is_kept, places = _tried(line, walk, first, last, allowed)
        if not is_kept:
            move(queue, target, source, is_swap)
        walk.state[0].moves, steps = walk.state[0].moves + 1, steps + 20 + 2 * places
    return steps


@inlined
def _turn(line: Line, walk: Walk) -> None:
    """After a whole schedule: each stage's queue in the mirrored line has the orders by falling end."""
    state, stages, count = walk.state[0], len(walk.best_queues), len(walk.permutation)
    _keep_if_best(walk, makespan_of(line, state.direction), state.direction)
    for stage in range(stages):
        for place in range(count):
            walk.queues[stages - 1 - stage, count - 1 - place] = walk.leaving[stage, place]
    state.direction, state.stage = 1 - state.direction, 0


@kernel
def sweep(line: Line, walk: Walk, rng: Rng, temperature: float) -> int:
    """One slice of the second phase. Gives the work done."""
    state, stages, steps = walk.state[0], len(walk.best_queues), 0
    if state.cost == NEVER:
        copy_into(walk.queues[0], walk.permutation)
        state.cost, state.stage = _dispatch(line, walk, state.direction), stages
        for stage in range(stages):
            copy_into(walk.leaving[stage], walk.queues[stage + 1])
    while steps < SLICE_WORK * _STEPS_IN_WORK:
        if state.stage == stages:
            _turn(line, walk)
        steps += _improve_stage(line, walk, rng, temperature)
        schedule_stage(line, state.direction, state.stage, walk.queues[state.stage], walk.leaving[state.stage])
        state.stage += 1
    return steps // _STEPS_IN_WORK
