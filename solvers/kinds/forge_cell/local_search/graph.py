"""The disjunctive graph (Roy and Sussmann, 1964): lots in sequence on their machines, with heads and tails."""

from typing import NamedTuple

from solvers.compiled.calendars import worked_by
from solvers.compiled.kernels import Ints, at, copy_into, inlined, kernel, zeros
from solvers.kinds.forge_cell.arrays import Arrays, setup_for
from solvers.kinds.forge_cell.local_search.lots import Lots, lot_time, overlap


class DisjunctiveGraph(NamedTuple):
    """By node: the lots, then "none", then one for the start of each machine."""

    mode: Ints
    machine: Ints
    family: Ints
    previous: Ints
    following: Ints
    length: Ints
    setup: Ints
    first_load: Ints
    """From the predecessor's start until this lot's set-up can begin."""
    feeding: Ints
    """From the predecessor's start until this lot can start without starving."""
    lag: Ints
    """Both together, with the present set-up."""
    head: Ints
    """The start."""
    tail: Ints
    """From the start to the end of all that follows."""
    order: Ints
    """The lots, each after its predecessor and after the one before it on its machine."""
    place: Ints
    marked: Ints
    spare: Ints


def new_graph(arrays: Arrays, lots: Lots) -> DisjunctiveGraph:
    none = len(lots.quantity)
    graph = DisjunctiveGraph(*(zeros(none + 1 + len(arrays.opens)) for _ in DisjunctiveGraph._fields))._replace(
        order=zeros(none)
    )
    graph.family[:none], graph.family[none + 1 :] = arrays.family[lots.operation], arrays.initial_family
    # The graph knows no calendars, so it counts working time. That is exact where all machines share one.
    for machine in range(len(arrays.opens)):
        graph.head[none + 1 + machine] = worked_by(arrays.calendars, machine, arrays.opens[[machine]])[0]
    graph.feeding[:none] = worked_by(arrays.calendars, 0, lots.ready)
    return graph


@inlined
def setup_after(arrays: Arrays, lots: Lots, graph: DisjunctiveGraph, machine: int, before: int, lot: int) -> int:
    """Where set-ups are lost when idle, each lot is assumed to need one."""
    return 0 if lot == len(graph.order) else setup_for(arrays, machine, graph.family[before], lots.operation[lot], True)


@inlined
def feeding_times(arrays: Arrays, predecessor_mode: int, mode: int, quantity: int) -> tuple[int, int]:
    if quantity == 1:
        return lot_time(arrays, predecessor_mode, 1), 0
    return overlap(arrays, predecessor_mode, mode, quantity)


@kernel
def _refresh(arrays: Arrays, lots: Lots, graph: DisjunctiveGraph, lot: int) -> None:
    if lot < len(graph.order):
        mode, predecessor, quantity = graph.mode[lot], lots.predecessor[lot], lots.quantity[lot]
        graph.length[lot] = lot_time(arrays, mode, quantity)
        graph.setup[lot] = setup_after(arrays, lots, graph, graph.machine[lot], graph.previous[lot], lot)
        if predecessor < len(graph.order):
            graph.first_load[lot], graph.feeding[lot] = feeding_times(arrays, graph.mode[predecessor], mode, quantity)
        graph.lag[lot] = max(graph.first_load[lot] + graph.setup[lot], graph.feeding[lot])


@kernel
def _longest_paths(lots: Lots, graph: DisjunctiveGraph, first: int, last: int) -> int:
    """Heads from place `first` on, and tails up to place `last`. Gives the makespan."""
    head, tail, length, setup, lag = graph.head, graph.tail, graph.length, graph.setup, graph.lag
    for lot in graph.order[first:]:
        before, predecessor = at(graph.previous[at(lot)]), at(lots.predecessor[at(lot)])
        head[at(lot)] = max(head[before] + length[before] + setup[at(lot)], head[predecessor] + lag[at(lot)])
    for place in range(last, -1, -1):
        lot = at(graph.order[at(place)])
        after, successor = at(graph.following[lot]), at(lots.successor[lot])
        tail[lot] = max(length[lot] + setup[after] + tail[after], lag[successor] + tail[successor])
    makespan, none = 0, len(graph.order)
    for start in range(none + 1, len(head)):
        lot = graph.following[start]
        makespan = max(makespan, head[lot] + tail[lot])
    return makespan


@kernel
def arrange(arrays: Arrays, lots: Lots, graph: DisjunctiveGraph, mode_of: Ints, order: Ints) -> int:
    """Puts the lots on their machines in `order`, and gives the makespan."""
    none = len(order)
    copy_into(graph.order, order)
    copy_into(graph.mode, mode_of)
    graph.following[:] = none
    for place in range(none - 1, -1, -1):
        lot = order[place]
        graph.place[lot], graph.machine[lot] = place, arrays.modes.machine[mode_of[lot]]
        _link(graph, none + 1 + graph.machine[lot], lot)
    for lot in order:
        _refresh(arrays, lots, graph, lot)
    return _longest_paths(lots, graph, none - len(order), none - 1)


@inlined
def _link(graph: DisjunctiveGraph, before: int, lot: int) -> None:
    after = graph.following[before]
    graph.previous[lot], graph.following[lot], graph.following[before], graph.previous[after] = before, after, lot, lot


@inlined
def _put_behind(lots: Lots, graph: DisjunctiveGraph, early: int, late: int) -> None:
    """Mends the order after `early` has come to depend on `late`: it moves behind it, with all that depends on it."""
    kept, moved = graph.place[early], 0
    for lot in graph.order[graph.place[early] : graph.place[late] + 1]:
        if lot == early or graph.marked[graph.previous[lot]] or graph.marked[lots.predecessor[lot]]:
            graph.marked[lot], graph.spare[moved], moved = True, lot, moved + 1
        else:
            graph.order[kept], graph.place[lot], kept = lot, kept, kept + 1
    for lot in graph.spare[:moved]:
        graph.order[kept], graph.place[lot], graph.marked[lot], kept = lot, kept, False, kept + 1


@kernel
def move(arrays: Arrays, lots: Lots, graph: DisjunctiveGraph, lot: int, mode: int, before: int) -> int:
    """Puts a lot after the node `before`, which must not make a cycle. Gives the makespan."""
    none, old_before, old_after = len(graph.order), graph.previous[lot], graph.following[lot]
    graph.following[old_before], graph.previous[old_after] = old_after, old_before
    graph.mode[lot], graph.machine[lot] = mode, arrays.modes.machine[mode]
    _link(graph, before, lot)
    after = graph.following[lot]
    if before < none and graph.place[before] > graph.place[lot]:
        _put_behind(lots, graph, lot, before)
    elif after < none and graph.place[after] < graph.place[lot]:
        _put_behind(lots, graph, after, lot)
    first, last = none, graph.place[old_before] if old_before < none else 0
    for changed in (lot, after, old_after, lots.successor[lot]):
        if changed < none:
            _refresh(arrays, lots, graph, changed)
            first, last = min(first, graph.place[changed]), max(last, graph.place[changed])
    return _longest_paths(lots, graph, first, last)


@inlined
def may_lead_to(lots: Lots, graph: DisjunctiveGraph, one: int, other: int) -> bool:
    """False only if there is surely no path from `one` to `other`."""
    if one >= len(graph.order) or other >= len(graph.order) or graph.place[one] > graph.place[other]:
        return False
    step = graph.length[one]
    if lots.successor[one] < len(graph.order):
        step = min(step, graph.lag[lots.successor[one]])
    is_far_enough = graph.head[one] + step <= graph.head[other] and graph.tail[one] >= step + graph.tail[other]
    return one == other or is_far_enough
