"""Iterated local search (Lourenço, Martin and Stützle, 2003) for the whole criterion.

A round displaces whole orders, descends by moves on the critical tree, and is kept or not by the rule of Metropolis.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NONE, SLICE_WORK, Floats, Ints, Rng, at, below, chance, copy_into, inlined, kernel
from solvers.kinds.plant.arrays import Arrays, Records, record
from solvers.kinds.plant.local_search.graph_kicks import kick
from solvers.kinds.plant.local_search.graph_moves import block_move, free_move
from solvers.kinds.plant.local_search.graph_nodes import Graph, Move, load, relink, reorder, reverse_of
from solvers.kinds.plant.local_search.graph_tree import Tree, optimistic_change, price, retime_within, weigh

KEPT = record("cost overrun")
PROGRESS = record("direct_cost failures tried rounds")
_STEPS_PER_WORK = 300
_STEPS_PER_TRY = 25
_PATIENCE = 3.0
"""A descent ends after this many failed moves in a row for each critical operation."""
_LEAST_PATIENCE, _NEAR = 0.7, 3
"""It is given up sooner while it is more than this many temperatures above where the round began."""


class Kept(NamedTuple):
    """A schedule put aside."""

    sequence: Ints
    ways: Ints
    starts: Ints
    price: Records
    """One row. `overrun` is the time by which deadlines are missed."""


class Walk(NamedTuple):
    progress: Records
    """One row. `direct_cost` is what the graph's ways and set-ups cost."""
    base: Kept
    """Where the round began."""
    best: Kept
    ways: Ints
    starts: Ints
    old_ends: Ints
    old_sequence: Ints
    """These two are the graph's before the move that is being tried."""
    uphill_deltas: Floats
    """Of some recent rounds."""
    rng: Rng


class Settings(NamedTuple):
    temperature: float
    penalty: float
    """For each tick of overrun."""
    free_share: float
    """Of the moves, those that take no notice of the critical tree."""


@inlined
def keep(graph: Graph, kept: Kept, cost: int, overrun: int) -> None:
    kept.price[0].cost, kept.price[0].overrun = cost, overrun
    for operation in range(len(graph.sequence)):
        own = graph.nodes[operation]
        kept.sequence[operation], kept.ways[operation] = graph.sequence[operation], own.way
        kept.starts[operation] = graph.ends[operation] - own.run


@kernel
def next_round(arrays: Arrays, graph: Graph, walk: Walk, settings: Settings, cost: int, overrun: int) -> int:
    """Keeps the graph, which has this price, as the base or not, and loads the base after a large step."""
    progress, base = walk.progress[0], walk.base
    worsening = cost - base.price[0].cost + settings.penalty * (overrun - base.price[0].overrun)
    if worsening > 0:
        walk.uphill_deltas[progress.rounds % len(walk.uphill_deltas)] = worsening
    if worsening <= -settings.temperature * np.log(chance(walk.rng)):
        keep(graph, base, cost, overrun)
    for each in range(len(graph.sequence)):
        graph.sequence[each], walk.ways[each], walk.starts[each] = (
            base.sequence[each],
            base.ways[each],
            base.starts[each],
        )
    steps = kick(arrays, graph, walk.ways, walk.starts, walk.rng)
    progress.direct_cost = load(arrays, graph, graph.sequence, walk.ways)
    progress.rounds += 1
    return steps + 4 * len(graph.sequence)


@inlined
def places_touched(graph: Graph, move: Move) -> tuple[int, int]:
    """After `relink`: no time changes before this range, and `reorder` stays within it."""
    places = graph.places
    low, following = places[at(move.first)], places[graph.nodes[at(move.last)].next]
    return low if following == NONE else min(low, following), max(places[at(move.last)], places[at(move.behind)]) + 1


@inlined
def _restore(graph: Graph, walk: Walk, first_place: int, stop_reordered: int, stop_timed: int) -> None:
    for place in range(first_place, stop_timed):
        operation = at(graph.sequence[at(place)])
        graph.ends[operation] = walk.old_ends[operation]
    for place in range(first_place, stop_reordered):
        operation = walk.old_sequence[at(place)]
        graph.sequence[at(place)], graph.places[at(operation)] = operation, place


@kernel
def iterate(arrays: Arrays, graph: Graph, tree: Tree, walk: Walk, settings: Settings) -> int:
    """Goes on for one slice from a loaded graph, and gives the work done."""
    progress, best, rng, count = walk.progress[0], walk.best.price[0], walk.rng, len(graph.sequence)
    steps, critical, cost, overrun, is_new = 0, 0, 0, 0, True
    while True:
        if is_new:
            cost, overrun, makespan = price(arrays, graph)
            cost += progress.direct_cost
            if overrun < best.overrun or (overrun == best.overrun and cost < best.cost):
                keep(graph, walk.best, cost, overrun)
            copy_into(walk.old_ends, graph.ends)
            copy_into(walk.old_sequence, graph.sequence)
            critical = weigh(arrays, graph, tree, settings.penalty, makespan)
            steps, is_new = steps + 2 * count, False
        if steps >= SLICE_WORK * _STEPS_PER_WORK:
            return steps // _STEPS_PER_WORK
        is_near = cost - walk.base.price[0].cost < _NEAR * settings.temperature
        if progress.failures > (_PATIENCE if is_near else _LEAST_PATIENCE) * (critical + settings.free_share * count):
            steps += next_round(arrays, graph, walk, settings, cost, overrun)
            progress.failures, is_new = 0, True
            continue
        steps += _STEPS_PER_TRY
        progress.tried += 1
        progress.failures += 1
        is_free = critical == 0 or chance(rng) < settings.free_share
        operation = below(rng, count) if is_free else tree.critical[at(below(rng, critical))]
        own = arrays.operations[at(operation)]
        if is_free or (own.stop_way - own.first_way > 1 and below(rng, 2) == 0):
            move = free_move(arrays, graph, operation, rng)
        else:
            move = block_move(graph, operation, rng)
        if move.first == NONE:
            continue
        reverse = reverse_of(graph, move)
        direct = relink(arrays, graph, move)
        low, high = places_touched(graph, move)
        gain = -direct - optimistic_change(graph, tree, move, reverse, progress.tried)
        if gain > 0 and reorder(graph, move):
            stop, is_timed = retime_within(graph, tree, low, progress.tried, gain)
            steps += 2 * (stop - low + high - low)
            if is_timed:
                new_cost, new_overrun, _ = price(arrays, graph)
                if new_cost + progress.direct_cost + direct - cost + settings.penalty * (new_overrun - overrun) < 0:
                    progress.direct_cost += direct
                    progress.failures, is_new = 0, True
                    continue
            _restore(graph, walk, low, high, stop)
        relink(arrays, graph, reverse)
