"""Computations that pause often, so that they can share a thread and be stopped at any time."""

import time
from collections.abc import Generator, Sequence
from typing import TypeVar

T = TypeVar("T")
Pausing = Generator[int, None, T]
"""A computation that pauses every few milliseconds and yields the work done, in units of roughly a microsecond."""
Activity = Pausing[None]


class _KeepsTurn(int):
    pass


KEEPS_TURN: int = _KeepsTurn()
"""No work, from an activity that waits for a computation which cannot pause. It may be closed, but not set aside."""


def in_turns(activities: Sequence[Activity], shares: Sequence[float], *, by_clock: bool = False) -> Activity:
    """Gives each activity its share until all have ended. Sharing by counted work makes a run repeatable."""
    used = dict.fromkeys(range(len(activities)), 0.0)
    while used:
        turn = min(used, key=used.__getitem__)
        began = time.perf_counter()
        while (work := next(activities[turn], None)) is KEEPS_TURN:
            yield KEEPS_TURN
        if work is None:
            del used[turn]
            continue
        used[turn] += (time.perf_counter() - began if by_clock else work + 1) / shares[turn]
        yield work
