"""Random moves in the disjunctive graph. One whose `first` is NONE stands for no move."""

from solvers.compiled.kernels import NONE, Rng, at, below, inlined
from solvers.kinds.plant.arrays import Arrays
from solvers.kinds.plant.local_search.graph_nodes import Graph, Move, signed

_USUAL_REACH = 4


@inlined
def _first_of_family(graph: Graph, operation: int) -> int:
    while True:
        previous = signed(graph.nodes[at(operation)].previous)
        if previous >= len(graph.sequence) or graph.families[at(previous)] != graph.families[at(operation)]:
            return operation
        operation = previous


@inlined
def _last_of_family(graph: Graph, operation: int) -> int:
    while True:
        following = signed(graph.nodes[at(operation)].next)
        if following >= len(graph.sequence) or graph.families[at(following)] != graph.families[at(operation)]:
            return operation
        operation = following


@inlined
def block_move(graph: Graph, operation: int, rng: Rng) -> Move:
    """Reverses the arc from an operation that waits for its machine to one before it in the same critical block."""
    nodes, count = graph.nodes, len(graph.sequence)
    other = signed(nodes[at(operation)].previous)
    if other >= count:
        return Move(NONE, NONE, NONE, NONE)
    while below(rng, 2):
        own = nodes[at(other)]
        if own.previous >= count or graph.ends[own.previous] + own.setup + own.run < graph.ends[at(other)]:
            break
        other = signed(own.previous)
    if graph.has_setups and graph.families[at(other)] != graph.families[at(operation)] and below(rng, 2):
        # Splitting a run of one family costs a set-up, so the rest of the run goes along.
        other, operation = _first_of_family(graph, other), _last_of_family(graph, operation)
        advances = below(rng, 2)
        first = _first_of_family(graph, operation) if advances else other
        last = operation if advances else _last_of_family(graph, other)
    else:
        advances = below(rng, 2)
        first = last = operation if advances else other
    behind = signed(nodes[at(other)].previous) if advances else operation
    return Move(first, last, behind, signed(nodes[at(first)].way))


@inlined
def free_move(arrays: Arrays, graph: Graph, operation: int, rng: Rng) -> Move:
    """Takes an operation to any of its machines, mostly to near its present time."""
    nodes, count, own = graph.nodes, len(graph.sequence), arrays.operations[at(operation)]
    way = own.first_way + below(rng, own.stop_way - own.first_way)
    machine = arrays.ways[at(way)].machine
    if machine == NONE:
        return Move(NONE, NONE, NONE, NONE)
    opening = graph.first_opening + machine
    behind, place = opening, graph.places[at(operation)]
    while place > 0:
        place -= 1
        if arrays.ways[nodes[at(graph.sequence[at(place)])].way].machine == machine:
            behind = graph.sequence[at(place)]
            break
    reach = _USUAL_REACH if below(rng, 4) else 4 * _USUAL_REACH
    shift = below(rng, reach) - below(rng, reach)
    while shift < 0 and behind != opening:
        behind, shift = signed(nodes[at(behind)].previous), shift + 1
    while shift > 0 and nodes[at(behind)].next < count:
        behind, shift = signed(nodes[at(behind)].next), shift - 1
    if behind == operation or behind == nodes[at(operation)].previous:
        return Move(NONE, NONE, NONE, NONE)
    return Move(operation, operation, behind, way)
