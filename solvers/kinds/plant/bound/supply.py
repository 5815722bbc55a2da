"""How much work machines or resources can have done by each instant."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import Ints, ints, zeros
from solvers.kinds.plant.arrays import FAR, Arrays


class Supply(NamedTuple):
    """A capacity that changes in steps. A calendar is one with the rates 0 and 1."""

    times: Ints
    """They rise, and the first is 0."""
    rates: Ints
    """From each of the times on."""
    earlier: Ints
    """The work before each of the times."""

    def before(self, instants: Ints) -> Ints:
        step = np.searchsorted(self.times, instants, side="right") - 1
        return ints(self.earlier[step] + self.rates[step] * (instants - self.times[step]))

    def reaches(self, work: Ints) -> Ints:
        """The first instants by which so much can be done; where that is never, the last change."""
        step = np.maximum(np.searchsorted(self.earlier, work) - 1, 0)
        rates = self.rates[step]
        return ints(self.times[step] - (self.earlier[step] - work) // np.maximum(rates, 1) * (rates > 0))

    def at_least(self, rate: int) -> "Supply":
        """Of a sum of calendars, the calendar that is open when so many of them are."""
        is_open = ints(self.rates >= rate)
        changes = np.diff(is_open, prepend=-1) != 0
        return in_steps(self.times[changes], is_open[changes])

    def since(self, instants: Sequence[int]) -> "Supply":
        """The sum of as many supplies like this as there are instants, each from its instant on. They are sorted."""
        new = np.unique(instants)
        places = np.searchsorted(self.times, new, side="right")
        is_new = self.times[places - 1] != new
        times = np.insert(self.times, places[is_new], new[is_new])
        rates = np.insert(self.rates, places[is_new], self.rates[places[is_new] - 1])
        return in_steps(times, rates * np.searchsorted(instants, times, side="right"))

    def negated(self) -> "Supply":
        return Supply(self.times, -self.rates, -self.earlier)


def in_steps(times: Ints, rates: Ints) -> Supply:
    earlier = zeros(len(times))
    np.cumsum(rates[:-1] * np.diff(times), out=earlier[1:])
    return Supply(ints(times), ints(rates), earlier)


def total(supplies: Iterable[Supply]) -> Supply:
    parts = list(supplies)
    if len(parts) == 1:
        return parts[0]
    times = np.concatenate([part.times for part in parts])
    order = np.argsort(times, kind="stable")
    rates = np.concatenate([np.diff(part.rates, prepend=0) for part in parts])[order].cumsum()
    is_last = np.diff(times[order], append=FAR) != 0
    return in_steps(times[order][is_last], rates[is_last])


def of_calendar(arrays: Arrays, calendar: int) -> Supply:
    periods = arrays.periods[slice(*arrays.calendars[calendar].tolist())]
    edges = np.maximum(np.stack([periods["start"], periods["end"]], axis=1).ravel()[:-1], 0)
    times = np.append(0, edges)
    is_last = np.diff(times, append=FAR + 1) != 0
    return in_steps(times[is_last], (np.arange(len(times)) % 2)[is_last])
