"""The lane of a resource that serves several entries at once: its use against its capacity."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from math import inf

from app.web.gantt.chart import Lane, Level, without

Amount = tuple[float, float, float]
"""From when, until when, and how much. The end may be infinite."""


def resource_lane(name: str, uses: Iterable[Amount], capacities: Iterable[Amount]) -> Lane:
    """Amounts that overlap add up. Where there is no capacity, the resource is closed."""
    use_changes, capacity_changes = _changes(uses), _changes(capacities)
    profile, used, capacity = [], Fraction(), Fraction()
    for start, end in pairwise(sorted({*use_changes, *capacity_changes})):
        used, capacity = used + use_changes.get(start, 0), capacity + capacity_changes.get(start, 0)
        if used or capacity:
            profile.append(Level(start, end, float(used), float(capacity)))
    closed = without(0, inf, ((level.start, level.end) for level in profile if level.capacity))
    return Lane(name, closed, profile=profile)


def _changes(amounts: Iterable[Amount]) -> dict[float, Fraction]:
    changes: dict[float, Fraction] = defaultdict(Fraction)
    for start, end, amount in amounts:
        # In floats, 0.1 and 0.2 would pass a capacity of 0.3.
        exact = Fraction(str(amount))
        changes[start] += exact
        changes[end] -= exact
    return {time: change for time, change in changes.items() if change}
