"""Moves on a sequence of operations. Each takes along the predecessors or successors that it would otherwise pass."""

from typing import NamedTuple

from solvers.compiled.kernels import NONE, Ints, Rng, at, below, inlined, kernel
from solvers.kinds.plant.arrays import FAR, Arrays, Records


class Lineup(NamedTuple):
    sequence: Ints
    place: Ints
    """Of each operation in the sequence."""
    ways: Ints
    """Of each operation; NONE lets the decoder choose."""
    is_moving: Ints
    """All 0 between moves."""
    moving: Ints
    changed: Ints
    """(2,): the first and the last place that a move has touched."""


@inlined
def _touch(lineup: Lineup, one: int, other: int) -> None:
    lineup.changed[0], lineup.changed[1] = min(lineup.changed[0], one, other), max(lineup.changed[1], one, other)


@kernel
def _shift(arrays: Arrays, lineup: Lineup, operation: int, target: int) -> None:
    """Moves an operation past the one at the place `target`."""
    source = lineup.place[operation]
    step, count, written = 1 if target > source else -1, 0, source
    lineup.is_moving[operation] = 1
    _touch(lineup, source, target)
    for place in range(source, target + step, step):
        each = lineup.sequence[at(place)]
        if lineup.is_moving[at(each)]:
            lineup.moving[count], count, own = each, count + 1, arrays.operations[at(each)]
            for row in range(own.first_exit, own.stop_exit) if step > 0 else range(own.first_link, own.stop_link):
                other = arrays.exits[at(row)].after if step > 0 else arrays.links[at(row)].before
                lineup.is_moving[at(other)] = (lineup.place[at(other)] - target) * step <= 0
        else:
            lineup.sequence[at(written)], lineup.place[at(each)], written = each, written, written + step
    for each in lineup.moving[:count]:
        lineup.sequence[at(written)], lineup.place[at(each)], written = each, written, written + step
        lineup.is_moving[at(each)] = 0


@inlined
def _way_on(arrays: Arrays, operation: int, machine: int) -> int:
    for way in range(arrays.operations[at(operation)].first_way, arrays.operations[at(operation)].stop_way):
        if arrays.ways[at(way)].machine == machine:
            return way
    return NONE


@inlined
def _rival(arrays: Arrays, lineup: Lineup, entries: Records, operation: int, span: tuple[int, int], sort: int) -> int:
    """An operation ahead of this one in `span`, or behind it if that runs upwards: on its machine for an even `sort`,
    else on any machine that could do it. Sorts 2 and 3 want its family too, and 4 and up skip that many halves."""
    machine, family = arrays.ways[entries[operation].way].machine, arrays.operations[operation].family
    skips, step = sort // 2 - 2, 1 if span[1] > span[0] else -1
    for place in range(span[0] + step, span[1] + step, step) if span[0] != span[1] else range(0):
        other = lineup.sequence[at(place)]
        if sort // 2 != 1 or arrays.operations[at(other)].family == family:
            own = arrays.ways[at(entries[at(other)].way)].machine
            if own == machine or (sort & 1 and _way_on(arrays, operation, own) != NONE):
                if skips < 0:
                    return other
                skips -= 1
    return NONE


@inlined
def _shift_order(arrays: Arrays, lineup: Lineup, operation: int, by: int, first: int) -> None:
    """Moves an operation and the later ones of its order by so many places, which keeps the others between them."""
    order, since = arrays.orders[arrays.operations[operation].order], lineup.place[operation]
    for number in range(order.stop_operation - order.first_operation):
        each = order.first_operation + number if by < 0 else order.stop_operation - 1 - number
        if each == operation or lineup.place[each] > since:
            lineup.ways[each] = NONE
            _shift(arrays, lineup, each, min(max(lineup.place[each] + by, first), len(lineup.sequence) - 1))


@inlined
def _shift_batch(arrays: Arrays, lineup: Lineup, entries: Records, operation: int, target: int, first: int) -> None:
    """Moves an operation, and those of its family that are next to it on its machine on the side away from `target`."""
    family = arrays.operations[operation].family
    step = 1 if target < lineup.place[operation] else -1
    while operation != NONE:
        span = lineup.place[operation], len(lineup.sequence) - 1 if step > 0 else first
        neighbour = _rival(arrays, lineup, entries, operation, span, 0)
        _shift(arrays, lineup, operation, target)
        target = lineup.place[operation] + step
        operation = neighbour if neighbour != NONE and arrays.operations[neighbour].family == family else NONE
        if not first <= target < len(lineup.sequence):
            return


@inlined
def _gather(arrays: Arrays, lineup: Lineup, operation: int) -> None:
    """Draws the successors that must not wait long up behind an operation."""
    while operation != NONE:
        own, ahead, operation = arrays.operations[operation], operation, NONE
        for row in range(own.first_exit, own.stop_exit):
            if arrays.exits[row].max_wait < FAR:
                operation = arrays.exits[row].after
        if operation != NONE:
            _shift(arrays, lineup, operation, lineup.place[ahead] + 1)


@kernel
def propose(arrays: Arrays, lineup: Lineup, entries: Records, rng: Rng, sweep: int, first: int, reach: int) -> bool:
    """Changes the lineup near the place `sweep`, and never before `first`. Gives whether it has."""
    last, sort = len(lineup.sequence) - 1, below(rng, 20)
    place = min(sweep + below(rng, 2 * reach), last - below(rng, min(reach, last - sweep + 1)))
    operation, is_later = lineup.sequence[place], below(rng, 2)
    machine = arrays.ways[entries[operation].way].machine
    lineup.changed[0] = lineup.changed[1] = place
    if sort < 14 and machine != NONE:
        is_later = below(rng, 2) if sort < 12 else 1
        span = place, min(last, place + 8 * reach) if is_later else first
        other = _rival(arrays, lineup, entries, operation, span, (0, 0, 1, 1, 2, 3, 3, 4, 5, 7, 9, 13, 3, 3)[sort])
        if other == NONE:
            return False
        theirs, target = arrays.ways[entries[other].way].machine, lineup.place[other]
        _touch(lineup, place, target)
        if sort >= 12:
            # The later one of the same family comes to this one.
            way = _way_on(arrays, other, machine)
            lineup.ways[other] = lineup.ways[other] if way == NONE else way
            operation, target = other, place + below(rng, 2)
        elif theirs != machine:
            lineup.ways[operation] = _way_on(arrays, operation, theirs)
            if below(rng, 2):
                lineup.ways[other] = _way_on(arrays, other, machine)
            target = target if below(rng, 2) else place
        elif below(rng, 4) == 0:
            _shift(arrays, lineup, other, place)
        elif below(rng, 2):
            _shift_batch(arrays, lineup, entries, operation, target, first)
            return True
        _shift(arrays, lineup, operation, target)
    elif sort < 17:
        by = 1 + below(rng, reach)
        lineup.ways[operation] = NONE if sort == 16 else lineup.ways[operation]
        _shift(arrays, lineup, operation, min(place + by, last) if is_later else max(place - by, first))
    else:
        by = 1 + below(rng, reach << below(rng, 5))
        _shift_order(arrays, lineup, operation, by if is_later else -by, first)
    if below(rng, 2):
        _gather(arrays, lineup, operation)
    return True
