"""Path-preserving 3-exchanges (Gambardella and Dorigo, 2000): neighbouring segments swap, if precedence allows."""

from typing import NamedTuple

from solvers.compiled.kernels import NEVER, NONE, Ints, Rng, below, copy_into, inlined, kernel, zeros
from solvers.compiled.precedence import Links
from solvers.kinds.assembly_line.arrays import Arrays, changeover, end_of_ahead

Exchange = tuple[int, int, int]
"""The places [first, middle) and [middle, stop) are exchanged."""

_LONGEST_SCAN = 48


class TimedSequence(NamedTuple):
    """(batches + 2,) by place. The batch on the line is first, and NONE is last."""

    batch: Ints
    entry_cost: Ints
    forecast: Ints
    overrun: Ints
    """The time by which the batches before this place miss their deadlines."""
    place_of: Ints
    """By batch."""
    spare: Ints


def timed_sequence(arrays: Arrays, order: Ints) -> TimedSequence:
    line = TimedSequence(*(zeros(len(order) + 2) for _ in TimedSequence._fields))
    line.batch[:] = [len(order), *order, NONE]
    line.forecast[0] = arrays.passage[-1]
    refresh(arrays, line, 1, len(order) + 1, True)
    return line


@inlined
def _cost(arrays: Arrays, ahead: int, batch: int) -> int:
    return 0 if batch == NONE else changeover(arrays, ahead, batch)


@inlined
def _enter(arrays: Arrays, ahead: int, forecast: int, batch: int) -> tuple[int, int]:
    """The next forecast, and by how much the batch ahead misses its deadline."""
    end = forecast if batch == NONE else end_of_ahead(arrays, ahead, forecast, batch)
    return end + (0 if batch == NONE else arrays.run[batch]), max(0, end - arrays.deadline[ahead])


@kernel
def refresh(arrays: Arrays, line: TimedSequence, first: int, stop: int, with_time: bool) -> None:
    """After the batches at the places [first, stop) have changed."""
    for place in range(first, stop):
        line.place_of[line.batch[place]] = place
    for place in range(first, stop + 1):
        line.entry_cost[place] = _cost(arrays, line.batch[place - 1], line.batch[place])
    for place in range(first, len(line.batch) if with_time else 0):
        line.forecast[place], late = _enter(arrays, line.batch[place - 1], line.forecast[place - 1], line.batch[place])
        line.overrun[place] = line.overrun[place - 1] + late


@inlined
def _is_linked(links: Links, line: TimedSequence, batch: int, first: int, stop: int) -> bool:
    for link in range(links.first[batch], links.first[batch + 1]):
        if first <= line.place_of[links.to[link]] < stop:
            return True
    return False


@inlined
def cost_change(arrays: Arrays, line: TimedSequence, first: int, middle: int, stop: int) -> int:
    batch, entry_cost = line.batch, line.entry_cost
    new = changeover(arrays, batch[first - 1], batch[middle]) + changeover(arrays, batch[stop - 1], batch[first])
    return (
        new + _cost(arrays, batch[middle - 1], batch[stop]) - entry_cost[first] - entry_cost[middle] - entry_cost[stop]
    )


@inlined
def propose(
    arrays: Arrays, line: TimedSequence, candidates: Ints, rng: Rng, any_length: bool
) -> tuple[Exchange, int, int]:
    """Fixes one segment, often so that a cheap changeover closes the gap that it leaves, and grows the other.

    Gives the cheapest such exchange (or, with `any_length`, a random one), its change of cost, and how many it tried.
    """
    end = len(line.batch) - 1
    one = 1 + below(rng, end - 1)
    if candidates.shape[1] and below(rng, 4):
        two = line.place_of[candidates[line.batch[one - 1], below(rng, 1 + below(rng, candidates.shape[1]))]]
    else:
        two = min(end, one + 1 + below(rng, 1 + below(rng, 12)))
    best, least, tried = (0, 0, 0), NEVER, 0
    forwards, most = below(rng, 2), 1 + below(rng, _LONGEST_SCAN)
    if two > one:
        for length in range(1, 1 + min(most, end - two if forwards else one - 1)):
            if forwards:
                exchange, blocked = (
                    (one, two, two + length),
                    _is_linked(arrays.before, line, line.batch[two + length - 1], one, two),
                )
            else:
                exchange, blocked = (
                    (one - length, one, two),
                    _is_linked(arrays.after, line, line.batch[one - length], one, two),
                )
            if blocked:
                break
            change, tried = cost_change(arrays, line, *exchange), tried + 1
            if change <= least or any_length:
                best, least = exchange, change
    return best, least, tried


@inlined
def retimed(arrays: Arrays, line: TimedSequence, exchange: Exchange) -> tuple[int, int, int]:
    """The makespan and the overrun after an exchange, and how many batches were timed to find them."""
    first, middle, stop = exchange
    ahead, forecast, overrun = line.batch[first - 1], line.forecast[first - 1], line.overrun[first - 1]
    for place in range(first, len(line.batch)):
        moved = place + middle - first
        batch = line.batch[place if place >= stop else moved if moved < stop else moved - (stop - first)]
        forecast, late = _enter(arrays, ahead, forecast, batch)
        ahead, overrun = batch, overrun + late
        if place >= stop and forecast == line.forecast[place]:
            return line.forecast[-1], overrun + line.overrun[-1] - line.overrun[place], place - first
    return forecast, overrun, len(line.batch) - first


@inlined
def apply_exchange(arrays: Arrays, line: TimedSequence, exchange: Exchange, with_time: bool) -> None:
    first, middle, stop = exchange
    copy_into(line.spare, line.batch[first:middle])
    copy_into(line.batch[first:], line.batch[middle:stop])
    copy_into(line.batch[first + stop - middle :], line.spare[: middle - first])
    refresh(arrays, line, first, stop, with_time)
