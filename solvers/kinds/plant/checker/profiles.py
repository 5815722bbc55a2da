"""What is left of each resource over time, and where a phase fits into that."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

from solvers.kinds.plant.checker.work import periods_of_use
from solvers.kinds.plant.shop import PlantShop
from solvers.model.calendars import ENDLESS, Calendar, Period

Amounts = Sequence[tuple[int, bool, int]]
"""What a phase takes: each is a resource, whether it is held, and an amount."""


class Profiles:
    def __init__(self, shop: PlantShop) -> None:
        self._times = [[*(time for time, _ in each.capacity), ENDLESS] for each in shop.resources]
        self._left = [[capacity for _, capacity in each.capacity] for each in shop.resources]
        self._most = [
            max(capacity for time, capacity in each.capacity if time < shop.horizon) for each in shop.resources
        ]

    def book(self, uses: Iterable[tuple[int, ...]], sign: int = 1) -> None:
        """With the sign -1, they are given back."""
        for resource, start, end, amount in uses:
            left = self._left[resource]
            for step in range(self._split(resource, start), self._split(resource, end)):
                left[step] -= sign * amount

    def _split(self, resource: int, time: int) -> int:
        times, left = self._times[resource], self._left[resource]
        step = bisect_left(times, time)
        if step and times[step] != time:
            times.insert(step, time)
            left.insert(step, left[step - 1])
        return step

    def shortage(self, resource: int, start: int, end: int, amount: int) -> Period | None:
        """The first step of the profile within this period that has less than the amount left."""
        times, left = self._times[resource], self._left[resource]
        for step in range(max(0, bisect_right(times, start) - 1), bisect_left(times, end)):
            if left[step] < amount:
                return times[step], times[step + 1]
        return None

    def _clash(self, calendar: Calendar, amounts: Amounts, start: int, end: int) -> Period | None:
        for resource, held, amount in amounts:
            for first, last in periods_of_use(calendar, start, end, held):
                if shortage := self.shortage(resource, first, last, amount):
                    return shortage
        return None

    def earliest(self, calendar: Calendar, amounts: Amounts, length: int, since: int, unbroken: bool) -> Period:
        """A phase that fits nowhere is placed without regard to what it lacks, and the rules then tell of it."""
        if any(amount > self._most[resource] for resource, _, amount in amounts):
            amounts = ()
        unbroken, time = unbroken and length <= calendar.longest, since
        while time < ENDLESS:
            worked = calendar.worked(time)
            start = calendar.start_at(calendar.unbroken_from(worked, length) if unbroken else worked)
            end = calendar.end_after(start, length)
            if (clash := self._clash(calendar, amounts, start, end)) is None:
                return start, end
            time = clash[1]
        return self.earliest(calendar, (), length, since, unbroken)

    def latest(self, calendar: Calendar, amounts: Amounts, length: int, since: int, until: int) -> Period:
        """For a phase that takes time. If it fits nowhere from `since`, it stands as close to `until` as it can."""
        worked = last = calendar.worked(until)
        while worked - length >= calendar.worked(since):
            start, end = calendar.start_at(worked - length), calendar.end_at(worked)
            if (clash := self._clash(calendar, amounts, start, end)) is None:
                return start, end
            worked = calendar.worked(clash[0])
        return calendar.start_at(last - length) if last >= length else last - length, min(until, calendar.end_at(last))
