"""Plants with fewer rules. If one of them has no schedule, neither has the real plant."""

from collections import defaultdict

import numpy as np

from solvers.compiled.kernels import NONE, Ints
from solvers.kinds.plant.arrays import FAR, Arrays, Records
from solvers.kinds.plant.shop import PlantShop

TWO_WEEKS = 14 * 86_400 * 10**6


def last_fresh_start(shop: PlantShop, arrays: Arrays) -> int:
    """Weekly hours cover over a year after the last date, so what could start after this could also start before."""
    return arrays.horizon - TWO_WEEKS // shop.tick if arrays.horizon < FAR // 2 else FAR


def without_costs(arrays: Arrays) -> Arrays:
    orders, ways = arrays.orders.copy(), arrays.ways.copy()
    orders["tardiness_cost"] = orders["late_cost"] = ways["cost"] = 0
    return arrays._replace(orders=orders, ways=ways, makespan_cost=0, setup_cost=0, flow_cost=0)


def with_limits_of(arrays: Arrays, kept: list[int]) -> Arrays:
    """Only these orders have deadlines and longest waits."""
    orders, links, exits = arrays.orders.copy(), arrays.links.copy(), arrays.exits.copy()
    is_free = ~np.isin(np.arange(len(orders)), kept)
    orders["deadline"][is_free] = FAR
    for each in (links, exits):
        each["max_wait"][is_free[arrays.operations["order"][each["after"]]]] = FAR
    return arrays._replace(orders=orders, links=links, exits=exits)


def part_of(arrays: Arrays, kept: Ints, least_setups: Ints) -> Arrays:
    """Only these operations, in rising order. Any other could have come before one, so each set-up takes its least."""
    operations = arrays.operations[kept]
    own_ways = _rows(operations, "way")
    ways, links = arrays.ways[own_ways], arrays.links[_rows(operations, "link")]
    links = links[np.isin(links["before"], kept)]
    for table, field in ((ways, "operation"), (links, "before"), (links, "after")):
        table[field] = np.searchsorted(kept, table[field])
    exits = links[np.argsort(links["before"], kind="stable")]
    own_orders, operations["order"] = np.unique(operations["order"], return_inverse=True)
    orders, machines = arrays.orders[own_orders], arrays.machines.copy()
    ways["setup_time"], operations["family"] = least_setups[own_ways], np.arange(len(kept))
    machines["family"], machines["table"] = len(kept), NONE
    for table, name, owners in (
        (operations, "way", ways["operation"]),
        (operations, "link", links["after"]),
        (operations, "exit", exits["before"]),
        (orders, "operation", operations["order"]),
    ):
        firsts = np.searchsorted(owners, np.arange(len(table) + 1))
        table[f"first_{name}"], table[f"stop_{name}"] = firsts[:-1], firsts[1:]
    sequence = np.searchsorted(kept, arrays.sequence[np.isin(arrays.sequence, kept)])
    return arrays._replace(
        operations=operations, orders=orders, machines=machines, ways=ways, links=links, exits=exits, sequence=sequence
    )


def _rows(table: Records, name: str) -> Ints:
    return np.concatenate([np.arange(*each) for each in table[[f"first_{name}", f"stop_{name}"]].tolist()])


def tied_groups(arrays: Arrays) -> list[list[int]]:
    """The operations, in groups that longest waits tie together, the largest first."""
    leader = list(range(len(arrays.operations)))

    def find(operation: int) -> int:
        while leader[operation] != operation:
            leader[operation] = leader[leader[operation]]
            operation = leader[operation]
        return operation

    for before, after in arrays.links[arrays.links["max_wait"] < FAR][["before", "after"]].tolist():
        leader[find(after)] = find(before)
    groups = defaultdict[int, list[int]](list)
    for operation in range(len(leader)):
        groups[find(operation)].append(operation)
    return sorted(groups.values(), key=len, reverse=True)
