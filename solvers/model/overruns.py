"""What follows when an entry of the old plan ends later than planned: the work that waits for it has not begun."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from solvers.model.calendars import ENDLESS
from solvers.model.freezing import Cut, Entry


class Occupation(NamedTuple):
    """What one entry needs and frees, such as a machine, a pallet, or its own completion, and when."""

    entry: Entry
    begin: int
    planned_end: int
    end: int
    needs: Sequence[tuple[Hashable, int]]
    frees: Mapping[Hashable, tuple[int, int]]
    """As planned, and as the new instance has it."""
    takes: Sequence[tuple[Hashable, int]] = ()
    delivers: Mapping[Hashable, tuple[int, int]] = {}
    """The same for material, of which others may deliver too. The kind must see to those who wait for it."""


class Sorted(NamedTuple):
    history: list[Entry]
    """These stay as they are."""
    retimed: list[Entry]
    """These stay where they are, but end as the new instance says."""
    not_begun: list[Entry]


def sort_out(cut: Cut, occupations: Sequence[Occupation]) -> Sorted:
    """`occupations` are those of the entries to keep, in the order worked."""
    needed_by_history: dict[Hashable, list[int]] = defaultdict(list)
    for each in occupations:
        for what, time in (*each.needs, *each.takes) if each.planned_end <= cut.now else ():
            needed_by_history[what].append(time)
    for times in needed_by_history.values():
        times.sort()

    def contradicts_history(occupation: Occupation) -> bool:
        """Whether other work that has ended needed something that this one would still have held."""
        for what, (planned, freed) in {**occupation.frees, **occupation.delivers}.items():
            times = needed_by_history.get(what, [])
            own = sum(needed == what and planned <= time < freed for needed, time in occupation.needs)
            if bisect_left(times, freed) - bisect_left(times, planned) > own:
                return True
        return False

    result, delays = Sorted([], [], []), _Delays(cut.now)
    for each in occupations:
        if delays.hold_up(each):
            result.not_begun.append(each.entry)
            delays.add(each, begun=False)
        elif each.planned_end > cut.now:
            result.retimed.append(each.entry)
            delays.add(each)
        elif all(freed <= planned for planned, freed in each.frees.values()):
            result.history.append(each.entry)
        elif each.end <= cut.now and contradicts_history(each):
            result.history.append(each.entry)
            cut.warn("history_kept", each.entry["id"])
        else:
            result.retimed.append(each.entry)
            delays.add(each)
            cut.warn("overrun", each.entry["id"])
    return result


class _Delay(NamedTuple):
    start: int
    end: int
    is_news: bool
    """False if the entry was still to be running, so that the caller has frozen what follows it in full knowledge."""


class _Delays:
    def __init__(self, now: int) -> None:
        self._now = now
        self._of: dict[Hashable, list[_Delay]] = defaultdict(list)

    def add(self, occupation: Occupation, *, begun: bool = True) -> None:
        is_news = not begun or occupation.planned_end <= self._now
        for what, (planned, freed) in occupation.frees.items():
            if not begun or freed > planned:
                self._of[what].append(_Delay(planned, freed if begun else ENDLESS, is_news))

    def hold_up(self, occupation: Occupation) -> bool:
        """An entry that is frozen ahead of now, and in the way of running work, is left for its kind to refuse."""
        return any(
            delay.start <= time < delay.end and (delay.is_news or occupation.begin < self._now)
            for what, time in occupation.needs
            for delay in self._of.get(what, ())
        )
