"""What the tabu search keeps beside the graph, and its longest paths: heads and tails."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NONE, Ints, Rng, at, below, inlined, zeros
from solvers.kinds.plant.arrays import Arrays, Records, record
from solvers.kinds.plant.local_search.graph_nodes import (
    Graph,
    Move,
    deciding_source,
    end_behind,
    ready,
    signed,
)

EXIT = np.dtype(
    [(name, np.uint32) for name in ("target", "first_other", "stop_other")] + [("lag", np.int64)], align=True
)
CLOCK = record("iteration improved_at tenure first_place stop_place")
SLOTS = 2**15
_MOST_MOVES = 4096


class Tabu(NamedTuple):
    exits: Records
    """Each operation's first exit, if its lag is fixed, and the rows of `arrays.exits` that hold the others."""
    tails: Ints
    """The longest path from each operation's start."""
    moves: Ints
    """(_MOST_MOVES, fields of a Move)"""
    forbidden_until: Ints
    """By a hash of two operations: the iteration from which the first may be put before the second again."""
    clock: Records
    """One row. Only the operations in its range of places are moved and timed."""
    rng: Rng


def new_tabu(arrays: Arrays, graph: Graph, rng: Rng) -> Tabu:
    first, stop = arrays.operations["first_exit"], arrays.operations["stop_exit"]
    is_fixed = (first < stop) & (not (graph.has_setups and arrays.setups_need_parts))
    exits = np.zeros(len(first), EXIT)
    exits["target"], exits["first_other"], exits["stop_other"] = len(graph.nodes) - 1, first + is_fixed, stop
    exits["target"][is_fixed] = arrays.exits["after"][first[is_fixed]]
    exits["lag"][is_fixed] = arrays.exits["min_wait"][first[is_fixed]]
    moves = zeros(_MOST_MOVES, len(Move._fields))
    return Tabu(exits, zeros(len(graph.nodes)), moves, zeros(SLOTS), np.zeros(1, CLOCK), rng)


@inlined
def onward(arrays: Arrays, graph: Graph, tabu: Tabu, operation: int) -> int:
    """The longest path from an operation's end that begins with a link."""
    own = tabu.exits[at(operation)]
    time, row = tabu.tails[own.target] + own.lag, signed(own.first_other)
    while row < own.stop_other:
        link = arrays.exits[at(row)]
        held = link.holds_setup * graph.nodes[at(link.after)].setup
        time, row = max(time, tabu.tails[at(link.after)] + link.min_wait + held), row + 1
    return time


@inlined
def find_ends(graph: Graph, first_place: int, stop_place: int) -> None:
    for place in range(first_place, stop_place):
        operation = graph.sequence[at(place)]
        graph.ends[at(operation)] = end_behind(graph, operation, graph.ends[graph.nodes[at(operation)].previous])


@inlined
def find_tails(arrays: Arrays, graph: Graph, tabu: Tabu, stop_place: int) -> None:
    for place in range(stop_place - 1, tabu.clock[0].first_place - 1, -1):
        operation = graph.sequence[at(place)]
        own = graph.nodes[at(operation)]
        by_machine = tabu.tails[own.next] + graph.nodes[own.next].setup
        tabu.tails[at(operation)] = own.run + max(by_machine, onward(arrays, graph, tabu, operation))


@inlined
def last_critical(graph: Graph, tabu: Tabu, orders: int) -> tuple[int, int]:
    """Of a longest path through the range of places: its last operation there, and its length."""
    clock, first, latest, makespan = tabu.clock[0], below(tabu.rng, orders), NONE, -1
    if clock.stop_place - clock.first_place < len(graph.sequence):
        for place in range(clock.stop_place - 1, clock.first_place - 1, -1):
            operation = graph.sequence[at(place)]
            length = graph.ends[at(operation)] - graph.nodes[at(operation)].run + tabu.tails[at(operation)]
            if length > makespan:
                latest, makespan = operation, length
        return latest, makespan
    for each in range(first, first + orders):
        node = len(graph.sequence) + (each if each < orders else each - orders)
        if ready(graph, node) > makespan:
            latest, makespan = node, ready(graph, node)
    return deciding_source(graph, latest), makespan
