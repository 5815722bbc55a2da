"""The disjunctive graph of a plant (Roy and Sussmann, 1964), with a topological order that is kept through moves.

The nodes are the operations, then the completion of each order, then the opening of each machine, and last the origin.
A machine's operations form a ring with its opening. Work without a machine follows the origin.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from solvers.compiled.kernels import NONE, Flags, Ints, at, inlined, ints, kernel, zeros
from solvers.kinds.plant.arrays import Arrays, Records, record, setup_time

# Unsigned numbers spare the hottest loops a test for counting from the end, and narrow ones keep them in the cache.
NODE = np.dtype(
    [(name, np.uint32) for name in ("previous", "next", "source", "first_arc", "stop_arc", "way")]
    + [(name, np.int64) for name in ("lag", "setup", "run")],
    align=True,
)
ARC = record("source lag holds_setup")
signed = cast(Callable[[Any], int], np.int64)
"""For a node's unsigned fields, wherever they meet other numbers."""


class Graph(NamedTuple):
    nodes: Records
    """`source` and `lag` repeat the node's first arc, as most have no other. That `lag` takes in a held set-up."""
    arcs: Records
    """Into each operation and each completion, of which every one has at least one."""
    families: Ints
    ends: Ints
    sequence: Ints
    """The operations in a topological order."""
    places: Ints
    """Of each node in `sequence`; NONE for those that are not operations."""
    marked: Flags
    """All false between moves."""
    deferred: Ints
    first_opening: int
    has_setups: bool


class Move(NamedTuple):
    """Puts the operations from `first` to `last` of one machine behind the node `behind`."""

    first: int
    last: int
    behind: int
    way: int
    """Of `first`. Only a single operation changes its machine."""


def has_setups(arrays: Arrays) -> bool:
    return bool(arrays.ways["setup_time"].any() or (arrays.machines["table"] != NONE).any())


def new_graph(arrays: Arrays) -> Graph:
    operations, links, count = arrays.operations, arrays.links, len(arrays.operations)
    first_opening = count + len(arrays.orders)
    origin = first_opening + len(arrays.machines)
    inner = links[operations["order"][links["before"]] == operations["order"][links["after"]]]
    firsts, lasts = (np.flatnonzero(np.bincount(inner[side], minlength=count) == 0) for side in ("after", "before"))
    targets = np.concatenate([links["after"], firsts, count + operations["order"][lasts]])
    arcs = np.zeros(len(targets), ARC)
    arcs["source"] = np.concatenate([links["before"], np.full(len(firsts), origin), lasts])
    arcs["lag"] = np.concatenate([links["min_wait"], operations["release"][firsts], zeros(len(lasts))])
    arcs["holds_setup"][: len(links)] = links["holds_setup"]
    arcs["holds_setup"][len(links) : len(links) + len(firsts)] = arrays.setups_need_parts
    arcs = arcs[np.argsort(targets, kind="stable")]
    edges = np.searchsorted(np.sort(targets), np.arange(first_opening + 1))
    nodes = np.zeros(origin + 1, NODE)
    linked = nodes[:first_opening]
    linked["first_arc"], linked["stop_arc"] = edges[:-1], edges[1:]
    linked["source"], linked["lag"] = arcs["source"][edges[:-1]], arcs["lag"][edges[:-1]]
    families = ints(np.concatenate([operations["family"], zeros(len(arrays.orders)), arrays.machines["family"], [0]]))
    ends = ints(np.concatenate([zeros(first_opening), arrays.machines["opens"], [0]]))
    places, marked = np.full(len(nodes), NONE, np.int64), np.zeros(len(nodes), np.bool_)
    return Graph(
        nodes, arcs, families, ends, zeros(count), places, marked, zeros(count), first_opening, has_setups(arrays)
    )


@kernel
def load(arrays: Arrays, graph: Graph, sequence: Ints, ways: Ints) -> int:
    """Takes over a sequence, and times it. Gives what its ways and its set-ups cost."""
    nodes, cost = graph.nodes, 0
    for opening in range(graph.first_opening, len(nodes)):
        nodes[opening].previous = nodes[opening].next = opening
    for place in range(len(sequence)):
        operation = sequence[place]
        own, way = nodes[operation], arrays.ways[ways[operation]]
        graph.sequence[place], graph.places[operation] = operation, place
        own.way, own.run, own.setup = ways[operation], way.run, 0
        own.previous = own.next = len(nodes) - 1
        cost += way.cost
        if way.machine != NONE:
            opening = graph.first_opening + way.machine
            join(nodes, nodes[opening].previous, operation)
            join(nodes, operation, opening)
            cost += _set_up(arrays, graph, operation)
        graph.ends[operation] = end_behind(graph, operation, graph.ends[own.previous])
    return cost


@inlined
def ready(graph: Graph, node: int) -> int:
    """The earliest start that its arcs allow."""
    own = graph.nodes[at(node)]
    time = graph.ends[own.source] + own.lag
    if own.stop_arc - own.first_arc > 1:
        row = signed(own.first_arc) + 1
        while row < own.stop_arc:
            arc = graph.arcs[at(row)]
            time = max(time, graph.ends[at(arc.source)] + arc.lag + arc.holds_setup * own.setup)
            row += 1
    return time


@inlined
def deciding_source(graph: Graph, node: int) -> int:
    """Where the arc comes from that decides `ready`."""
    own = graph.nodes[at(node)]
    source, time = signed(own.source), graph.ends[own.source] + own.lag
    if own.stop_arc - own.first_arc > 1:
        for row in range(own.first_arc + 1, own.stop_arc):
            arc = graph.arcs[row]
            allowed = graph.ends[arc.source] + arc.lag + arc.holds_setup * own.setup
            if allowed > time:
                source, time = arc.source, allowed
    return source


@inlined
def end_behind(graph: Graph, operation: int, machine_free: int) -> int:
    own = graph.nodes[at(operation)]
    return max(machine_free + own.setup, ready(graph, operation)) + own.run


@inlined
def join(nodes: Records, earlier: int, later: int) -> None:
    nodes[at(earlier)].next, nodes[at(later)].previous = later, earlier


@inlined
def _set_up(arrays: Arrays, graph: Graph, node: int) -> int:
    """Brings a node's set-up up to date, and gives the change in cost."""
    if node >= len(graph.sequence):
        return 0
    own = graph.nodes[at(node)]
    before, arc = own.setup, graph.arcs[own.first_arc]
    own.setup = setup_time(arrays, own.way, graph.families[own.previous])
    own.lag = arc.lag + arc.holds_setup * own.setup
    return arrays.setup_cost * (own.setup - before)


@inlined
def reverse_of(graph: Graph, move: Move) -> Move:
    """Of a move that is yet to be made."""
    own = graph.nodes[at(move.first)]
    return Move(move.first, move.last, signed(own.previous), signed(own.way))


@inlined
def relink(arrays: Arrays, graph: Graph, move: Move) -> int:
    """Changes the machines' rings, but no times. Gives the change in what ways and set-ups cost."""
    nodes = graph.nodes
    own, left_behind = nodes[at(move.first)], signed(nodes[at(move.last)].next)
    join(nodes, signed(own.previous), left_behind)
    following = signed(nodes[at(move.behind)].next)
    join(nodes, move.behind, move.first)
    join(nodes, move.last, following)
    change = 0
    if move.way != own.way:
        change = arrays.ways[move.way].cost - arrays.ways[own.way].cost
        own.way, own.run = move.way, arrays.ways[move.way].run
    if graph.has_setups:
        for node in (left_behind, move.first, following):
            change += _set_up(arrays, graph, node)
    return change


@inlined
def reorder(graph: Graph, move: Move) -> bool:
    """Mends the topological order after `relink`; or leaves it, and says no, if the move has closed a cycle.

    At most one arc points backwards. What descends from its head is put behind its tail (Marchetti-Spaccamela, Nanni
    and Rohnert, 1996).
    """
    nodes, sequence, places, marked = graph.nodes, graph.sequence, graph.places, graph.marked
    low, high = places[at(move.first)], places[at(move.behind)]
    if high < low:
        low, high = places[nodes[at(move.last)].next], places[at(move.last)]
        if low == NONE or high < low:
            return True
    marked[at(sequence[at(low)])] = True
    for place in range(low + 1, high + 1):
        operation = at(sequence[at(place)])
        own = nodes[operation]
        descends = marked[own.previous] | marked[own.source]
        if own.stop_arc - own.first_arc > 1:
            for row in range(own.first_arc + 1, own.stop_arc):
                descends |= marked[graph.arcs[row].source]
        marked[operation] = descends
    if marked[at(sequence[at(high)])]:
        for place in range(low, high + 1):
            marked[at(sequence[at(place)])] = False
        return False
    free, deferred = low, 0
    for place in range(low, high + 1):
        # Writing to both lists is cheaper than a branch that cannot be predicted.
        node = sequence[at(place)]
        sequence[at(free)], places[at(node)], graph.deferred[at(deferred)] = node, free, node
        deferred += marked[at(node)]
        free += 1 - marked[at(node)]
    for each in range(deferred):
        node = graph.deferred[each]
        sequence[at(free + each)], places[at(node)], marked[at(node)] = node, free + each, False
    return True
