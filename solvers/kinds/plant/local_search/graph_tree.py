"""The critical tree (Kreipl, 2000): the longest paths to all orders whose completion costs something.

The weight of an operation is what a tick's delay of its end costs along those paths. As the cost is convex in the
lengths of paths, the weights give an optimistic price of a move from the few operations that it passes. That price
rises while the rest is timed, wherever another path overtakes one of the tree, so most moves are rejected early.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import Floats, Ints, at, inlined, zeros
from solvers.kinds.plant.arrays import Arrays, order_cost
from solvers.kinds.plant.local_search.graph_nodes import Graph, Move, deciding_source, end_behind, ready, signed


class Tree(NamedTuple):
    weights: Floats
    machine_weights: Floats
    """A node's weight if it waits for its machine, and else 0."""
    critical: Ints
    """The operations with a weight that could be moved to some effect."""
    priced_in: Ints
    """The number of the last move whose optimistic price took in the node."""


def new_tree(graph: Graph) -> Tree:
    count = len(graph.nodes)
    return Tree(np.zeros(count), np.zeros(count), zeros(count), zeros(count))


@inlined
def price(arrays: Arrays, graph: Graph) -> tuple[int, int, int]:
    """What the completions cost, the time by which they miss deadlines, and the makespan."""
    cost = overrun = makespan = 0
    for order in range(len(arrays.orders)):
        completion = ready(graph, len(graph.sequence) + order)
        cost += order_cost(arrays, order, completion)
        overrun += max(0, completion - arrays.orders[order].deadline)
        makespan = max(makespan, completion)
    return cost + arrays.makespan_cost * makespan, overrun, makespan


@inlined
def weigh(arrays: Arrays, graph: Graph, tree: Tree, penalty: float, makespan: int) -> int:
    """Finds the tree, and gives the number of critical operations. `penalty` is for a tick beyond a deadline."""
    weights, count, makespan_cost = tree.weights, 0, arrays.makespan_cost
    for node in range(len(weights)):
        weights[node] = 0.0
    for order in range(len(arrays.orders)):
        own, node = arrays.orders[order], len(graph.sequence) + order
        completion = ready(graph, node)
        weight = arrays.flow_cost + penalty * (completion > own.deadline)
        if completion > own.due:
            weight += own.tardiness_cost + own.late_cost / (completion - own.due)
        if completion == makespan:
            weight, makespan_cost = weight + makespan_cost, 0
        weights[deciding_source(graph, node)] += weight
    flexible = len(arrays.ways) > len(graph.sequence)
    for place in range(len(graph.sequence) - 1, -1, -1):
        operation = graph.sequence[at(place)]
        own, weight = graph.nodes[at(operation)], weights[at(operation)]
        waits = graph.ends[at(operation)] - own.run > ready(graph, operation)
        share = weight * waits
        tree.machine_weights[at(operation)] = share
        weights[own.previous] += share
        weights[at(deciding_source(graph, operation))] += weight - share
        tree.critical[at(count)] = operation
        count += (weight > 0) & (waits | flexible)
    return count


@inlined
def optimistic_change(graph: Graph, tree: Tree, move: Move, reverse: Move, number: int) -> float:
    """After `relink`: times the stretch of each machine that has changed, as if no other time did."""
    nodes, places, count = graph.nodes, graph.places, len(graph.sequence)
    following, left_behind = signed(nodes[at(move.last)].next), signed(nodes[at(reverse.behind)].next)
    change = 0.0
    for stretch in range(1 + (move.way != reverse.way)):
        if move.way != reverse.way:
            node, stop = (reverse.behind, left_behind) if stretch else (move.behind, following)
        elif places[at(move.behind)] < places[at(move.first)]:
            node, stop = move.behind, left_behind
        else:
            node, stop = reverse.behind, following
        end = graph.ends[at(node)]
        while node != stop or node >= count:
            node = signed(nodes[at(node)].next)
            if node >= count:
                break
            end, weight = end_behind(graph, node, end), tree.weights[at(node)]
            if node != stop:
                # The paths that went on to the old neighbour on the machine are counted there.
                neighbour = signed(nodes[at(node)].next)
                neighbour = left_behind if node == move.last else following if node == move.behind else neighbour
                weight -= tree.machine_weights[at(move.first if node == reverse.behind else neighbour)]
            change += weight * (end - graph.ends[at(node)])
            tree.priced_in[at(node)] = number
    return change


@inlined
def retime_within(graph: Graph, tree: Tree, first_place: int, number: int, margin: float) -> tuple[int, bool]:
    """Times operations until the optimistic price has risen by more than `margin`.

    Gives the place before which it stopped, and whether the margin was enough.
    """
    for place in range(first_place, len(graph.sequence)):
        operation = graph.sequence[at(place)]
        own, share = graph.nodes[at(operation)], tree.machine_weights[at(operation)]
        by_machine, by_arcs = graph.ends[own.previous] + own.setup, ready(graph, operation)
        start = max(by_machine, by_arcs)
        graph.ends[at(operation)] = start + own.run
        if tree.priced_in[at(operation)] != number:
            margin -= share * (start - by_machine) + (tree.weights[at(operation)] - share) * (start - by_arcs)
            if margin < 0:
                return place + 1, False
    return len(graph.sequence), True
