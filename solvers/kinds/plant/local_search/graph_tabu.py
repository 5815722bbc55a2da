"""Tabu search for the makespan (Nowicki and Smutnicki, 1996), with the moves N7 (Zhang, Li, Guan and Rao, 2007).

Moves are priced by heads and tails (Balas and Vazacopoulos, 1998). What is tabu is to restore a reversed arc
(Dell'Amico and Trubian, 1993). A critical operation may also change its machine (Mastrolilli and Gambardella, 2000).
"""

from solvers.compiled.kernels import NEVER, NONE, SLICE_WORK, Ints, at, below, inlined, kernel
from solvers.kinds.plant.arrays import Arrays
from solvers.kinds.plant.local_search.graph_iterated import Walk, keep, places_touched
from solvers.kinds.plant.local_search.graph_moves import block_move, free_move
from solvers.kinds.plant.local_search.graph_nodes import (
    Graph,
    Move,
    deciding_source,
    end_behind,
    ready,
    relink,
    reorder,
    reverse_of,
    signed,
)
from solvers.kinds.plant.local_search.graph_paths import SLOTS, Tabu, find_ends, find_tails, last_critical, onward

_STEPS_PER_WORK = 250
_STEPS_PER_TRY = 20
_SURE_REACH = 12
"""Moves past more operations than this are sampled, so that a long block costs no more than a few short ones."""


@inlined
def _add(moves: Ints, count: int, move: Move) -> int:
    if count == len(moves) or move.first == NONE:
        return count
    moves[count, 0], moves[count, 1], moves[count, 2], moves[count, 3] = move
    return count + 1


@inlined
def _add_exchanges(arrays: Arrays, graph: Graph, tabu: Tabu, count: int, early: int, late: int) -> int:
    """Both ways to put `late` before `early`, unless their heads or tails suggest a cycle."""
    nodes = graph.nodes
    if onward(arrays, graph, tabu, early) < tabu.tails[at(late)] + nodes[at(late)].setup:
        count = _add(tabu.moves, count, Move(early, early, late, signed(nodes[at(early)].way)))
    if nodes[at(early)].next != late and ready(graph, late) < graph.ends[at(early)] + nodes[at(early)].setup:
        before = signed(nodes[at(early)].previous)
        count = _add(tabu.moves, count, Move(late, late, before, signed(nodes[at(late)].way)))
    return count


@inlined
def _list_moves(arrays: Arrays, graph: Graph, tabu: Tabu, last: int) -> int:
    """Goes back along one critical path, block by block."""
    nodes, operations, count, rng = graph.nodes, len(graph.sequence), 0, tabu.rng
    first_place = tabu.clock[0].first_place
    while graph.places[at(last)] >= first_place:
        first, length = last, 1
        while graph.places[nodes[at(first)].previous] >= first_place:
            slack = graph.ends[nodes[at(first)].previous] + nodes[at(first)].setup - ready(graph, first)
            if slack < 0 or (slack == 0 and below(rng, 2)):
                break
            first, length = signed(nodes[at(first)].previous), length + 1
        inner = first
        for rank in range(length):
            for side in range(2):
                early, late, reach = (first, inner, rank) if side else (inner, last, (length - 1 - rank) * (rank > 0))
                if reach and (reach <= _SURE_REACH or below(rng, reach * reach) < _SURE_REACH**2 // 2):
                    count = _add_exchanges(arrays, graph, tabu, count, early, late)
            own = arrays.operations[at(inner)]
            for _ in range(2 if rank and graph.has_setups else 0):
                count = _add(tabu.moves, count, block_move(graph, inner, rng))
            for _ in range(min(3 * (own.stop_way - own.first_way - 1) + graph.has_setups, 8)):
                count = _add(tabu.moves, count, free_move(arrays, graph, inner, rng))
            inner = signed(nodes[at(inner)].next)
        is_ready = graph.ends[at(first)] - nodes[at(first)].run == ready(graph, first)
        last = deciding_source(graph, first) if is_ready else operations
    return count


@inlined
def _slot(early: int, late: int) -> int:
    return at((early * 40507 + late) & (SLOTS - 1))


@inlined
def _estimate(arrays: Arrays, graph: Graph, tabu: Tabu, before: int, after: int) -> tuple[int, int]:
    """The longest path through a machine's stretch between two nodes, and the number of operations in it."""
    nodes, end, longest, length = graph.nodes, graph.ends[at(before)], 0, 0
    node = signed(nodes[at(before)].next)
    while node != after:
        end = end_behind(graph, node, end)
        longest = max(longest, end + onward(arrays, graph, tabu, node))
        node, length = signed(nodes[at(node)].next), length + 1
    return max(longest, end + nodes[at(after)].setup + tabu.tails[at(after)]), length


@inlined
def _cross(graph: Graph, tabu: Tabu, move: Move, until: int) -> int:
    """Before a move: the iteration until which it is tabu. With an `until`, its reversal becomes tabu till then."""
    nodes, places, latest = graph.nodes, graph.places, 0
    if move.way != nodes[at(move.first)].way:
        if until:
            tabu.forbidden_until[_slot(move.first, -1 - signed(nodes[at(move.first)].way))] = until
        return tabu.forbidden_until[_slot(move.first, -1 - move.way)]
    advances = places[at(move.behind)] < places[at(move.first)]
    other, stop = (move.behind, signed(nodes[at(move.first)].previous)) if advances else (move.last, move.behind)
    while other != stop:
        other = signed(nodes[at(other)].next)
        early, late = (other, move.first) if advances else (move.last, other)
        latest = max(latest, tabu.forbidden_until[_slot(late, early)])
        if until:
            tabu.forbidden_until[_slot(early, late)] = until
    return latest


@inlined
def _choose(arrays: Arrays, graph: Graph, tabu: Tabu, count: int, best: int) -> tuple[int, int]:
    """The best move that is not tabu or promises a new best, or else a random one; and the steps taken."""
    nodes, chosen, least, ties, steps = graph.nodes, below(tabu.rng, count), NEVER, 0, 0
    for row in range(count):
        move = Move(tabu.moves[row, 0], tabu.moves[row, 1], tabu.moves[row, 2], tabu.moves[row, 3])
        reverse, left_behind = reverse_of(graph, move), signed(nodes[at(move.last)].next)
        before, after = move.behind, signed(nodes[at(move.behind)].next)
        relink(arrays, graph, move)
        estimate = 0
        if move.way != reverse.way:
            estimate = graph.ends[at(reverse.behind)] + nodes[at(left_behind)].setup + tabu.tails[at(left_behind)]
        elif graph.places[at(move.behind)] < graph.places[at(move.first)]:
            after = left_behind
        else:
            before = reverse.behind
        through, length = _estimate(arrays, graph, tabu, before, after)
        estimate, steps = max(estimate, through), steps + _STEPS_PER_TRY + 2 * length
        relink(arrays, graph, reverse)
        if estimate <= least and (estimate < best or _cross(graph, tabu, move, 0) <= tabu.clock[0].iteration):
            ties = ties + 1 if estimate == least else 1
            if below(tabu.rng, ties) == 0:
                chosen, least = row, estimate
    return chosen, steps


@kernel
def tabu_search(arrays: Arrays, graph: Graph, tabu: Tabu, walk: Walk) -> int:
    """Goes on for one slice from a loaded graph, and gives the work done."""
    clock, best, operations, steps = tabu.clock[0], walk.best, len(graph.sequence), 0
    stop_stale = operations
    while True:
        find_tails(arrays, graph, tabu, stop_stale)
        last, makespan = last_critical(graph, tabu, len(arrays.orders))
        if arrays.makespan_cost * makespan < best.price[0].cost:
            keep(graph, best, arrays.makespan_cost * makespan, 0)
            clock.improved_at, steps = clock.iteration, steps + operations
        if steps >= SLICE_WORK * _STEPS_PER_WORK:
            return steps // _STEPS_PER_WORK
        count = _list_moves(arrays, graph, tabu, last)
        clock.iteration += 1
        walk.progress[0].tried += count
        steps, stop_stale = steps + clock.stop_place - clock.first_place + 2 * len(arrays.orders) + _STEPS_PER_TRY, 0
        if count == 0:
            continue
        row, spent = _choose(arrays, graph, tabu, count, best.price[0].cost // arrays.makespan_cost)
        move = Move(tabu.moves[row, 0], tabu.moves[row, 1], tabu.moves[row, 2], tabu.moves[row, 3])
        reverse = reverse_of(graph, move)
        until = clock.iteration + clock.tenure + below(tabu.rng, clock.tenure)
        _cross(graph, tabu, move, until)
        relink(arrays, graph, move)
        low, high = places_touched(graph, move)
        steps += spent
        if reorder(graph, move):
            find_ends(graph, low, clock.stop_place)
            # A set-up that waits for parts lengthens the paths into it, from anywhere before it.
            stop_stale = clock.stop_place if arrays.setups_need_parts else high
            steps += 2 * (high - low)
        else:
            _cross(graph, tabu, reverse, until)
            relink(arrays, graph, reverse)
