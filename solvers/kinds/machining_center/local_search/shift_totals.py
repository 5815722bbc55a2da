"""What local search knows of each shift, and keeping it true after a change."""

from typing import NamedTuple

from solvers.compiled.kernels import Floats, Ints, inlined, kernel
from solvers.kinds.machining_center.arrays import Arrays, span
from solvers.kinds.machining_center.dispatch.sequence import Sequences, link, time_after
from solvers.kinds.machining_center.presolve import Presolved

OVERRUN, STALE, STEPS, BEST = range(4)


class ShiftTotals(NamedTuple):
    """By node, like the sequences; all but `propagated_end` are kept for the heads."""

    end: Ints
    overrun: Ints
    room: Ints
    """The cutting time of a shift that its tasks leave."""
    weight: Floats
    """What one tick of a later end costs."""
    is_stale: Ints
    propagated_end: Ints
    """The end of unloading that a task's successors were last timed with."""
    counters: Ints


@kernel
def _retime(arrays: Arrays, sequences: Sequences, totals: ShiftTotals, node: int, penalty: float) -> float:
    """Times one shift after a node, and marks the later ones that a lag ties to it. Gives the change of cost."""
    head = sequences.head[node]
    end, overrun = time_after(arrays, sequences, node)
    change = totals.weight[head] * (end - totals.end[head]) + penalty * (overrun - totals.overrun[head])
    totals.counters[OVERRUN] += overrun - totals.overrun[head]
    totals.counters[STALE] -= totals.is_stale[head]
    totals.counters[STEPS] += 4 + sequences.rank[sequences.previous[head]] - sequences.rank[node]
    totals.end[head], totals.overrun[head], totals.is_stale[head] = end, overrun, False
    if not len(totals.propagated_end):
        return change
    task, closes = sequences.following[head], span(arrays.shifts, sequences.shift[head])[1]
    while task != head:
        unloaded = min(sequences.unload_start[task] + arrays.unload[task], closes)
        if totals.propagated_end[task] != unloaded:
            totals.propagated_end[task] = unloaded
            for place in range(arrays.after.first[task], arrays.after.first[task + 1]):
                if arrays.lag_after[place] and sequences.head[arrays.after.to[place]] != head:
                    _mark_stale(totals, sequences.head[arrays.after.to[place]])
        task = sequences.following[task]
    return change


@inlined
def _mark_stale(totals: ShiftTotals, head: int) -> None:
    totals.counters[STALE] += not totals.is_stale[head]
    totals.is_stale[head] = True


@kernel
def retime_changed(
    arrays: Arrays, sequences: Sequences, totals: ShiftTotals, node: int, other_head: int, penalty: float
) -> float:
    """After a change behind `node` and in a shift that is no earlier."""
    head = sequences.head[node]
    _mark_stale(totals, other_head)
    change = _retime(arrays, sequences, totals, node, penalty)
    while totals.counters[STALE]:
        head = head + 1 if len(totals.propagated_end) else other_head
        if totals.is_stale[head]:
            change += _retime(arrays, sequences, totals, head, penalty)
    return change


@kernel
def lay_out(
    arrays: Arrays, presolved: Presolved, sequences: Sequences, totals: ShiftTotals, order: Ints, heads: Ints
) -> None:
    for head in range(len(order), len(sequences.head)):
        opens, closes = span(presolved.cutting, sequences.shift[head])
        totals.room[head] = closes - opens
    for task in order:
        # A task that takes no time, between two shifts that touch, can be in an earlier one than its predecessor.
        for other in arrays.before.to[arrays.before.first[task] : arrays.before.first[task + 1]]:
            heads[task] = max(heads[task], heads[other])
        link(sequences, sequences.previous[heads[task]], task)
        totals.room[heads[task]] -= arrays.machining[task]
    for head in range(len(order), len(sequences.head)):
        _retime(arrays, sequences, totals, head, 0.0)
