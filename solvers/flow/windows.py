"""A bound for shops in which every operation makes one unit: refuting a makespan by narrowing time windows."""

from typing import NamedTuple

import numpy as np

from solvers.board import Board
from solvers.flow.outlook import Outlook
from solvers.flow.problem import Problem
from solvers.kernels import NEVER, NONE, Ints, inlined, kernel, zeros
from solvers.kind import Activity, Steps
from solvers.precedence import Links, links_of, reversed_lists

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
def _find_edges(network: Network, operations: Ints, heads: Ints, tails: Ints, makespan: int) -> bool:
    """Edge finding and detectable precedences on one machine. False if its operations do not fit."""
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
def _narrow(network: Network, windows: Ints, makespan: int) -> tuple[bool, int]:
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
                    if not _find_edges(network, operations, windows[side], windows[1 - side], makespan):
                        return False, pairs
    return True, pairs


class Refuter:
    def __init__(self, problem: Problem, outlook: Outlook) -> None:
        ways, machines = problem.ways, len(problem.opens)
        machine = np.where(np.diff(ways.first) == 1, ways.machine[ways.first[:-1]], NONE)
        of_machine = links_of(reversed_lists([[each] * (each != NONE) for each in machine.tolist()], machines))
        maker = np.where(problem.stock[problem.input] == 0, outlook.maker, NONE)
        # The last flag belongs to no machine: it takes the marks of operations that have a choice.
        self.network = Network(
            outlook.shortest_load, maker, machine, of_machine, zeros(machines + 1), zeros(3, len(maker))
        )
        self.windows = np.stack([outlook.head, outlook.tail])
        self.applies = bool((problem.units == 1).all()) and 0 < (np.diff(of_machine.first) ** 2).sum() <= _MOST_PAIRS

    def climb(self, board: Board[Ints]) -> Activity:
        """Bisects with plain narrowing, then goes on in small steps with shaving, which is far slower."""
        if not self.applies or board.best is None:
            return
        highest = board.best.cost
        while board.standing.bound < highest:
            makespan = (board.standing.bound + highest) // 2
            if (yield from self._holds(self.windows.copy(), makespan, NONE)):
                highest = makespan
            else:
                board.raise_bound(makespan + 1)
        share = 4
        while (gap := board.standing.least_cost - board.standing.bound) > 0:
            makespan = board.standing.bound + gap // share
            if not (yield from self._survives_shaving(makespan)):
                board.raise_bound(makespan + 1)
            elif gap // share == 0 or share > 16:
                return
            else:
                share *= 3

    def _holds(self, windows: Ints, makespan: int, changed: int) -> Steps[bool]:
        network = self.network
        network.is_stale[:] = changed == NONE
        network.is_stale[network.machine[changed]] = True
        holds, pairs = _narrow(network, windows, makespan)
        yield 15 + pairs // _PAIRS_PER_WORK
        return holds

    def _survives_shaving(self, makespan: int) -> Steps[bool]:
        """If an operation cannot lie in the first part of its window, that part is cut off; likewise the last."""
        windows, length = self.windows.copy(), self.network.length
        if not (yield from self._holds(windows, makespan, NONE)):
            return False
        has_cut = True
        while has_cut:
            has_cut = False
            for operation in np.argsort(-(windows.sum(axis=0) + 2 * length)).tolist():
                for side in (0, 1):
                    step = 1 + int(length[operation]) // 8
                    while (slack := makespan - windows[:, operation].sum() - length[operation]) >= step:
                        trial = windows.copy()
                        trial[1 - side, operation] += slack - step + 1
                        if (yield from self._holds(trial, makespan, operation)):
                            break
                        windows[side, operation] += step
                        step, has_cut = 2 * step, True
                        if not (yield from self._holds(windows, makespan, operation)):
                            return False
        return True
