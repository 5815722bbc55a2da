"""What local search knows of each shift, and keeping it true after a change."""

from typing import NamedTuple

from solvers.compiled.kernels import Floats, Ints, inlined, kernel
from solvers.kinds.machining_center.arrays import Arrays, span
from solvers.kinds.machining_center.dispatch.sequence import Floor, link, time_after
from solvers.kinds.machining_center.presolve import Presolved

OVERRUN, STALE, STEPS, BEST = range(4)


class Books(NamedTuple):
    """By node, like the floor; all but `told` are kept for the heads."""

    end: Ints
    overrun: Ints
    room: Ints
    """The cutting time of a shift that its tasks leave."""
    weight: Floats
    """What one tick of a later end costs."""
    is_stale: Ints
    told: Ints
    """The end of unloading that a task's successors were last timed with."""
    totals: Ints


@kernel
def _retime(arrays: Arrays, floor: Floor, books: Books, node: int, penalty: float) -> float:
    """Times one shift after a node, and marks the later ones that a lag ties to it. Gives the change of cost."""
    head = floor.head[node]
    end, overrun = time_after(arrays, floor, node)
    change = books.weight[head] * (end - books.end[head]) + penalty * (overrun - books.overrun[head])
    books.totals[OVERRUN] += overrun - books.overrun[head]
    books.totals[STALE] -= books.is_stale[head]
    books.totals[STEPS] += 4 + floor.rank[floor.previous[head]] - floor.rank[node]
    books.end[head], books.overrun[head], books.is_stale[head] = end, overrun, False
    if not len(books.told):
        return change
    task, closes = floor.following[head], span(arrays.shifts, floor.shift[head])[1]
    while task != head:
        unloaded = min(floor.unload_start[task] + arrays.unload[task], closes)
        if books.told[task] != unloaded:
            books.told[task] = unloaded
            for place in range(arrays.after.first[task], arrays.after.first[task + 1]):
                if arrays.lag_after[place] and floor.head[arrays.after.to[place]] != head:
                    _mark_stale(books, floor.head[arrays.after.to[place]])
        task = floor.following[task]
    return change


@inlined
def _mark_stale(books: Books, head: int) -> None:
    books.totals[STALE] += not books.is_stale[head]
    books.is_stale[head] = True


@kernel
def catch_up(arrays: Arrays, floor: Floor, books: Books, node: int, other_head: int, penalty: float) -> float:
    """After a change behind `node` and in a shift that is no earlier."""
    head = floor.head[node]
    _mark_stale(books, other_head)
    change = _retime(arrays, floor, books, node, penalty)
    while books.totals[STALE]:
        head = head + 1 if len(books.told) else other_head
        if books.is_stale[head]:
            change += _retime(arrays, floor, books, head, penalty)
    return change


@kernel
def lay_out(arrays: Arrays, presolved: Presolved, floor: Floor, books: Books, order: Ints, heads: Ints) -> None:
    for head in range(len(order), len(floor.head)):
        opens, closes = span(presolved.cutting, floor.shift[head])
        books.room[head] = closes - opens
    for task in order:
        # A task that takes no time, between two shifts that touch, can be in an earlier one than its predecessor.
        for other in arrays.before.to[arrays.before.first[task] : arrays.before.first[task + 1]]:
            heads[task] = max(heads[task], heads[other])
        link(floor, floor.previous[heads[task]], task)
        books.room[heads[task]] -= arrays.machining[task]
    for head in range(len(order), len(floor.head)):
        _retime(arrays, floor, books, head, 0.0)
