"""The cheapest way to give every batch a predecessor so that all are reached from the line (Edmonds, 1967)."""

from typing import NamedTuple

from solvers.compiled.kernels import NEVER, NONE, Floats, Ints, inlined, kernel, zeros

_UNSEEN, _ON_PATH, _REACHED = range(3)


class Groups(NamedTuple):
    """Nested groups of nodes, (2 * nodes,): first the single nodes, then each ring of groups in the order found."""

    within: Ints
    """The next larger group."""
    toll: Ints
    """What entering the group costs at least, beyond the tolls of the groups inside. The tolls sum to the optimum."""
    tail: Ints
    """The node from which it is cheapest to enter; `nodes - 1` stands for the line."""
    head: Ints
    row: Ints
    """The row of the cost matrix that holds the ways into the group."""
    status: Ints
    path: Ints
    outermost: Ints
    """For each node."""


def new_groups(nodes: int) -> Groups:
    return Groups(*(zeros(2 * nodes) for _ in Groups._fields))


@inlined
def _pay_cheapest_entry(costs: Ints, heads: Ints, groups: Groups, group: int) -> int:
    ways, tail = costs[groups.row[group]], len(costs) - 1
    toll = ways[tail]
    for node in range(len(ways)):
        if ways[node] < toll:
            toll, tail = ways[node], node
    groups.toll[group], groups.tail[group], groups.head[group] = toll, tail, heads[groups.row[group], tail]
    return tail


@inlined
def _merge(costs: Ints, heads: Ints, groups: Groups, ring: Ints, group: int) -> None:
    row = groups.row[group] = groups.row[ring[0]]
    ways = costs[row]
    for member in ring:
        groups.within[member], other, toll = group, groups.row[member], groups.toll[member]
        for node in range(len(ways)):
            way = costs[other, node] - toll if costs[other, node] < NEVER else NEVER
            if other == row or way < ways[node]:
                ways[node], heads[row, node] = way, heads[other, node]
    for node in range(len(ways) - 1):
        if groups.within[groups.outermost[node]] == group:
            groups.outermost[node], ways[node] = group, NEVER


@kernel
def find_groups(entry_costs: Ints, fine: int, price: Ints, costs: Ints, heads: Ints, groups: Groups) -> int:
    """Solves for `entry_costs * fine + price of the tail`. Gives the number of groups; 0 if a node is out of reach."""
    nodes = count = len(costs)
    for node in range(nodes):
        for tail in range(nodes):
            cost = entry_costs[node, tail]
            costs[node, tail], heads[node, tail] = cost * fine + price[tail] if cost < NEVER else NEVER, node
        groups.row[node] = groups.outermost[node] = node
    groups.within[:], groups.status[:] = NONE, _UNSEEN
    for node in range(nodes):
        group, length = groups.outermost[node], 0
        while groups.status[group] == _UNSEEN:
            groups.status[group], groups.path[length], length = _ON_PATH, group, length + 1
            tail = _pay_cheapest_entry(costs, heads, groups, group)
            if groups.toll[group] == NEVER:
                return 0
            if tail == nodes - 1:
                break
            group = groups.outermost[tail]
            if groups.status[group] == _ON_PATH:
                first = length - 1
                while groups.path[first] != group:
                    first -= 1
                _merge(costs, heads, groups, groups.path[first:length], count)
                group, count, length = count, count + 1, first
        for member in groups.path[:length]:
            groups.status[member] = _REACHED
    return count


@kernel
def count_followers(groups: Groups, count: int, followers: Floats) -> None:
    """How many nodes follow each in the arborescence. The way into a group replaces that of the groups it passes."""
    replaced = groups.status
    replaced[:] = False
    for group in range(count - 1, -1, -1):
        if not replaced[group]:
            followers[groups.tail[group]] += 1
            inner = groups.head[group]
            while inner != group:
                replaced[inner], inner = True, groups.within[inner]


@kernel
def reduce_costs(entry_costs: Ints, fine: int, price: Ints, groups: Groups, paid: Ints, reduced: Ints) -> None:
    """`paid` becomes the tolls of each group and all around it; `reduced`, the costs less the tolls passed."""
    nodes, shared = len(reduced), groups.path
    for group in range(len(paid) - 1, -1, -1):
        paid[group] = groups.toll[group] + (paid[groups.within[group]] if groups.within[group] != NONE else 0)
    for node in range(nodes):
        shared[:] = NEVER
        group = node
        while group != NONE:
            shared[group], group = paid[group], groups.within[group]
        for group in range(len(paid) - 1, -1, -1):
            if shared[group] == NEVER:
                shared[group] = shared[groups.within[group]] if groups.within[group] != NONE else 0
        shared[nodes - 1] = 0
        for tail in range(nodes):
            cost = entry_costs[node, tail]
            reduced[node, tail] = cost * fine + price[tail] - paid[node] + shared[tail] if cost < NEVER else NEVER
