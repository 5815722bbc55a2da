"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983).

It reheats in cycles of growing length, so that it needs no knowledge of the time limit.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator

import numpy as np

from solvers.compiled.kernels import Floats

SAMPLED_MOVES = 1024
_COOLING_STEPS = 12
_LEAST_MOVES = 150_000
"""A shorter cycle would spend its time in Python, and keep the GIL from the search beside it."""
_GROWTH = 1.25


class Annealer(ABC):
    """A current schedule that moves, and offers each better one that it meets to the incumbent."""

    shortest_cycle: int
    """Moves in the first descent."""
    longest_cycle: int
    initial_acceptance = 0.06
    """The share of uphill moves that the hottest start accepts."""
    final_acceptance = 0.002
    """The same at the end of each cycle."""
    uphill_deltas: Floats
    """(SAMPLED_MOVES,): by how much some recent moves would have been worse; 0 where there is no sample yet."""

    @abstractmethod
    def restart(self) -> None:
        """Goes back to a good known schedule."""

    @abstractmethod
    def try_moves(self, moves: int, temperature: float) -> tuple[int, int]:
        """Tries up to `moves` moves, within about `SLICE_WORK`. Gives how many it tried, and the work done."""


class AdaptivePenalty:
    """The price of a tick beyond a hard limit. It moves so that a search is within its limits much of the time."""

    def __init__(self, least: float) -> None:
        self.least, self.rate = least, 4 * least

    def adjust(self, share_within: float) -> bool:
        """Gives whether the rate has changed."""
        factor = 1.3 if share_within < 0.3 else 0.8 if share_within > 0.8 else 1.0
        before, self.rate = self.rate, min(max(self.rate * factor, self.least), self.least * 1e12)
        return self.rate != before


def temperature_accepting(uphill_deltas: Floats, share: float) -> float:
    """The T at which the mean of exp(-delta / T) is `share`."""
    sample = uphill_deltas[uphill_deltas > 0]
    if not len(sample):
        return 1.0
    low, high = float(sample.min()) / 20, float(sample.max())
    for _ in range(10):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if np.exp(-sample / middle).mean() < share else (low, middle)
    return high


def anneal(annealer: Annealer, seed: int) -> Generator[int, None, None]:
    random = np.random.default_rng(seed)
    annealer.restart()
    yield from _at_temperature(annealer, annealer.shortest_cycle, 0.0)
    moves = max(annealer.shortest_cycle, _LEAST_MOVES)
    while True:
        # Initial temperatures of all sizes, since no one of them suits every instance, or every stage of the search.
        lowest = temperature_accepting(annealer.uphill_deltas, annealer.final_acceptance)
        highest = temperature_accepting(annealer.uphill_deltas, annealer.initial_acceptance)
        initial = lowest * (highest / lowest) ** random.random()
        if random.random() < 0.5:
            annealer.restart()
        for temperature in np.geomspace(initial, lowest / 2, _COOLING_STEPS):
            yield from _at_temperature(annealer, moves // _COOLING_STEPS, float(temperature))
        yield from _at_temperature(annealer, moves // _COOLING_STEPS, 0.0)
        moves = max(moves, min(int(moves * _GROWTH), annealer.longest_cycle))


def _at_temperature(annealer: Annealer, moves: int, temperature: float) -> Generator[int, None, None]:
    while moves > 0:
        tried, work = annealer.try_moves(moves, temperature)
        moves -= tried
        yield work
