"""The moves of local search: a task takes another place in its shift, or two shifts swap up to two tasks each."""

from typing import NamedTuple

from solvers.compiled.kernels import NEVER, NONE, Ints, Rng, below, inlined, kernel, zeros
from solvers.kinds.machining_center.arrays import Arrays, span
from solvers.kinds.machining_center.dispatch.sequence import Sequences, link, unlink
from solvers.kinds.machining_center.local_search.shift_totals import STEPS, ShiftTotals

_MOST_CANDIDATES = 10
_MOST_STEPS = 8
"""Four tasks swapped, and both ends of both shifts."""


class Move(NamedTuple):
    made: Ints
    """(1,): how many steps."""
    steps: Ints
    """(_MOST_STEPS, 2): a task, and the node that it followed."""
    candidates: Ints
    """Room for the tasks that one shift could give in return."""
    ends_matter: bool
    """Whether it can matter which task opens or closes a shift."""


def new_move(arrays: Arrays) -> Move:
    ends_matter = (arrays.load > arrays.startup).any() or (arrays.unload > arrays.shutdown).any()
    return Move(zeros(1), zeros(_MOST_STEPS, 2), zeros(_MOST_CANDIDATES + 1), bool(ends_matter))


@inlined
def _heads_allowed(arrays: Arrays, sequences: Sequences, task: int) -> tuple[int, int]:
    first, last = 0, NEVER
    for place in range(arrays.before.first[task], arrays.before.first[task + 1]):
        first = max(first, sequences.head[arrays.before.to[place]])
    for place in range(arrays.after.first[task], arrays.after.first[task + 1]):
        last = min(last, sequences.head[arrays.after.to[place]])
    return first, last


@inlined
def _may_go(arrays: Arrays, sequences: Sequences, task: int, head: int) -> bool:
    first, last = _heads_allowed(arrays, sequences, task)
    return first <= head <= last


@inlined
def _node_near(arrays: Arrays, sequences: Sequences, task: int, head: int, rank: int) -> int:
    """The node in a shift after which the task can go, as near to `rank` as precedence allows."""
    for other in arrays.before.to[arrays.before.first[task] : arrays.before.first[task + 1]]:
        rank = max(rank, sequences.rank[other]) if sequences.head[other] == head else rank
    for other in arrays.after.to[arrays.after.first[task] : arrays.after.first[task + 1]]:
        rank = min(rank, sequences.rank[other] - 1) if sequences.head[other] == head else rank
    node = head
    while sequences.following[node] != head and sequences.rank[sequences.following[node]] <= rank:
        node = sequences.following[node]
    return node


@kernel
def _put(arrays: Arrays, sequences: Sequences, move: Move, task: int, head: int, rank: int) -> None:
    move.steps[move.made[0], 0], move.steps[move.made[0], 1] = task, sequences.previous[task]
    move.made[0] += 1
    unlink(sequences, task)
    link(sequences, _node_near(arrays, sequences, task, head, rank), task)


@inlined
def _renumber(sequences: Sequences, head: int) -> None:
    task = sequences.following[head]
    while task != head:
        sequences.rank[task], task = sequences.rank[sequences.previous[task]] + 1, sequences.following[task]


@inlined
def undo(sequences: Sequences, move: Move) -> None:
    for step in range(move.made[0] - 1, -1, -1):
        unlink(sequences, move.steps[step, 0])
        link(sequences, move.steps[step, 1], move.steps[step, 0])


@inlined
def pick(arrays: Arrays, sequences: Sequences, rng: Rng) -> tuple[int, int]:
    """A task, and the head of a shift that precedence lets it go to."""
    task = below(rng, len(arrays.load))
    first, last = _heads_allowed(arrays, sequences, task)
    first, last = max(first, len(arrays.load)), min(last, len(sequences.head) - 1)
    if below(rng, 4):
        reach = 1 + below(rng, 1 + below(rng, 40))
        first, last = max(first, sequences.head[task] - reach), min(last, sequences.head[task] + reach)
    return task, first + below(rng, last - first + 1)


@inlined
def reorder(arrays: Arrays, sequences: Sequences, move: Move, rng: Rng, task: int) -> int:
    """Gives the last node that is as it was."""
    head, was_after, move.made[0] = sequences.head[task], sequences.previous[task], 0
    is_near = below(rng, 2)
    rank = (
        sequences.rank[task] + below(rng, 12) - 6
        if is_near
        else below(rng, sequences.rank[sequences.previous[head]] + 1)
    )
    _put(arrays, sequences, move, task, head, rank)
    return (
        was_after if sequences.rank[was_after] < sequences.rank[sequences.previous[task]] else sequences.previous[task]
    )


@inlined
def _gather_candidates(arrays: Arrays, sequences: Sequences, move: Move, rng: Rng, giver: int, taker: int) -> int:
    """Lists NONE and then some of the tasks that could go from one shift to the other. Gives the length of the list."""
    node, count, move.candidates[0] = giver, 1, NONE
    for _ in range(below(rng, 1 + max(0, sequences.rank[sequences.previous[giver]] - _MOST_CANDIDATES))):
        node = sequences.following[node]
    while sequences.following[node] != giver and count <= _MOST_CANDIDATES:
        node = sequences.following[node]
        if _may_go(arrays, sequences, node, taker):
            move.candidates[count], count = node, count + 1
    return count


@inlined
def _work(arrays: Arrays, one: int, other: int) -> int:
    return (arrays.machining[one] if one != NONE else 0) + (arrays.machining[other] if other != NONE else 0)


@inlined
def _choose_return(
    arrays: Arrays,
    totals: ShiftTotals,
    candidates: Ints,
    rng: Rng,
    given: tuple[int, int, int],
    terms: tuple[float, float],
) -> tuple[bool, int, int]:
    """Any of the sets of up to two candidates for which, going by machining times alone, the swap may be accepted."""
    (home, head, work_given), (penalty, allowed) = given, terms
    allowed += penalty * (totals.overrun[home] + totals.overrun[head])
    # Work that fills a wait costs nothing, so now and then the taker's later end is not counted.
    counts_ends, fitting, one, other = below(rng, 8) > 0, 0, NONE, NONE
    for second in range(len(candidates)):
        for first in range(max(1, second)):
            work = work_given - _work(arrays, candidates[first], candidates[second])
            change = penalty * (max(0, work - totals.room[head]) + max(0, -work - totals.room[home]))
            if change + counts_ends * (totals.weight[head] - totals.weight[home]) * work <= allowed:
                fitting += 1
                if not below(rng, fitting):
                    one, other = candidates[first], candidates[second]
    return fitting > 0, one, other


@kernel
def _repair_ends(arrays: Arrays, sequences: Sequences, move: Move, head: int) -> None:
    """The machine waits for a shift's first load, and must stop before its last unload. So both should be short."""
    opens = span(arrays.shifts, sequences.shift[head])[0]
    for is_start in (True, False):
        task, chosen, least = sequences.following[head] if is_start else sequences.previous[head], NONE, NEVER
        while task != head and (is_start or sequences.rank[task] > 1):
            if is_start:
                loss = max(arrays.startup, arrays.load[task] + max(0, arrays.release[task] - opens))
            else:
                loss = max(arrays.shutdown, arrays.unload[task])
            first, last = _heads_allowed(arrays, sequences, task)
            if loss < least and (first if is_start else last) != head:
                chosen, least = task, loss
            task = sequences.following[task] if is_start else sequences.previous[task]
        if chosen != NONE:
            _put(arrays, sequences, move, chosen, head, 0 if is_start else NEVER)
            _renumber(sequences, head)


@inlined
def swap(
    arrays: Arrays,
    sequences: Sequences,
    totals: ShiftTotals,
    move: Move,
    rng: Rng,
    picked: tuple[int, int],
    terms: tuple[float, float],
) -> tuple[bool, int]:
    """`terms` are the penalty and the change of cost that is allowed. Gives whether it swapped, and the work moved."""
    task, head = picked
    home, companion, move.made[0] = sequences.head[task], NONE, 0
    if not below(rng, 3):
        companion = move.candidates[below(rng, _gather_candidates(arrays, sequences, move, rng, home, head))]
        companion = NONE if companion == task else companion
    candidates, given = (
        move.candidates[: _gather_candidates(arrays, sequences, move, rng, head, home)],
        _work(arrays, task, companion),
    )
    totals.counters[STEPS] += 2 * len(candidates)
    is_promising, one, other = _choose_return(arrays, totals, candidates, rng, (home, head, given), terms)
    if not is_promising:
        return False, 0
    is_allowed, ranks = True, (sequences.rank[task], sequences.rank[other] if other != NONE else NONE)
    for swapped, target in ((task, head), (other, home), (companion, head), (one, home)):
        if swapped != NONE and is_allowed:
            is_allowed = _may_go(arrays, sequences, swapped, target)
            if is_allowed:
                rank = ranks[1] if target == head else ranks[0]
                if rank == NONE or below(rng, 2):
                    rank = below(rng, sequences.rank[sequences.previous[target]] + 1)
                _put(arrays, sequences, move, swapped, target, rank)
                _renumber(sequences, target)
    if not is_allowed:
        undo(sequences, move)
    for end in (home, head):
        _renumber(sequences, end)
        if is_allowed and move.ends_matter and below(rng, 4):
            _repair_ends(arrays, sequences, move, end)
    return is_allowed, given - _work(arrays, one, other)
