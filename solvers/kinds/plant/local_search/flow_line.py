"""The makespan of a hybrid flow shop, by annealing in two phases that take turns.

The first moves orders in the first stage's queue, while the later stages serve first come, first served. It turns to
the mirrored line whenever that is no worse. The second frees the later stages from that rule: it sweeps over the
stages, forward and backward, and improves each one's queue between the heads and the tails that the others give it, as
the shifting bottleneck procedure does (Adams, Balas and Zawack, 1988).
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import (
    NEVER,
    SLICE_WORK,
    Ints,
    Rng,
    at,
    below,
    chance,
    copy_into,
    filled,
    inlined,
    kernel,
    new_rng,
    zeros,
)
from solvers.kinds.plant.arrays import FAR, Arrays, Plan, Records, record
from solvers.kinds.plant.decoder import timed
from solvers.kinds.plant.local_search.flow_line_lists import (
    Line,
    makespan_of,
    move,
    new_line,
    schedule_stage,
    sequence_and_ways,
)
from solvers.kinds.plant.local_search.shapes import Offers, is_plain_makespan, longest_schedule, stages_of_line
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent

EXAMPLES = [
    {
        "kind": "plant",
        "machines": [{"id": "saw-1", "work_center": "saw"}, {"id": "saw-2", "work_center": "saw"}, {"id": "paint"}],
        "orders": [
            {
                "id": f"frame-{saw}",
                "operations": [
                    {"id": "10", "on": {"saw": {"fixed_time": saw}}},
                    {"id": "20", "on": {"paint": {"fixed_time": paint}}},
                ],
            }
            for saw, paint in ((4, 2), (1, 5), (6, 3))
        ],
    }
]

_FIRST_CYCLE = 20
"""Units of work for each operation."""
_GROWTH = 1.5
_PERMUTING = 0.4, 0.06, 0.015
"""A phase's share of a cycle, and its first and last temperature, in mean runs."""
_SWEEPING = 0.6, 0.05, 0.01
_REACH = 6
"""How many places an order may move in a sweep."""
_MOST_MOVES_ON_STAGE = 300
_STEPS_IN_WORK = 400
_STATE = record("direction stage cost best_makespan best_direction moves")


class Walk(NamedTuple):
    queues: Ints
    """(stages + 1, orders), in the state's direction. The last row has the orders as they leave."""
    permutation: Ints
    best_queues: Ints
    leaving: Ints
    """(stages, orders): by their ends in the sweep that is under way."""
    levels: Ints
    """(2, orders + 1, most machines + 1): the rising times at which a stage's machines are free before each place in
    its queue, and then NEVER; as they are, and after the move on trial."""
    excess: Ints
    """(2, orders): by how much the order at each place would end the schedule too late."""
    state: Records


def suits(arrays: Arrays) -> bool:
    return bool(
        is_plain_makespan(arrays)
        and (arrays.links["max_wait"] == FAR).all()
        and not arrays.machines["opens"].any()
        and longest_schedule(arrays) * 8 * len(arrays.orders) < FAR
        and stages_of_line(arrays)
    )


def search(arrays: Arrays, incumbent: Incumbent[Plan], seed: int) -> Activity:
    stages, orders = stages_of_line(arrays) or [], len(arrays.orders)
    line, rng, offers = new_line(arrays, stages), new_rng(seed), Offers(arrays, incumbent)
    queues, levels = zeros(len(stages) + 1, orders), filled(NEVER, 2, orders + 1, len(line.free) + 1)
    walk = Walk(
        queues, zeros(orders), queues[1:].copy(), queues[1:].copy(), levels, zeros(2, orders), np.zeros(1, _STATE)
    )
    state, unit, cycle = walk.state[0], float(line.runs.mean()), _FIRST_CYCLE * len(arrays.operations)
    state["best_makespan"], best = NEVER, incumbent.best
    starts = best.plan.entries["start"][arrays.orders["first_operation"]] if best else line.waits[0, 0]
    walk.permutation[:] = np.argsort(starts, kind="stable")
    while True:
        direction = int(state["direction"])
        for phase, (share, hottest, coolest) in ((_permute, _PERMUTING), (_sweep, _SWEEPING)):
            done, state["cost"] = 0, NEVER
            while done < share * cycle:
                state["moves"], temperature = 0, unit * hottest * (coolest / hottest) ** (done / share / cycle)
                work = phase(line, walk, rng, temperature) // _STEPS_IN_WORK
                done += work
                incumbent.count(moves_tried=state["moves"])
                if offers.wants(makespan := int(state["best_makespan"]), work):
                    decisions = sequence_and_ways(arrays, line, stages, state["best_direction"], walk.best_queues)
                    work += offers.make(timed(arrays, *decisions), makespan)
                yield work
            if phase is _permute:
                direction = int(state["direction"])
        cycle, state["direction"] = int(cycle * _GROWTH), direction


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


@kernel
def _permute(line: Line, walk: Walk, rng: Rng, temperature: float) -> int:
    """One slice of the first phase. Gives the steps taken."""
    state, count, steps, is_turn = walk.state[0], len(walk.permutation), 0, np.False_
    while steps < SLICE_WORK * _STEPS_IN_WORK:
        for place in range(count):
            walk.queues[0, place] = walk.queues[-1, count - 1 - place] if is_turn else walk.permutation[place]
        if not is_turn:
            move(walk.queues[0], below(rng, count), below(rng, count), below(rng, 2) == 0)
        cost = _dispatch(line, walk, state.direction ^ is_turn)
        is_taken = cost - state.cost <= -4 * temperature * np.log(chance(rng))
        if is_taken:
            state.cost, state.direction = cost, state.direction ^ is_turn
            copy_into(walk.permutation, walk.queues[0])
        is_turn = is_taken and not is_turn
        state.moves, steps = state.moves + 1, steps + 30 + walk.queues.size
    return steps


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
    for machine in range(walk.levels.shape[2]):
        walk.levels[0, 0, machine] = 0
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
def _sweep(line: Line, walk: Walk, rng: Rng, temperature: float) -> int:
    """One slice of the second phase. Gives the steps taken."""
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
    return steps
