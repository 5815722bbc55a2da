"""The minimum arborescence (Edmonds, 1967): every batch gets a predecessor, and all are reached from the line."""

from typing import NamedTuple

from solvers.compiled.kernels import NEVER, NONE, Floats, Ints, inlined, kernel, zeros

_UNSEEN, _ON_PATH, _REACHED = range(3)


class Groups(NamedTuple):
    """Nested groups of nodes, (2 * nodes,): first the single nodes, then each cycle of groups in the order found."""

    within: Ints
    """The next larger group."""
    dual: Ints
    """What entering the group costs at least, beyond the duals of the groups inside. They sum to the optimum."""
    tail: Ints
    """The node from which it is cheapest to enter; `nodes - 1` stands for the line."""
    head: Ints
    row: Ints
    """The row of the cost matrix that holds the arcs into the group."""
    status: Ints
    path: Ints
    outermost: Ints
    """For each node."""


def new_groups(nodes: int) -> Groups:
    return Groups(*(zeros(2 * nodes) for _ in Groups._fields))


@inlined
def _select_cheapest_arc(costs: Ints, heads: Ints, groups: Groups, group: int) -> int:
    arcs, tail = costs[groups.row[group]], len(costs) - 1
    dual = arcs[tail]
    for node in range(len(arcs)):
        if arcs[node] < dual:
            dual, tail = arcs[node], node
    groups.dual[group], groups.tail[group], groups.head[group] = dual, tail, heads[groups.row[group], tail]
    return tail


@inlined
def _contract(costs: Ints, heads: Ints, groups: Groups, cycle: Ints, group: int) -> None:
    row = groups.row[group] = groups.row[cycle[0]]
    arcs = costs[row]
    for member in cycle:
        groups.within[member], other, dual = group, groups.row[member], groups.dual[member]
        for node in range(len(arcs)):
            arc = costs[other, node] - dual if costs[other, node] < NEVER else NEVER
            if other == row or arc < arcs[node]:
                arcs[node], heads[row, node] = arc, heads[other, node]
    for node in range(len(arcs) - 1):
        if groups.within[groups.outermost[node]] == group:
            groups.outermost[node], arcs[node] = group, NEVER


@kernel
def min_arborescence(entry_costs: Ints, scale: int, multiplier: Ints, costs: Ints, heads: Ints, groups: Groups) -> int:
    """Solves for `entry_costs * scale + tail's multiplier`. Gives the number of groups; 0 if a node is cut off."""
    nodes = count = len(costs)
    for node in range(nodes):
        for tail in range(nodes):
            cost = entry_costs[node, tail]
            costs[node, tail], heads[node, tail] = cost * scale + multiplier[tail] if cost < NEVER else NEVER, node
        groups.row[node] = groups.outermost[node] = node
    groups.within[:], groups.status[:] = NONE, _UNSEEN
    for node in range(nodes):
        group, length = groups.outermost[node], 0
        while groups.status[group] == _UNSEEN:
            groups.status[group], groups.path[length], length = _ON_PATH, group, length + 1
            tail = _select_cheapest_arc(costs, heads, groups, group)
            if groups.dual[group] == NEVER:
                return 0
            if tail == nodes - 1:
                break
            group = groups.outermost[tail]
            if groups.status[group] == _ON_PATH:
                first = length - 1
                while groups.path[first] != group:
                    first -= 1
                _contract(costs, heads, groups, groups.path[first:length], count)
                group, count, length = count, count + 1, first
        for member in groups.path[:length]:
            groups.status[member] = _REACHED
    return count


@kernel
def count_out_degrees(groups: Groups, count: int, out_degree: Floats) -> None:
    """How many nodes follow each in the arborescence. The arc into a group replaces that of the groups it passes."""
    replaced = groups.status
    replaced[:] = False
    for group in range(count - 1, -1, -1):
        if not replaced[group]:
            out_degree[groups.tail[group]] += 1
            inner = groups.head[group]
            while inner != group:
                replaced[inner], inner = True, groups.within[inner]


@kernel
def reduce_costs(
    entry_costs: Ints, scale: int, multiplier: Ints, groups: Groups, dual_sum: Ints, reduced: Ints
) -> None:
    """`dual_sum` becomes the duals of each group and all around it; `reduced`, the costs less the duals passed."""
    nodes, shared = len(reduced), groups.path
    for group in range(len(dual_sum) - 1, -1, -1):
        dual_sum[group] = groups.dual[group] + (dual_sum[groups.within[group]] if groups.within[group] != NONE else 0)
    for node in range(nodes):
        shared[:] = NEVER
        group = node
        while group != NONE:
            shared[group], group = dual_sum[group], groups.within[group]
        for group in range(len(dual_sum) - 1, -1, -1):
            if shared[group] == NEVER:
                shared[group] = shared[groups.within[group]] if groups.within[group] != NONE else 0
        shared[nodes - 1] = 0
        for tail in range(nodes):
            cost = entry_costs[node, tail]
            reduced[node, tail] = (
                cost * scale + multiplier[tail] - dual_sum[node] + shared[tail] if cost < NEVER else NEVER
            )
