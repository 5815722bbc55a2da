"""Propagating the time windows that a makespan leaves, in a shop in which every operation makes one unit."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, Ints, copy_into, inlined, kernel, zeros
from solvers.compiled.precedence import Links, links_of, reversed_lists
from solvers.kinds.forge_cell.arrays import Arrays
from solvers.kinds.forge_cell.presolve import Presolved
from solvers.search.activity import Pausing

_MOST_PAIRS = 250_000
_PAIRS_PER_WORK = 150


class Network(NamedTuple):
    """A window is a head and a tail, the rows of a (2, operations) array, so that each rule serves both directions."""

    length: Ints
    maker: Ints
    machine: Ints
    """NONE where there is a choice; such an operation only passes windows along its chain."""
    of_machine: Links
    is_stale: Ints
    """(machines,)"""
    room: Ints
    """(3, operations)"""


@inlined
def _raise(network: Network, side: Ints, operation: int, value: int) -> None:
    if value > side[operation]:
        side[operation] = value
        network.is_stale[network.machine[operation]] = True


@inlined
def _pass_along_chains(network: Network, windows: Ints) -> None:
    maker, length, heads, tails = network.maker, network.length, windows[0], windows[1]
    for operation in range(len(maker)):
        if maker[operation] != NONE:
            _raise(network, heads, operation, heads[maker[operation]] + length[maker[operation]])
    for operation in range(len(maker) - 1, -1, -1):
        if maker[operation] != NONE:
            _raise(network, tails, maker[operation], tails[operation] + length[operation])


@kernel
def _edge_finding(network: Network, operations: Ints, heads: Ints, tails: Ints, makespan: int) -> bool:
    """Edge finding (Carlier and Pinson, 1994) and detectable precedences (Vilím, 2004). False on an overload."""
    length, count = network.length, len(operations)
    by_head, raised, packed = network.room[0, :count], network.room[1], network.room[2]
    for place in range(count):
        operation = operations[place]
        while place > 0 and heads[by_head[place - 1]] > heads[operation]:
            by_head[place], place = by_head[place - 1], place - 1
        by_head[place], raised[operation] = operation, heads[operation]
    for pivot in by_head:
        limit, work, end, forced = makespan - tails[pivot], 0, -NEVER, 0
        for place in range(count - 1, -1, -1):
            operation = by_head[place]
            if tails[operation] >= tails[pivot]:
                work += length[operation]
                end = max(end, heads[operation] + work)
            packed[place] = end
        if end > limit:
            return False
        earlier_end = -NEVER
        for place in range(count):
            operation = by_head[place]
            if tails[operation] >= tails[pivot]:
                earlier_end, work = max(earlier_end, heads[operation] + work), work - length[operation]
            elif earlier_end + length[operation] > limit:
                raised[operation] = max(raised[operation], end)
            elif heads[operation] + work + length[operation] > limit:
                raised[operation] = max(raised[operation], packed[place])
            if operation != pivot and heads[pivot] + length[pivot] + length[operation] + tails[operation] > makespan:
                forced = max(forced, heads[operation]) + length[operation]
        raised[pivot] = max(raised[pivot], forced)
    for operation in by_head:
        _raise(network, heads, operation, raised[operation])
    return True


@kernel
def _propagate(network: Network, windows: Ints, makespan: int) -> tuple[bool, int]:
    """Gives whether the windows may still hold a schedule, and the pairs of operations looked at."""
    pairs, is_changing = 0, True
    while is_changing and pairs < 20 * _MOST_PAIRS:
        _pass_along_chains(network, windows)
        for operation in range(len(network.length)):
            if windows[0, operation] + network.length[operation] + windows[1, operation] > makespan:
                return False, pairs
        pairs, is_changing = pairs + len(network.length), False
        for machine in range(len(network.is_stale) - 1):
            if network.is_stale[machine]:
                network.is_stale[machine], is_changing = False, True
                operations = network.of_machine.to[
                    network.of_machine.first[machine] : network.of_machine.first[machine + 1]
                ]
                pairs += 2 * len(operations) ** 2
                for side in range(2):
                    if not _edge_finding(network, operations, windows[side], windows[1 - side], makespan):
                        return False, pairs
    return True, pairs


@kernel
def _propagate_from(network: Network, windows: Ints, makespan: int, changed: int) -> tuple[bool, int]:
    network.is_stale[:] = changed == NONE
    network.is_stale[network.machine[changed]] = True
    return _propagate(network, windows, makespan)


@kernel
def _shave(network: Network, windows: Ints, trial: Ints, makespan: int, operation: int) -> tuple[bool, bool, int]:
    """Shaving (Martin and Shmoys, 1996): cuts off either end of a window if the operation cannot lie there.

    Gives whether the windows still hold, whether anything was cut, and the pairs of operations looked at.
    """
    length, has_cut, pairs = network.length[operation], False, 0
    for side in range(2):
        step = 1 + length // 8
        while pairs < 8 * _MOST_PAIRS:
            slack = makespan - windows[0, operation] - windows[1, operation] - length
            if slack < step:
                break
            copy_into(trial[0], windows[0])
            copy_into(trial[1], windows[1])
            trial[1 - side, operation] += slack - step + 1
            fits_there, looked = _propagate_from(network, trial, makespan, operation)
            pairs += looked
            if fits_there:
                break
            windows[side, operation] += step
            holds, looked = _propagate_from(network, windows, makespan, operation)
            step, has_cut, pairs = 2 * step, True, pairs + looked
            if not holds:
                return False, True, pairs
    return True, has_cut, pairs


class Windows:
    """Each method gives the heads and tails that a makespan leaves, or None if it leaves no schedule."""

    def __init__(self, arrays: Arrays, presolved: Presolved) -> None:
        modes, machines = arrays.modes, len(arrays.opens)
        machine = np.where(np.diff(modes.first) == 1, modes.machine[modes.first[:-1]], NONE)
        of_machine = links_of(reversed_lists([[each] * (each != NONE) for each in machine.tolist()], machines))
        self.maker = np.where(arrays.stock[arrays.input] == 0, presolved.maker, NONE)
        # The last flag belongs to no machine: it takes the marks of operations that have a choice.
        self.network = Network(
            presolved.shortest_load, self.maker, machine, of_machine, zeros(machines + 1), zeros(3, len(machine))
        )
        self.widest = np.stack([presolved.head, presolved.tail])
        pairs = int((np.diff(of_machine.first) ** 2).sum())
        self.are_affordable, self.gain_by_shaving = pairs <= _MOST_PAIRS, pairs > len(machine)

    def propagated(self, makespan: int) -> Pausing[Ints | None]:
        windows = self.widest.copy()
        holds, pairs = _propagate_from(self.network, windows, makespan, NONE)
        yield 15 + pairs // _PAIRS_PER_WORK
        return windows if holds else None

    def shaved(self, makespan: int) -> Pausing[Ints | None]:
        windows, has_cut = (yield from self.propagated(makespan)), self.gain_by_shaving
        trial, work = self.widest.copy(), 0
        while windows is not None and has_cut:
            has_cut = False
            for operation in np.argsort(-(windows.sum(axis=0) + 2 * self.network.length)).tolist():
                holds, was_cut, pairs = _shave(self.network, windows, trial, makespan, operation)
                has_cut, work = has_cut or was_cut, work + 5 + pairs // _PAIRS_PER_WORK
                if work > 500 or not holds:
                    yield work
                    work = 0
                if not holds:
                    return None
        return windows
