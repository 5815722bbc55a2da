"""Climbing a Lagrangian function: the volume algorithm (Barahona and Anbil, 2000)."""

import numpy as np

from solvers.compiled.kernels import NEVER, Floats, Ints

_PATIENCE = 6
_WORTH_ANOTHER_TRY = 0.05
"""The share of the remaining gap that the last try must have closed."""
_SMALLEST_PACE = 1e-4


def whole_prices(prices: Floats, fine: int, most: int) -> Ints:
    """In parts of 1 / `fine`, and at most `most` from zero, so that a bound is computed in integers."""
    return np.maximum(np.minimum(np.rint(prices * fine), most), -most).astype(np.int64)


class Ascent:
    """Proposes prices one after another. Any prices give a true bound; these only decide how good it is."""

    def __init__(self, prices: Floats, *, not_negative: bool = False, pace: float = 0.1) -> None:
        self.prices = prices
        """The prices to try next."""
        self.best_prices = prices
        self.best_value = -np.inf
        self.pace = pace
        self._not_negative = not_negative
        self._direction: Floats | None = None
        self._misses = 0
        self._stalled_at = -np.inf

    @property
    def converged(self) -> bool:
        return self.pace < _SMALLEST_PACE

    def tell(self, value: float, slope: Floats, target: float) -> None:
        """Takes the function's value and a subgradient at `prices`. `target` is a value that it cannot pass."""
        if target >= NEVER:
            target = 1.2 * abs(max(value, self.best_value)) + 100
        direction = slope if self._direction is None else self._direction
        if value > self.best_value:
            self.best_value, self.best_prices, self._misses = value, self.prices, 0
            if slope @ direction > 0:
                self.pace = min(2.0, self.pace * 1.15)
        else:
            self._misses += 1
            if self._misses % _PATIENCE == 0:
                self.pace *= 0.66
            # A run of misses can stall the climb far from the top, so it sets out again for as long as that pays.
            if self.converged and self.best_value - self._stalled_at > _WORTH_ANOTHER_TRY * (target - self.best_value):
                self.pace, self._stalled_at = 0.1, self.best_value
        # The running mean of the subgradients estimates the violation of the best fractional solution.
        change = slope - direction
        mix = min(max(-float(direction @ change) / (float(change @ change) + 1e-12), 0.02), 0.2)
        self._direction = direction = direction + mix * change
        if self._not_negative:
            direction = np.where((self.best_prices <= 0) & (direction < 0), 0.0, direction)
        length = float(direction @ direction)
        if length < 1e-9:
            self.pace = 0.0
            return
        self.prices = self.best_prices + self.pace * max(target - self.best_value, 1e-6) / length * direction
        if self._not_negative:
            self.prices = np.maximum(self.prices, 0.0)
