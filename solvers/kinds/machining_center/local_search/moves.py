"""The moves of local search: a task takes another place in its shift, or two shifts trade up to two tasks each."""

from typing import NamedTuple

from solvers.compiled.kernels import NEVER, NONE, Ints, Rng, below, inlined, kernel, zeros
from solvers.kinds.machining_center.arrays import Arrays, span
from solvers.kinds.machining_center.dispatch.sequence import Floor, link, unlink
from solvers.kinds.machining_center.local_search.shift_totals import STEPS, Books

_MOST_OFFERS = 10
_MOST_STEPS = 8
"""Four tasks traded, and both ends of both shifts."""


class Move(NamedTuple):
    made: Ints
    """(1,): how many steps."""
    steps: Ints
    """(_MOST_STEPS, 2): a task, and the node that it followed."""
    offers: Ints
    """Room for the tasks that one shift could give in return."""
    minds_ends: bool
    """Whether it can matter which task opens or closes a shift."""


def new_move(arrays: Arrays) -> Move:
    minds_ends = (arrays.load > arrays.startup).any() or (arrays.unload > arrays.shutdown).any()
    return Move(zeros(1), zeros(_MOST_STEPS, 2), zeros(_MOST_OFFERS + 1), bool(minds_ends))


@inlined
def _heads_allowed(arrays: Arrays, floor: Floor, task: int) -> tuple[int, int]:
    first, last = 0, NEVER
    for place in range(arrays.before.first[task], arrays.before.first[task + 1]):
        first = max(first, floor.head[arrays.before.to[place]])
    for place in range(arrays.after.first[task], arrays.after.first[task + 1]):
        last = min(last, floor.head[arrays.after.to[place]])
    return first, last


@inlined
def _may_go(arrays: Arrays, floor: Floor, task: int, head: int) -> bool:
    first, last = _heads_allowed(arrays, floor, task)
    return first <= head <= last


@inlined
def _node_near(arrays: Arrays, floor: Floor, task: int, head: int, rank: int) -> int:
    """The node in a shift after which the task can go, as near to `rank` as precedence allows."""
    for other in arrays.before.to[arrays.before.first[task] : arrays.before.first[task + 1]]:
        rank = max(rank, floor.rank[other]) if floor.head[other] == head else rank
    for other in arrays.after.to[arrays.after.first[task] : arrays.after.first[task + 1]]:
        rank = min(rank, floor.rank[other] - 1) if floor.head[other] == head else rank
    node = head
    while floor.following[node] != head and floor.rank[floor.following[node]] <= rank:
        node = floor.following[node]
    return node


@kernel
def _put(arrays: Arrays, floor: Floor, move: Move, task: int, head: int, rank: int) -> None:
    move.steps[move.made[0], 0], move.steps[move.made[0], 1] = task, floor.previous[task]
    move.made[0] += 1
    unlink(floor, task)
    link(floor, _node_near(arrays, floor, task, head, rank), task)


@inlined
def _renumber(floor: Floor, head: int) -> None:
    task = floor.following[head]
    while task != head:
        floor.rank[task], task = floor.rank[floor.previous[task]] + 1, floor.following[task]


@inlined
def take_back(floor: Floor, move: Move) -> None:
    for step in range(move.made[0] - 1, -1, -1):
        unlink(floor, move.steps[step, 0])
        link(floor, move.steps[step, 1], move.steps[step, 0])


@inlined
def pick(arrays: Arrays, floor: Floor, rng: Rng) -> tuple[int, int]:
    """A task, and the head of a shift that precedence lets it go to."""
    task = below(rng, len(arrays.load))
    first, last = _heads_allowed(arrays, floor, task)
    first, last = max(first, len(arrays.load)), min(last, len(floor.head) - 1)
    if below(rng, 4):
        reach = 1 + below(rng, 1 + below(rng, 40))
        first, last = max(first, floor.head[task] - reach), min(last, floor.head[task] + reach)
    return task, first + below(rng, last - first + 1)


@inlined
def reorder(arrays: Arrays, floor: Floor, move: Move, rng: Rng, task: int) -> int:
    """Gives the last node that is as it was."""
    head, was_after, move.made[0] = floor.head[task], floor.previous[task], 0
    is_near = below(rng, 2)
    rank = floor.rank[task] + below(rng, 12) - 6 if is_near else below(rng, floor.rank[floor.previous[head]] + 1)
    _put(arrays, floor, move, task, head, rank)
    return was_after if floor.rank[was_after] < floor.rank[floor.previous[task]] else floor.previous[task]


@inlined
def _gather_offers(arrays: Arrays, floor: Floor, move: Move, rng: Rng, giver: int, taker: int) -> int:
    """Lists NONE and then some of the tasks that could go from one shift to the other. Gives the length of the list."""
    node, count, move.offers[0] = giver, 1, NONE
    for _ in range(below(rng, 1 + max(0, floor.rank[floor.previous[giver]] - _MOST_OFFERS))):
        node = floor.following[node]
    while floor.following[node] != giver and count <= _MOST_OFFERS:
        node = floor.following[node]
        if _may_go(arrays, floor, node, taker):
            move.offers[count], count = node, count + 1
    return count


@inlined
def _work(arrays: Arrays, one: int, other: int) -> int:
    return (arrays.machining[one] if one != NONE else 0) + (arrays.machining[other] if other != NONE else 0)


@inlined
def _choose_return(
    arrays: Arrays, books: Books, offers: Ints, rng: Rng, given: tuple[int, int, int], terms: tuple[float, float]
) -> tuple[bool, int, int]:
    """Any of the sets of up to two offers for which, going by machining times alone, the trade may be accepted."""
    (home, head, work_given), (penalty, allowed) = given, terms
    allowed += penalty * (books.overrun[home] + books.overrun[head])
    # Work that fills a wait costs nothing, so now and then the taker's later end is not counted.
    counts_ends, fitting, one, other = below(rng, 8) > 0, 0, NONE, NONE
    for second in range(len(offers)):
        for first in range(max(1, second)):
            work = work_given - _work(arrays, offers[first], offers[second])
            change = penalty * (max(0, work - books.room[head]) + max(0, -work - books.room[home]))
            if change + counts_ends * (books.weight[head] - books.weight[home]) * work <= allowed:
                fitting += 1
                if not below(rng, fitting):
                    one, other = offers[first], offers[second]
    return fitting > 0, one, other


@kernel
def _mind_ends(arrays: Arrays, floor: Floor, move: Move, head: int) -> None:
    """The machine waits for a shift's first load, and must stop before its last unload. So both should be short."""
    opens = span(arrays.shifts, floor.shift[head])[0]
    for is_start in (True, False):
        task, chosen, least = floor.following[head] if is_start else floor.previous[head], NONE, NEVER
        while task != head and (is_start or floor.rank[task] > 1):
            if is_start:
                loss = max(arrays.startup, arrays.load[task] + max(0, arrays.release[task] - opens))
            else:
                loss = max(arrays.shutdown, arrays.unload[task])
            first, last = _heads_allowed(arrays, floor, task)
            if loss < least and (first if is_start else last) != head:
                chosen, least = task, loss
            task = floor.following[task] if is_start else floor.previous[task]
        if chosen != NONE:
            _put(arrays, floor, move, chosen, head, 0 if is_start else NEVER)
            _renumber(floor, head)


@inlined
def trade(
    arrays: Arrays,
    floor: Floor,
    books: Books,
    move: Move,
    rng: Rng,
    picked: tuple[int, int],
    terms: tuple[float, float],
) -> tuple[bool, int]:
    """`terms` are the penalty and the change of cost that is allowed. Gives whether it traded, and the work moved."""
    task, head = picked
    home, companion, move.made[0] = floor.head[task], NONE, 0
    if not below(rng, 3):
        companion = move.offers[below(rng, _gather_offers(arrays, floor, move, rng, home, head))]
        companion = NONE if companion == task else companion
    offers, given = (
        move.offers[: _gather_offers(arrays, floor, move, rng, head, home)],
        _work(arrays, task, companion),
    )
    books.totals[STEPS] += 2 * len(offers)
    is_promising, one, other = _choose_return(arrays, books, offers, rng, (home, head, given), terms)
    if not is_promising:
        return False, 0
    is_allowed, ranks = True, (floor.rank[task], floor.rank[other] if other != NONE else NONE)
    for traded, target in ((task, head), (other, home), (companion, head), (one, home)):
        if traded != NONE and is_allowed:
            is_allowed = _may_go(arrays, floor, traded, target)
            if is_allowed:
                rank = ranks[1] if target == head else ranks[0]
                if rank == NONE or below(rng, 2):
                    rank = below(rng, floor.rank[floor.previous[target]] + 1)
                _put(arrays, floor, move, traded, target, rank)
                _renumber(floor, target)
    if not is_allowed:
        take_back(floor, move)
    for end in (home, head):
        _renumber(floor, end)
        if is_allowed and move.minds_ends and below(rng, 4):
            _mind_ends(arrays, floor, move, end)
    return is_allowed, given - _work(arrays, one, other)
