"""Where in a calendar a phase of a given length can lie, and how long it then takes by the clock."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.kinds.plant.arrays import Arrays

Period = tuple[int, int]
Periods = tuple[Period, ...]


class Span(NamedTuple):
    """A range of starts from which a phase works in the same periods."""

    first_start: int
    last_start: int
    size: int
    """From start to end, with the pauses."""
    periods: Periods


def shared(one: Periods, other: Periods) -> Periods:
    both, left, right = [], 0, 0
    while left < len(one) and right < len(other):
        start, end = max(one[left][0], other[right][0]), min(one[left][1], other[right][1])
        if start < end:
            both.append((start, end))
        left, right = (left + 1, right) if one[left][1] == end else (left, right + 1)
    return tuple(both)


class OpenTimes:
    """The periods before `cut` in which several calendars are all open."""

    def __init__(self, arrays: Arrays, cut: int) -> None:
        self._arrays, self._cut = arrays, cut
        self._known: dict[frozenset[int], Periods] = {frozenset(): ((0, cut),)}

    def of(self, calendars: frozenset[int]) -> Periods:
        if calendars not in self._known:
            first, stop = self._arrays.calendars[last := max(calendars)].tolist()
            own = self._arrays.periods[first:stop]
            own = own[: np.searchsorted(own["start"], self._cut)]
            periods = tuple(zip(own["start"].tolist(), own["end"].tolist(), strict=True))
            self._known[calendars] = shared(self.of(calendars - {last}), periods)
        return self._known[calendars]


def spans(periods: Periods, length: int, unbroken: bool) -> Iterator[Span]:
    """All that end within `periods`, by rising start."""
    for first, (opens, closes) in enumerate(periods):
        if closes - opens >= length:
            yield Span(opens, closes - max(1, length), length, periods[first : first + 1])
        if unbroken:
            continue
        start, between, paused = max(opens, closes - length + 1), 0, 0
        for last in range(first + 1, len(periods)):
            if start >= closes:
                break
            paused += periods[last][0] - periods[last - 1][1]
            between += periods[last][1] - periods[last][0]
            if (last_start := min(closes - 1, closes + between - length)) >= start:
                yield Span(start, last_start, length + paused, periods[first : last + 1])
                start = last_start + 1
