"""Subgradient optimisation of a Lagrangian dual: the volume algorithm (Barahona and Anbil, 2000)."""

import numpy as np

from solvers.compiled.kernels import NEVER, Floats, Ints

_PATIENCE = 6
_WORTH_ANOTHER_TRY = 0.05
"""The share of the remaining gap that the last try must have closed."""
_SMALLEST_STEP = 1e-4


def scaled_multipliers(multipliers: Floats, scale: int, most: int) -> Ints:
    """In parts of 1 / `scale`, and at most `most` from zero, so that a bound is computed in integers."""
    return np.maximum(np.minimum(np.rint(multipliers * scale), most), -most).astype(np.int64)


class VolumeAlgorithm:
    """Proposes multipliers one after another. Any multipliers give a true bound; these only decide how good it is."""

    def __init__(self, multipliers: Floats, *, nonnegative: bool = False, step_size: float = 0.1) -> None:
        self.multipliers = multipliers
        """The multipliers to try next."""
        self.best_multipliers = multipliers
        self.best_value = -np.inf
        self.step_size = step_size
        self._nonnegative = nonnegative
        self._direction: Floats | None = None
        self._misses = 0
        self._stalled_at = -np.inf

    @property
    def converged(self) -> bool:
        return self.step_size < _SMALLEST_STEP

    def update(self, value: float, subgradient: Floats, target: float) -> None:
        """Takes the function's value and a subgradient at `multipliers`. `target` is a value that it cannot pass."""
        if target >= NEVER:
            target = 1.2 * abs(max(value, self.best_value)) + 100
        direction = subgradient if self._direction is None else self._direction
        if value > self.best_value:
            self.best_value, self.best_multipliers, self._misses = value, self.multipliers, 0
            if subgradient @ direction > 0:
                self.step_size = min(2.0, self.step_size * 1.15)
        else:
            self._misses += 1
            if self._misses % _PATIENCE == 0:
                self.step_size *= 0.66
            # A run of misses can stall the method far from the maximum, so it sets out again for as long as that pays.
            if self.converged and self.best_value - self._stalled_at > _WORTH_ANOTHER_TRY * (target - self.best_value):
                self.step_size, self._stalled_at = 0.1, self.best_value
        # The running mean of the subgradients estimates the violation of the best fractional solution.
        change = subgradient - direction
        mix = min(max(-float(direction @ change) / (float(change @ change) + 1e-12), 0.02), 0.2)
        self._direction = direction = direction + mix * change
        if self._nonnegative:
            direction = np.where((self.best_multipliers <= 0) & (direction < 0), 0.0, direction)
        length = float(direction @ direction)
        if length < 1e-9:
            self.step_size = 0.0
            return
        self.multipliers = (
            self.best_multipliers + self.step_size * max(target - self.best_value, 1e-6) / length * direction
        )
        if self._nonnegative:
            self.multipliers = np.maximum(self.multipliers, 0.0)
