"""Tabu search on the critical path.

A lot moves within its critical block, with the makespan estimated as by Balas and Vazacopoulos (1998), or is inserted
on another of its machines, after Mastrolilli and Gambardella (2000).
"""

from typing import NamedTuple

from solvers.compiled.kernels import NEVER, Floats, Ints, Rng, below, chance, copy_into, inlined, kernel
from solvers.kinds.forge_cell.arrays import Arrays
from solvers.kinds.forge_cell.local_search.graph import DisjunctiveGraph, feeding_times, may_lead_to, move, setup_after
from solvers.kinds.forge_cell.local_search.lots import Lots, lot_time

TABU_SLOTS = 1 << 16
ITERATION, MAKESPAN, BEST, IMPROVED_AT = range(4)
_LOT, _MODE, _BEFORE = range(3)


class TabuMemory(NamedTuple):
    counters: Ints
    tabu: Ints
    """By the hash of two nodes: the iteration until which the first may not be put before the second."""
    best_mode: Ints
    best_order: Ints
    path: Ints
    choice: Ints
    """(2, 3): the best allowed move so far, and a random one for when all are tabu."""
    score: Floats
    """(2,)"""


class Parameters(NamedTuple):
    tenure: int
    load_weight: float
    """How much a move's change of total machine time counts beside its estimated makespan."""
    random_moves: int
    """Made first, to leave a known schedule."""
    has_setups: bool


@inlined
def _slot(one: int, other: int) -> int:
    return (one * 40_503 + other * 7) & (TABU_SLOTS - 1)


@inlined
def _consider(memory: TabuMemory, rng: Rng, option: tuple[int, int, int], score: float, is_allowed: bool) -> None:
    noise = chance(rng)
    for row, value in ((0, score + noise * 1e-3 if is_allowed else float(NEVER)), (1, noise)):
        if value < memory.score[row]:
            memory.score[row] = value
            memory.choice[row, _LOT], memory.choice[row, _MODE], memory.choice[row, _BEFORE] = option


@inlined
def _critical_path(lots: Lots, graph: DisjunctiveGraph, makespan: int, rng: Rng, path: Ints) -> int:
    none, lot, ties, count = len(graph.order), 0, 0, 0
    for start in range(none + 1, len(graph.head)):
        first = graph.following[start]
        if first < none and graph.head[first] + graph.tail[first] == makespan:
            ties += 1
            lot = first if below(rng, ties) == 0 else lot
    while lot < none:
        path[count], count = lot, count + 1
        after, successor = graph.following[lot], lots.successor[lot]
        by_machine = graph.length[lot] + graph.setup[after] + graph.tail[after] == graph.tail[lot]
        by_chain = successor < none and graph.lag[successor] + graph.tail[successor] == graph.tail[lot]
        lot = successor if by_chain and (not by_machine or below(rng, 2)) else after
    return count


@inlined
def _try_shift(
    arrays: Arrays,
    lots: Lots,
    graph: DisjunctiveGraph,
    memory: TabuMemory,
    rng: Rng,
    parameters: Parameters,
    places: tuple[int, int],
) -> None:
    """Moves the lot at one place of a critical block to another, and estimates the longest path through all between."""
    origin, target = places
    path, lot, low, high = memory.path, memory.path[origin], min(origin, target), max(origin, target)
    forwards, machine = origin < target, graph.machine[lot]
    if may_lead_to(
        lots,
        graph,
        lots.successor[lot] if forwards else path[target],
        path[target] if forwards else lots.predecessor[lot],
    ):
        return
    before, after = graph.previous[path[low]], graph.following[path[high]]
    clock, estimate, extra, is_tabu = graph.head[before] + graph.length[before], 0, 0, False
    for place in range(low, high + 1):
        if forwards:
            node = lot if place == high else path[place + 1]
        else:
            node = lot if place == low else path[place - 1]
        setup = setup_after(arrays, lots, graph, machine, before, node) if parameters.has_setups else 0
        fed = graph.head[lots.predecessor[node]] + max(graph.first_load[node] + setup, graph.feeding[node])
        start, successor = max(clock + setup, fed), lots.successor[node]
        estimate = max(estimate, start + graph.lag[successor] + graph.tail[successor])
        if estimate > memory.score[0] and not parameters.has_setups:
            return
        is_tabu |= memory.tabu[_slot(node, lot) if forwards else _slot(lot, node)] > memory.counters[ITERATION]
        before, clock, extra = node, start + graph.length[node], extra + setup - graph.setup[node]
    setup = setup_after(arrays, lots, graph, machine, before, after)
    estimate, extra = max(estimate, clock + setup + graph.tail[after]), extra + setup - graph.setup[after]
    option = (lot, graph.mode[lot], path[target] if forwards else graph.previous[path[target]])
    _consider(
        memory, rng, option, estimate + parameters.load_weight * extra, not is_tabu or estimate < memory.counters[BEST]
    )


@inlined
def _try_machine(
    arrays: Arrays,
    lots: Lots,
    graph: DisjunctiveGraph,
    memory: TabuMemory,
    rng: Rng,
    parameters: Parameters,
    option: tuple[int, int],
) -> int:
    """Finds the best place for a lot in another mode. Gives how many places it looked at."""
    lot, mode = option
    none, machine, quantity = len(graph.order), arrays.modes.machine[mode], lots.quantity[lot]
    predecessor, successor, length = lots.predecessor[lot], lots.successor[lot], lot_time(arrays, mode, quantity)
    first_load = feeding = onward = looked = 0
    if predecessor < none:
        first_load, feeding = feeding_times(arrays, graph.mode[predecessor], mode, quantity)
    if successor < none:
        onward, fed = feeding_times(arrays, mode, graph.mode[successor], quantity)
        onward = max(onward + graph.setup[successor], fed) + graph.tail[successor]
    before, after = graph.previous[lot], graph.following[lot]
    closing = setup_after(arrays, lots, graph, graph.machine[lot], before, after)
    closed = graph.head[before] + graph.length[before] + closing + graph.tail[after]
    extra = length - graph.length[lot] + closing - graph.setup[lot] - graph.setup[after]
    before = none + 1 + machine
    best, best_estimate, best_before = float(NEVER), NEVER, before
    while before != none and not may_lead_to(lots, graph, successor, before):
        after, looked = graph.following[before], looked + 1
        # Every later place begins later still.
        at_least = graph.head[before] + graph.length[before] + max(length, onward) + parameters.load_weight * extra
        if at_least > min(best, memory.score[0]) and not parameters.has_setups:
            break
        if not may_lead_to(lots, graph, after, predecessor):
            setup = setup_after(arrays, lots, graph, machine, before, lot) if parameters.has_setups else 0
            next_setup = setup_after(arrays, lots, graph, machine, lot, after) if parameters.has_setups else 0
            fed = graph.head[predecessor] + max(first_load + setup, feeding)
            start = max(graph.head[before] + graph.length[before] + setup, fed)
            estimate = start + max(length + next_setup + graph.tail[after], onward)
            score = estimate + parameters.load_weight * (extra + setup + next_setup - graph.setup[after])
            if score < best:
                best, best_estimate, best_before = score, estimate, before
        before = after
    if best_estimate < NEVER:
        is_tabu = memory.tabu[_slot(lot, none + 1 + machine)] > memory.counters[ITERATION]
        is_allowed = not is_tabu or max(best_estimate, closed) < memory.counters[BEST]
        _consider(memory, rng, (lot, mode, best_before), best + max(0, closed - best_estimate), is_allowed)
    return looked


@inlined
def _try_all(
    arrays: Arrays, lots: Lots, graph: DisjunctiveGraph, memory: TabuMemory, rng: Rng, parameters: Parameters
) -> tuple[int, int]:
    """Gives the moves tried and the steps taken."""
    path, count = memory.path, _critical_path(lots, graph, memory.counters[MAKESPAN], rng, memory.path)
    first = last = tried = steps = 0
    # A very long path is looked at a stretch at a time.
    begin = below(rng, max(1, count - 150))
    for place in range(begin, min(count, begin + 151)):
        lot = path[place]
        if place == begin or place > last:
            first = last = place
            while last + 1 < min(count, begin + 151) and graph.following[path[last]] == path[last + 1]:
                last += 1
        for target in range(first, last + 1):
            at_an_end = place in (first, last) or target in (first, last)
            joins_family = parameters.has_setups and graph.family[path[target]] == graph.family[lot]
            if target not in (place, place - 1) and (at_an_end or joins_family):
                _try_shift(arrays, lots, graph, memory, rng, parameters, (place, target))
                tried, steps = tried + 1, steps + 4 + abs(target - place)
        for mode in range(arrays.modes.first[lots.operation[lot]], arrays.modes.first[lots.operation[lot] + 1]):
            if mode != graph.mode[lot]:
                tried, steps = (
                    tried + 1,
                    steps + 6 + _try_machine(arrays, lots, graph, memory, rng, parameters, (lot, mode)),
                )
    return tried, steps


@inlined
def _forbid_undoing(graph: DisjunctiveGraph, memory: TabuMemory, option: Ints, until: int) -> None:
    lot, before, none = option[_LOT], option[_BEFORE], len(graph.order)
    if option[_MODE] != graph.mode[lot]:
        memory.tabu[_slot(lot, none + 1 + graph.machine[lot])] = until
    elif before < none and graph.place[before] > graph.place[lot]:
        while before != lot:
            memory.tabu[_slot(lot, before)], before = until, graph.previous[before]
    else:
        while graph.following[before] != lot:
            before = graph.following[before]
            memory.tabu[_slot(before, lot)] = until


@kernel
def search(
    arrays: Arrays,
    lots: Lots,
    graph: DisjunctiveGraph,
    memory: TabuMemory,
    rng: Rng,
    parameters: Parameters,
    most_steps: int,
) -> tuple[int, int]:
    """Gives the moves tried and the steps taken."""
    counters, tried, steps, random_moves = memory.counters, 0, 0, parameters.random_moves
    while steps < most_steps:
        counters[ITERATION] += 1
        memory.score[:] = NEVER
        more_tried, more_steps = _try_all(arrays, lots, graph, memory, rng, parameters)
        tried, steps = tried + more_tried, steps + more_steps + 20 + len(graph.order) // 2
        if memory.score[1] == NEVER:
            continue
        option = memory.choice[1 if random_moves > 0 or memory.score[0] == NEVER else 0]
        _forbid_undoing(
            graph, memory, option, counters[ITERATION] + parameters.tenure + below(rng, parameters.tenure + 1)
        )
        counters[MAKESPAN] = move(arrays, lots, graph, option[_LOT], option[_MODE], option[_BEFORE])
        random_moves -= 1
        if counters[MAKESPAN] < counters[BEST] or random_moves == 0:
            counters[BEST], counters[IMPROVED_AT] = counters[MAKESPAN], counters[ITERATION]
            copy_into(memory.best_order, graph.order)
            copy_into(memory.best_mode, graph.mode[: len(graph.order)])
    return tried, steps
