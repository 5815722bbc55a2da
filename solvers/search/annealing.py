"""Simulated annealing in cycles of growing length, so that it needs no knowledge of the time limit."""

from abc import ABC, abstractmethod
from collections.abc import Generator

import numpy as np

from solvers.compiled.kernels import Floats

SAMPLED_MOVES = 1024
_COOLING_STEPS = 12
_LEAST_MOVES = 150_000
"""A shorter cycle would spend its time in Python, and keep the GIL from the search beside it."""
_GROWTH = 1.25


class Walk(ABC):
    """A current schedule that moves, and offers each better one that it meets to the board."""

    shortest_cycle: int
    """Moves in the first descent."""
    longest_cycle: int
    hottest_share = 0.06
    """The share of worsening moves that the hottest start accepts."""
    coolest_share = 0.002
    """The same at the end of each cycle."""
    worsenings: Floats
    """(SAMPLED_MOVES,): by how much some recent moves would have been worse; 0 where there is no sample yet."""

    @abstractmethod
    def restart(self) -> None:
        """Goes back to a good known schedule."""

    @abstractmethod
    def wander(self, moves: int, temperature: float) -> tuple[int, int]:
        """Tries up to `moves` moves, within about `SLICE_WORK`. Gives how many it tried, and the work done."""


class Penalty:
    """The price of a tick beyond a hard limit. It moves so that a walk is within its limits much of the time."""

    def __init__(self, least: float) -> None:
        self.least, self.rate = least, 4 * least

    def adjust(self, share_within: float) -> bool:
        """Gives whether the rate has changed."""
        factor = 1.3 if share_within < 0.3 else 0.8 if share_within > 0.8 else 1.0
        before, self.rate = self.rate, min(max(self.rate * factor, self.least), self.least * 1e12)
        return self.rate != before


def temperature_accepting(worsenings: Floats, share: float) -> float:
    """The T at which the mean of exp(-worsening / T) is `share`."""
    sample = worsenings[worsenings > 0]
    if not len(sample):
        return 1.0
    low, high = float(sample.min()) / 20, float(sample.max())
    for _ in range(10):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if np.exp(-sample / middle).mean() < share else (low, middle)
    return high


def anneal(walk: Walk, seed: int) -> Generator[int, None, None]:
    random = np.random.default_rng(seed)
    walk.restart()
    yield from _hold(walk, walk.shortest_cycle, 0.0)
    moves = max(walk.shortest_cycle, _LEAST_MOVES)
    while True:
        # Heats of all sizes, since no one of them suits every instance, or every stage of the search.
        coolest = temperature_accepting(walk.worsenings, walk.coolest_share)
        hottest = temperature_accepting(walk.worsenings, walk.hottest_share)
        heat = coolest * (hottest / coolest) ** random.random()
        if random.random() < 0.5:
            walk.restart()
        for temperature in np.geomspace(heat, coolest / 2, _COOLING_STEPS):
            yield from _hold(walk, moves // _COOLING_STEPS, float(temperature))
        yield from _hold(walk, moves // _COOLING_STEPS, 0.0)
        moves = max(moves, min(int(moves * _GROWTH), walk.longest_cycle))


def _hold(walk: Walk, moves: int, temperature: float) -> Generator[int, None, None]:
    while moves > 0:
        tried, work = walk.wander(moves, temperature)
        moves -= tried
        yield work
