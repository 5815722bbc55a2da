"""The rules of a plant, one method for each."""

from collections import Counter
from itertools import islice, takewhile

from solvers.kinds.plant.checker.work import NO_WAY, Work, uses_of
from solvers.kinds.plant.shop import PlantShop, Resource
from solvers.model.calendars import Calendar
from solvers.model.time import MILLION
from solvers.model.violations import Violations, listing

Use = tuple[int, int, int, str]
"""Of a resource: a start, an end, an amount, and the entry's id."""

_MOST_OVERLOADS = 20
"""For each resource. Naming the entries of one takes a pass over all that use the resource."""


class Rules:
    def __init__(self, shop: PlantShop, works: list[Work], completions: list[int]) -> None:
        """`works` are in the order in which they are worked."""
        self._shop, self._works, self._completions = shop, works, completions
        self._found, self._number = Violations(), shop.axis.number
        self.uses: list[list[Use]] = [[] for _ in shop.resources]
        for work in works:
            if work.setting.demands:
                uses = uses_of(work.setting, work.setup_start, work.setup_end, work.start, work.end)
                for resource, start, end, amount in uses:
                    self.uses[resource].append((start, end, amount, work.operation.name))

    def violations(self) -> Violations:
        self._each_once()
        self._choices()
        self._setups()
        self._runs()
        self._one_at_a_time()
        for resource, uses in zip(self._shop.resources, self.uses, strict=True):
            self._capacity(resource, uses)
        self._links()
        self._releases()
        self._deadlines()
        return self._found

    def _each_once(self) -> None:
        self._found.each_once(
            (each.name for each in self._shop.operations), [work.operation.name for work in self._works]
        )

    def _choices(self) -> None:
        for work in self._works:
            name = work.operation.name
            if work.way is NO_WAY:
                machine = "" if work.machine is None else self._shop.machines[work.machine].id
                self._found.add("wrong_machine", f"{machine} cannot do {name}.", name, machine)
            elif not work.setting.is_allowed:
                count = len(self._shop.needs_of(work.position, work.machine))
                message = f"{name} must list a fitting resource for each of its {count} needs, the machine's first."
                self._found.add("wrong_resource", message, name)

    def _setups(self) -> None:
        for _, operation, _, setup_start, setup_end, start, _, setup, way, setting in self._works:
            name = operation.name
            if way is NO_WAY:
                continue
            if not setup:
                if not setup_start == setup_end == start:
                    message = f"{name} needs no set-up, so its setup_start and setup_end are its start."
                    self._found.add("wrong_setup", message, name)
            elif self._begins_working(setting.setup_calendar, setup_start, name, "The set-up for "):
                if setup_end != (end := setting.setup_calendar.end_after(setup_start, setup)):
                    message = f"The set-up for {name} takes {self._number(setup)}, and ends at {self._number(end)}."
                    self._found.add("wrong_setup", message, name)
                elif setup_end > start:
                    self._found.add("wrong_setup", f"{name} starts before its set-up has ended.", name)

    def _runs(self) -> None:
        for _, operation, _, _, _, start, end, _, way, setting in self._works:
            name, calendar = operation.name, setting.run_calendar
            if way is NO_WAY or not self._begins_working(calendar, start, name):
                continue
            if end != (worked := calendar.end_after(start, way.run)):
                message = f"{name} runs for {self._number(way.run)}, and ends at {self._number(worked)}."
                self._found.add("wrong_duration", message, name)
            elif end > self._shop.horizon:
                self._found.add("calendar_closed", f"{name} ends long after any time that this instance needs.", name)
            elif not operation.interruptible and end - start > way.run:
                message = f"{name} must not pause, but its machine or a resource closes before it ends."
                self._found.add("interrupted", message, name)

    def _begins_working(self, calendar: Calendar, time: int, name: str, phase: str = "") -> bool:
        """A time before 0 breaks another rule, and no calendar tells of it."""
        if time < 0:
            return False
        if not (is_open := calendar.is_open(time)):
            message = f"{phase}{name} starts at {self._number(time)}, when its machine or a resource is closed."
            self._found.add("calendar_closed", message, name)
        return is_open

    def _one_at_a_time(self) -> None:
        machines = self._shop.machines
        free = [max(self._shop.now, machine.available_from) for machine in machines]
        for work in self._works:
            if (machine := work.machine) is None:
                continue
            if work.setup_start < free[machine] or work.start < free[machine]:
                name, own = work.operation.name, machines[machine].id
                message = f"{name} or its set-up begins before {own} is free at {self._number(free[machine])}."
                self._found.add("machine_busy", message, name, own)
            if work.end > free[machine]:
                free[machine] = work.end

    def _capacity(self, resource: Resource, uses: list[Use]) -> None:
        for time in islice(_overloads(resource, uses), _MOST_OVERLOADS):
            users = [(name, amount) for start, end, amount, name in uses if start <= time < end]
            names, used = list(dict(users)), sum(amount for _, amount in users) / MILLION
            message = f"At {self._number(time)}, {listing(names)} use {used:g} of {resource.id}, more than there is."
            self._found.add("over_capacity", message, resource.id, *names)

    def _links(self) -> None:
        shop, ends = self._shop, {work.position: work.end for work in self._works}
        for work in self._works:
            begin = work.setup_start if shop.setups_need_parts else work.start
            for predecessor, least, most in work.operation.links:
                if (end := ends.get(predecessor)) is None:
                    continue
                if begin < end + least:
                    name, other = work.operation.name, shop.operations[predecessor].name
                    message = f"{name} follows {other}, and must not begin before {self._number(end + least)}."
                    self._found.add("precedence_broken", message, name, other)
                elif most is not None and work.start > end + most:
                    name, other = work.operation.name, shop.operations[predecessor].name
                    message = f"{name} follows {other}, and must start by {self._number(end + most)}."
                    self._found.add("max_wait_exceeded", message, name, other)

    def _releases(self) -> None:
        shop = self._shop
        for work in self._works:
            order, name = shop.orders[work.operation.order], work.operation.name
            if (work.setup_start if shop.setups_need_parts else work.start) < order.release:
                message = f"{name} begins before its order's release at {self._number(order.release)}."
                self._found.add("before_release", message, name)
            elif work.machine is None and work.start < shop.now:
                self._found.add("before_release", f"{name} starts before {self._number(shop.now)}.", name)
            for other in order.after:
                if work.start < self._completions[other]:
                    awaited = shop.orders[other].id
                    message = f"{name} starts before {awaited} is complete at {self._number(self._completions[other])}."
                    self._found.add("precedence_broken", message, name, awaited)

    def _deadlines(self) -> None:
        for work in self._works:
            deadline, name = self._shop.orders[work.operation.order].deadline, work.operation.name
            if deadline is not None and work.end > deadline:
                message = f"{name} ends at {self._number(work.end)}, after the deadline of {self._number(deadline)}."
                self._found.add("deadline_missed", message, name)


def _overloads(resource: Resource, uses: list[Use]) -> list[int]:
    """The instants at which the use rises above the capacity."""
    changes = Counter[int]()
    for start, end, amount, _ in uses:
        changes[start] = changes.get(start, 0) - amount
        changes[end] = changes.get(end, 0) + amount
    last, earlier = max(changes, default=0), 0
    for time, capacity in takewhile(lambda step: step[0] <= last, resource.capacity):
        changes[time] += capacity - earlier
        earlier = capacity
    overloads, spare = [], 0
    for time in sorted(changes):
        spare, before = spare + changes[time], spare
        if spare < 0 <= before and time >= 0:
            overloads.append(time)
    return overloads
