"""A deflected subgradient method for prices over time, with smoothed and scaled steps.

A queue needs its price raised over its whole length, or work only slips to the next bucket, and a bottleneck's price is
often a hundred times that of other machines. The volume algorithm knows neither, and takes several times as many steps.
"""

import numpy as np

from solvers.compiled.kernels import Floats

_SMOOTHED_OVER = (1 / 48, 1 / 12, 1 / 3)
"""As shares of all the buckets."""
_SMALLEST_STEP = 0.01
_MOST_STEPS = 300


class PriceSearch:
    """Any prices give a true bound; these only decide how good it is. Arrays are (pools, buckets)."""

    def __init__(self, prices: Floats, usual_price: float, step_size: float) -> None:
        self.prices = self.average = prices
        self.best_value = self._last_value = -np.inf
        self._usual_price, self._step_size, self._steps = usual_price, step_size, 0
        self._direction = np.zeros_like(prices)
        buckets = prices.shape[1]
        # The smoothing is a convolution, over twice the length so that the two ends of time do not meet.
        distances = np.minimum(np.arange(2 * buckets), np.arange(2 * buckets, 0, -1))
        weights = [np.exp(-distances / (share * buckets)) for share in _SMOOTHED_OVER]
        self._filter = 0.4 + np.fft.rfft(sum(each / each.sum() for each in weights)).real

    @property
    def converged(self) -> bool:
        return self._step_size < _SMALLEST_STEP or self._steps >= _MOST_STEPS

    def update(self, value: float, overbooked: Floats) -> None:
        """Takes the bound at `prices`, and each bucket's excess as a share of its pool's usual capacity."""
        self._step_size *= 1.0 if value > self.best_value else 0.96 if value > self._last_value else 0.85
        self.best_value, self._last_value, self._steps = max(self.best_value, value), value, self._steps + 1
        self._direction += 0.1 * (overbooked - self._direction)
        direction = self._direction + 0.3 * overbooked
        direction[(self.prices <= 0) & (direction < 0)] = 0
        highest = self.average.max(axis=1, keepdims=True)
        # Steps are in proportion to the prices so far, with a floor from which a price of 0 can grow.
        scale = np.sqrt((highest + self.average) / 2 + 0.02 * max(highest.max(), 4 * self._usual_price))
        size = self.prices.shape[1]
        smoothed = np.fft.irfft(np.fft.rfft(scale * direction, 2 * size) * self._filter)[:, :size]
        self.prices = np.maximum(self.prices + scale * np.minimum(self._step_size * smoothed, 2 * scale), 0)
        self.average = self.average + 0.2 * (self.prices - self.average)
