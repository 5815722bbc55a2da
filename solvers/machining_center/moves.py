"""The moves of local search: a task takes another place in its shift, or two shifts trade up to two tasks each."""

from typing import NamedTuple

from solvers.kernels import NEVER, NONE, Dice, Ints, below, inlined, kernel, zeros
from solvers.machining_center.books import STEPS, Books
from solvers.machining_center.floor import Floor, link, unlink
from solvers.machining_center.problem import Problem, span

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


def new_move(problem: Problem) -> Move:
    minds_ends = (problem.load > problem.startup).any() or (problem.unload > problem.shutdown).any()
    return Move(zeros(1), zeros(_MOST_STEPS, 2), zeros(_MOST_OFFERS + 1), bool(minds_ends))


@inlined
def _heads_allowed(problem: Problem, floor: Floor, task: int) -> tuple[int, int]:
    first, last = 0, NEVER
    for place in range(problem.before.first[task], problem.before.first[task + 1]):
        first = max(first, floor.head[problem.before.to[place]])
    for place in range(problem.after.first[task], problem.after.first[task + 1]):
        last = min(last, floor.head[problem.after.to[place]])
    return first, last


@inlined
def _may_go(problem: Problem, floor: Floor, task: int, head: int) -> bool:
    first, last = _heads_allowed(problem, floor, task)
    return first <= head <= last


@inlined
def _node_near(problem: Problem, floor: Floor, task: int, head: int, rank: int) -> int:
    """The node in a shift after which the task can go, as near to `rank` as precedence allows."""
    for other in problem.before.to[problem.before.first[task] : problem.before.first[task + 1]]:
        rank = max(rank, floor.rank[other]) if floor.head[other] == head else rank
    for other in problem.after.to[problem.after.first[task] : problem.after.first[task + 1]]:
        rank = min(rank, floor.rank[other] - 1) if floor.head[other] == head else rank
    node = head
    while floor.following[node] != head and floor.rank[floor.following[node]] <= rank:
        node = floor.following[node]
    return node


@kernel
def _put(problem: Problem, floor: Floor, move: Move, task: int, head: int, rank: int) -> None:
    move.steps[move.made[0], 0], move.steps[move.made[0], 1] = task, floor.previous[task]
    move.made[0] += 1
    unlink(floor, task)
    link(floor, _node_near(problem, floor, task, head, rank), task)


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
def pick(problem: Problem, floor: Floor, dice: Dice) -> tuple[int, int]:
    """A task, and the head of a shift that precedence lets it go to."""
    task = below(dice, len(problem.load))
    first, last = _heads_allowed(problem, floor, task)
    first, last = max(first, len(problem.load)), min(last, len(floor.head) - 1)
    if below(dice, 4):
        reach = 1 + below(dice, 1 + below(dice, 40))
        first, last = max(first, floor.head[task] - reach), min(last, floor.head[task] + reach)
    return task, first + below(dice, last - first + 1)


@inlined
def reorder(problem: Problem, floor: Floor, move: Move, dice: Dice, task: int) -> int:
    """Gives the last node that is as it was."""
    head, was_after, move.made[0] = floor.head[task], floor.previous[task], 0
    is_near = below(dice, 2)
    rank = floor.rank[task] + below(dice, 12) - 6 if is_near else below(dice, floor.rank[floor.previous[head]] + 1)
    _put(problem, floor, move, task, head, rank)
    return was_after if floor.rank[was_after] < floor.rank[floor.previous[task]] else floor.previous[task]


@inlined
def _gather_offers(problem: Problem, floor: Floor, move: Move, dice: Dice, giver: int, taker: int) -> int:
    """Lists NONE and then some of the tasks that could go from one shift to the other. Gives the length of the list."""
    node, count, move.offers[0] = giver, 1, NONE
    for _ in range(below(dice, 1 + max(0, floor.rank[floor.previous[giver]] - _MOST_OFFERS))):
        node = floor.following[node]
    while floor.following[node] != giver and count <= _MOST_OFFERS:
        node = floor.following[node]
        if _may_go(problem, floor, node, taker):
            move.offers[count], count = node, count + 1
    return count


@inlined
def _work(problem: Problem, one: int, other: int) -> int:
    return (problem.machining[one] if one != NONE else 0) + (problem.machining[other] if other != NONE else 0)


@inlined
def _choose_return(
    problem: Problem, books: Books, offers: Ints, dice: Dice, given: tuple[int, int, int], terms: tuple[float, float]
) -> tuple[bool, int, int]:
    """Any of the sets of up to two offers for which, going by machining times alone, the trade may be accepted."""
    (home, head, work_given), (penalty, allowed) = given, terms
    allowed += penalty * (books.overrun[home] + books.overrun[head])
    # Work that fills a wait costs nothing, so now and then the taker's later end is not counted.
    counts_ends, fitting, one, other = below(dice, 8) > 0, 0, NONE, NONE
    for second in range(len(offers)):
        for first in range(max(1, second)):
            work = work_given - _work(problem, offers[first], offers[second])
            change = penalty * (max(0, work - books.room[head]) + max(0, -work - books.room[home]))
            if change + counts_ends * (books.weight[head] - books.weight[home]) * work <= allowed:
                fitting += 1
                if not below(dice, fitting):
                    one, other = offers[first], offers[second]
    return fitting > 0, one, other


@kernel
def _mind_ends(problem: Problem, floor: Floor, move: Move, head: int) -> None:
    """The machine waits for a shift's first load, and must stop before its last unload. So both should be short."""
    opens = span(problem.shifts, floor.shift[head])[0]
    for is_start in (True, False):
        task, chosen, least = floor.following[head] if is_start else floor.previous[head], NONE, NEVER
        while task != head and (is_start or floor.rank[task] > 1):
            if is_start:
                loss = max(problem.startup, problem.load[task] + max(0, problem.release[task] - opens))
            else:
                loss = max(problem.shutdown, problem.unload[task])
            first, last = _heads_allowed(problem, floor, task)
            if loss < least and (first if is_start else last) != head:
                chosen, least = task, loss
            task = floor.following[task] if is_start else floor.previous[task]
        if chosen != NONE:
            _put(problem, floor, move, chosen, head, 0 if is_start else NEVER)
            _renumber(floor, head)


@inlined
def trade(
    problem: Problem,
    floor: Floor,
    books: Books,
    move: Move,
    dice: Dice,
    picked: tuple[int, int],
    terms: tuple[float, float],
) -> tuple[bool, int]:
    """`terms` are the penalty and the change of cost that is allowed. Gives whether it traded, and the work moved."""
    task, head = picked
    home, companion, move.made[0] = floor.head[task], NONE, 0
    if not below(dice, 3):
        companion = move.offers[below(dice, _gather_offers(problem, floor, move, dice, home, head))]
        companion = NONE if companion == task else companion
    offers, given = (
        move.offers[: _gather_offers(problem, floor, move, dice, head, home)],
        _work(problem, task, companion),
    )
    books.totals[STEPS] += 2 * len(offers)
    is_promising, one, other = _choose_return(problem, books, offers, dice, (home, head, given), terms)
    if not is_promising:
        return False, 0
    is_allowed, ranks = True, (floor.rank[task], floor.rank[other] if other != NONE else NONE)
    for traded, target in ((task, head), (other, home), (companion, head), (one, home)):
        if traded != NONE and is_allowed:
            is_allowed = _may_go(problem, floor, traded, target)
            if is_allowed:
                rank = ranks[1] if target == head else ranks[0]
                if rank == NONE or below(dice, 2):
                    rank = below(dice, floor.rank[floor.previous[target]] + 1)
                _put(problem, floor, move, traded, target, rank)
                _renumber(floor, target)
    if not is_allowed:
        take_back(floor, move)
    for end in (home, head):
        _renumber(floor, end)
        if is_allowed and move.minds_ends and below(dice, 4):
            _mind_ends(problem, floor, move, end)
    return is_allowed, given - _work(problem, one, other)
