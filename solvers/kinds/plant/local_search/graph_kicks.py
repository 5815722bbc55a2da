"""Large steps: whole orders are moved in time, and all operations are then put into the earliest gaps that they fit."""

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, Ints, Rng, at, below, chance, inlined
from solvers.kinds.plant.arrays import Arrays, setup_time
from solvers.kinds.plant.local_search.graph_nodes import Graph, join, ready, signed

_MEAN_REACH = 10
"""How many operations of each machine a displaced order passes."""
_ONE_MORE = 0.1
_UNGUIDED = 0.05
"""The share of steps that fill no gaps and choose machines at random, as greed alone may never reach the best."""


@inlined
def _sort(sequence: Ints, keys: Ints) -> int:
    """Stable, and quick if few are out of place. Gives how far they went."""
    distance = 0
    for place in range(1, len(sequence)):
        operation, free = sequence[place], place
        while free > 0 and keys[at(sequence[at(free - 1)])] > keys[at(operation)]:
            sequence[at(free)] = sequence[at(free - 1)]
            free -= 1
        sequence[at(free)] = operation
        distance += place - free
    return distance


@inlined
def _displace(arrays: Arrays, graph: Graph, starts: Ints, rng: Rng) -> int:
    """Advances a random order or its first part, or delays it or its last part; or moves a family. Gives the order."""
    sequence = graph.sequence
    place, reach = below(rng, len(sequence)), 1 - int(_MEAN_REACH * len(arrays.machines) * np.log(chance(rng)))
    other = min(place + reach, len(sequence) - 1) if below(rng, 2) else max(place - reach, 0)
    operation = sequence[place]
    order, time = arrays.operations[operation].order, starts[sequence[other]] - starts[operation]
    first, stop = arrays.orders[order].first_operation, arrays.orders[order].stop_operation
    whole_family = graph.has_setups and below(rng, 4) == 0
    if whole_family:
        first, stop = 0, len(sequence)
    elif below(rng, 2):
        first, stop = (operation, stop) if other > place else (first, operation + 1)
    for each in range(first, stop):
        if not whole_family or graph.families[each] == graph.families[operation]:
            starts[each] += time + (1 if other > place else -1)
    return order


@inlined
def _earliest_gap(arrays: Arrays, graph: Graph, starts: Ints, way: int, earliest: int) -> tuple[int, int]:
    """The node behind which a way starts first without delaying anything, and that start."""
    own, count = arrays.ways[at(way)], len(graph.sequence)
    later = graph.first_opening + own.machine
    behind, start = later, NEVER
    while True:
        earlier = signed(graph.nodes[at(later)].previous)
        free, after = graph.ends[at(earlier)], 0
        if graph.has_setups:
            free += setup_time(arrays, way, graph.families[at(earlier)])
            if later < count:
                after = setup_time(arrays, graph.nodes[at(later)].way, graph.families[at(own.operation)])
        begin = max(earliest, free)
        # An operation that starts with one placed before it has to stay behind that, or sorting would swap them.
        if later >= count or begin + max(own.run + after, 1) <= starts[at(later)]:
            behind, start = earlier, begin
        if earlier >= count or starts[at(earlier)] < earliest + own.run:
            return behind, start
        later = earlier


@inlined
def _fill_gaps(arrays: Arrays, graph: Graph, ways: Ints, starts: Ints, free_order: int) -> None:
    """The serial scheme. The operations of `free_order` take the machines on which they end first."""
    nodes = graph.nodes
    for opening in range(graph.first_opening, len(nodes)):
        nodes[opening].previous = nodes[opening].next = opening
    for operation in graph.sequence:
        own, earliest = arrays.operations[at(operation)], ready(graph, operation)
        way, stop = (own.first_way, own.stop_way) if own.order == free_order else (ways[operation], ways[operation] + 1)
        behind, start, end = NONE, earliest, earliest + arrays.ways[at(way)].run
        while way < stop and arrays.ways[at(way)].machine != NONE:
            node, begin = _earliest_gap(arrays, graph, starts, way, earliest)
            if behind == NONE or begin + arrays.ways[at(way)].run < end:
                behind, start, end, ways[at(operation)] = node, begin, begin + arrays.ways[at(way)].run, way
            way += 1
        if behind != NONE:
            join(nodes, operation, signed(nodes[at(behind)].next))
            join(nodes, behind, operation)
        starts[at(operation)], graph.ends[at(operation)], nodes[at(operation)].way = start, end, ways[at(operation)]


@inlined
def kick(arrays: Arrays, graph: Graph, ways: Ints, starts: Ints, rng: Rng) -> int:
    """From a schedule's `graph.sequence`, `ways` and `starts` to another's, yet to be loaded. Gives the steps taken."""
    while True:
        order = _displace(arrays, graph, starts, rng)
        if chance(rng) > _ONE_MORE:
            break
    for operation in graph.sequence:
        own = arrays.operations[at(operation)]
        for link in range(own.first_link, own.stop_link):
            starts[at(operation)] = max(starts[at(operation)], starts[at(arrays.links[at(link)].before)])
    steps = _sort(graph.sequence, starts)
    if chance(rng) < _UNGUIDED:
        while below(rng, 4):
            other = below(rng, len(ways))
            first, stop = arrays.operations[other].first_way, arrays.operations[other].stop_way
            ways[other] = first + below(rng, stop - first)
        return steps
    _fill_gaps(arrays, graph, ways, starts, order)
    return steps + _sort(graph.sequence, starts) + 12 * len(graph.sequence)
