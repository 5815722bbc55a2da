"""Or-opt (Or, 1976) and CROSS exchange (Taillard et al., 1997): two blocks swap, of which one may be empty."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.changeovers import setup_between
from solvers.compiled.kernels import NONE, Ints, Rng, below, copy_into, inlined, kernel, zeros
from solvers.kinds.parallel_machines.arrays import Arrays, Plan, timed
from solvers.kinds.parallel_machines.local_search.queues import FIRST, SOURCE, STOP, Queues, retime

Cuts = tuple[int, int, int, int]
"""Where two blocks of one queue begin and stop. When nothing lies between them, a swap moves one past the other."""

_CANDIDATES = 12
_NEARBY = 64


class Move(NamedTuple):
    """For each of one or two machines: how many tasks stay in front, and the pieces that follow them."""

    machine: Ints
    kept: Ints
    piece_count: Ints
    pieces: Ints
    """(2, 4, 3)"""
    moved: Ints
    """(2, room): space for the new order."""
    candidates: Ints
    """(tasks, some): tasks that need little set-up after each, best first. Empty where there are no set-ups."""


def new_move(arrays: Arrays, plan: Plan, room: int) -> Move:
    setups, tasks = arrays.setups, len(plan.tasks)
    has_setups = setups.dense.any() or setups.default.any() or setups.listed_value.any()
    candidates = zeros(tasks, min(_CANDIDATES, tasks - 1) if has_setups else 0)
    if candidates.size:
        by_start = np.argsort(timed(arrays, plan)[1], kind="stable")
        _fill_candidate_lists(
            arrays, Plan(plan.tasks[by_start], plan.machines[by_start]), candidates, zeros(_CANDIDATES)
        )
    return Move(zeros(2), zeros(2), zeros(2), zeros(2, 4, 3), zeros(2, room), candidates)


@kernel
def _fill_candidate_lists(arrays: Arrays, plan: Plan, candidates: Ints, setups: Ints) -> None:
    """Among the tasks that start at about the same time; of equal set-ups, the nearest in time comes first."""
    for place in range(len(plan.tasks)):
        task, table, count = plan.tasks[place], arrays.table[plan.machines[place]], 0
        for step in range(2, 2 * _NEARBY + 2):
            other = place + (step // 2 if step % 2 else -(step // 2))
            if not 0 <= other < len(plan.tasks):
                continue
            setup = setup_between(arrays.setups, table, arrays.family[task], arrays.family[plan.tasks[other]])
            if count == candidates.shape[1] and setup >= setups[count - 1]:
                continue
            count = min(count + 1, candidates.shape[1])
            rank = count - 1
            while rank > 0 and setups[rank - 1] > setup:
                setups[rank], candidates[task, rank] = setups[rank - 1], candidates[task, rank - 1]
                rank -= 1
            setups[rank], candidates[task, rank] = setup, plan.tasks[other]


@inlined
def _block_length(rng: Rng, most: int) -> int:
    sort = below(rng, 8)
    return min(most, 1 if sort < 4 else 2 + below(rng, 2 if sort < 6 else 6 if sort < 7 else 20))


@inlined
def _distance(rng: Rng, most: int) -> int:
    """From 1 to `most`. Short and long ones both stay likely, however long the queue."""
    sort = below(rng, 8)
    return 1 + below(rng, min(most, 4 if sort < 2 else 16 if sort < 4 else 64 if sort < 7 else most))


@inlined
def _set_piece(move: Move, side: int, piece: int, source: int, first: int, stop: int) -> None:
    row = move.pieces[side, piece]
    row[SOURCE], row[FIRST], row[STOP] = source, first, stop


@inlined
def _any_cuts(queues: Queues, rng: Rng, machine: int) -> Cuts:
    stop = queues.length[machine] + 1
    size = _block_length(rng, stop - 2)
    gap = _distance(rng, stop - 1 - size)
    first = 1 + below(rng, stop - size - gap)
    last = first + size + gap
    sort = below(rng, 8)
    if sort < 3:
        middle = second = first + size
    elif sort < 6:
        middle = second = last - size
    else:
        middle, second = first + size, last - _block_length(rng, gap)
    return first, middle, second, last


@inlined
def _candidate(move: Move, rng: Rng, task: int) -> int:
    count = move.candidates.shape[1]
    return move.candidates[task, below(rng, 1 + below(rng, count))]


@inlined
def _cuts_for_short_setups(queues: Queues, rng: Rng, machine: int, cuts: tuple[int, int], move: Move) -> Cuts:
    """Closes the first cut with the task at the second, and finds a third cut whose task suits the second."""
    one, two = cuts
    three = one + 1 + below(rng, queues.length[machine] + 1 - one) if one <= queues.length[machine] else 1
    if two > 1 and below(rng, 4):
        candidate = _candidate(move, rng, queues.task[machine, two - 1])
        three = queues.place_of[candidate] if queues.machine_of[candidate] == machine else three
    elif below(rng, 2):
        three = min(two + _block_length(rng, 20), queues.length[machine] + 1)
    if (one < two) + (two < three) + (three < one) != 2:
        return 0, 0, 0, 0
    first, last = min(one, two, three), max(one, two, three)
    middle = one + two + three - first - last
    return first, middle, middle, last


@inlined
def _place_at(queues: Queues, machine: int, time: int) -> int:
    low, high = 1, queues.length[machine] + 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if queues.end[machine, middle] <= time else (low, middle)
    return low


@inlined
def _swap_between(arrays: Arrays, queues: Queues, rng: Rng, places: tuple[int, int, int, int], move: Move) -> int:
    giver, first, taker, other_first = places
    stop, other_stop = queues.length[giver] + 1, queues.length[taker] + 1
    sort = below(rng, 16)
    size = _block_length(rng, min(stop - first, 1 if sort < 8 else 20))
    other_size = _block_length(rng, min(other_stop - other_first, 0 if sort % 3 == 0 else 1 if sort < 8 else 20))
    if sort == 15 and stop - first < 40:
        size, other_size = stop - first, other_stop - other_first
    for side in range(2):
        if queues.length[giver] - size + other_size >= queues.task.shape[1]:
            return 0
        for place in range(other_first, other_first + other_size):
            if arrays.duration[giver, queues.task[taker, place]] == NONE:
                return 0
        _set_piece(move, side, 0, taker, other_first, other_first + other_size)
        _set_piece(move, side, 1, giver, first + size, queues.length[giver] + 1)
        move.machine[side], move.kept[side], move.piece_count[side] = giver, first - 1, 2
        giver, taker, first, other_first, size, other_size = taker, giver, other_first, first, other_size, size
    return 2


@inlined
def propose(arrays: Arrays, queues: Queues, rng: Rng, move: Move) -> int:
    """Writes a random move, and gives the number of machines that it changes: 0 if it came to nothing."""
    machines, task = len(queues.length), below(rng, len(queues.place_of))
    machine, place = queues.machine_of[task], queues.place_of[task]
    guided = move.candidates.shape[1] > 0 and below(rng, 8) < 6
    if guided:
        candidate = _candidate(move, rng, task)
        giver, first, taker, other_first = queues.machine_of[candidate], queues.place_of[candidate], machine, place + 1
    elif machines > 1 and below(rng, 8) < 5:
        giver, first, taker = machine, place, below(rng, machines - 1)
        taker += taker >= giver
        other_first = _place_at(queues, taker, queues.end[giver, first - 1])
        other_first += (_distance(rng, queues.length[taker] + 1) - 1) * (2 * below(rng, 2) - 1)
        other_first = max(1, min(queues.length[taker] + 1, other_first))
    else:
        giver, first, taker, other_first = machine, 0, machine, 0
    if giver != taker:
        return _swap_between(arrays, queues, rng, (giver, first, taker, other_first), move)
    if queues.length[machine] < 2:
        return 0
    if guided:
        first, middle, second, last = _cuts_for_short_setups(queues, rng, machine, (other_first, first), move)
    else:
        first, middle, second, last = _any_cuts(queues, rng, machine)
    _set_piece(move, 0, 0, machine, second, last)
    _set_piece(move, 0, 1, machine, middle, second)
    _set_piece(move, 0, 2, machine, first, middle)
    _set_piece(move, 0, 3, machine, last, queues.length[machine] + 1)
    move.machine[0], move.kept[0], move.piece_count[0] = machine, first - 1, 4
    return 1 if first else 0


@inlined
def apply_move(arrays: Arrays, queues: Queues, move: Move, sides: int, penalty: float) -> None:
    for side in range(sides):
        length = move.kept[side]
        for piece in move.pieces[side, : move.piece_count[side]]:
            for place in range(piece[FIRST], piece[STOP]):
                length += 1
                move.moved[side, length] = queues.task[piece[SOURCE], place]
        move.moved[side, 0] = length
    for side in range(sides):
        machine, first, length = move.machine[side], move.kept[side] + 1, move.moved[side, 0]
        queues.length[machine] = length
        copy_into(queues.task[machine, first:], move.moved[side, first : length + 1])
        retime(arrays, queues, machine, first, penalty)
