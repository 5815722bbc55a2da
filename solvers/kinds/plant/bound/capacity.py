"""Groups of machines and of resources, with the work that only they can do."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NEVER, NONE, Ints, filled, ints, zeros
from solvers.kinds.plant.arrays import FAR, Arrays
from solvers.kinds.plant.bound import supply
from solvers.kinds.plant.bound.supply import Supply
from solvers.kinds.plant.presolve import Presolved, ways_by_machine

Group = tuple[int, ...]

_MOST_GROUPS = 1000
_MOST_UNITS = 2**20


class Bottleneck(NamedTuple):
    """A group of machines or of resources, and the operations whose runs cannot do without it."""

    supply: Supply
    operations: Ints
    amounts: Ints
    """Each does its `work` even if it never takes more than this at once."""
    work: Ints
    """Of each, at least."""
    own_setups: Ints
    """How long each holds its machine before its run, at least."""
    setup_work: int
    """That of all set-ups together, at least."""


def connected(groups: Iterable[Group]) -> list[Group]:
    """The unions of groups that overlap."""
    union_of: dict[int, frozenset[int]] = {}
    for group in groups:
        if not union_of.get(group[0], frozenset()).issuperset(group):
            union = frozenset(group).union(*{union_of[each] for each in group if each in union_of})
            union_of |= dict.fromkeys(union, union)
    return sorted(tuple(sorted(union)) for union in set(union_of.values()))


class Capacity:
    def __init__(self, arrays: Arrays, found: Presolved) -> None:
        self.arrays, self.found = arrays, found
        self._calendars: dict[Group, Supply] = {}
        self._supplies: dict[tuple[tuple[Group, int], ...], Supply] = {}
        self._last_change = int(max(arrays.periods["start"].max(), arrays.steps["time"].max(initial=0)))

    def least(self, of_ways: Ints) -> Ints:
        """For each operation, the least value of its ways."""
        return ints(np.minimum.reduceat(of_ways, self.arrays.operations["first_way"]))

    @cached_property
    def _runs(self) -> Ints:
        return self.least(self.arrays.ways["run"])

    @cached_property
    def _own_setups(self) -> Ints:
        return self.least(self.found.setups["own"])

    @cached_property
    def _by_machine(self) -> list[Ints]:
        ways, first = ways_by_machine(self.arrays)
        return np.split(ways, first)[1:-1]

    @cached_property
    def span(self) -> int:
        """Supplies are asked about no later instant, and about no more work than this for each of their units."""
        work = int(self._runs.sum()) + int(self.found.setups["after_other"].max()) * len(self._runs)
        opens = int(self.arrays.machines["opens"].max(initial=0))
        return 2 * (max(self._last_change, opens, int(self.found.earliest_end.max())) + work + 1)

    def calendar(self, *numbers: int) -> Supply:
        """Open when any of these is."""
        if numbers not in self._calendars:
            parts = [supply.of_calendar(self.arrays, number) for number in numbers]
            self._calendars[numbers] = parts[0] if len(parts) == 1 else supply.total(parts).at_least(1)
        return self._calendars[numbers]

    @cached_property
    def _hours(self) -> list[tuple[Group, int]]:
        """Of each machine: the calendars of its ways, and when it opens."""
        ways, machines = self.arrays.ways, self.arrays.machines
        is_used = np.zeros((len(machines) + 1, len(self.arrays.calendars)), np.bool_)
        is_used[ways["machine"], ways["run_calendar"]] = True
        with_setup = np.flatnonzero(self.found.setups["after_other"] | self.found.setups["as_first"])
        is_used[ways["machine"][with_setup], ways["setup_calendar"][with_setup]] = True
        calendars = (tuple(np.flatnonzero(row).tolist()) or (0,) for row in is_used)
        return list(zip(calendars, machines["opens"].tolist(), strict=False))

    def of_machines(self, group: Group) -> Supply:
        hours = tuple(sorted(self._hours[machine] for machine in group))
        if hours not in self._supplies:
            alike = groupby(hours, key=itemgetter(0))
            parts = (self.calendar(*calendars).since([opens for _, opens in own]) for calendars, own in alike)
            self._supplies[hours] = supply.total(parts)
        return self._supplies[hours]

    def of_resources(self, group: Group) -> tuple[Supply, int]:
        """The supply and its unit. Amounts that fit a capacity still do when all are rounded down to that unit."""
        resources = self.arrays.resources[list(group)]
        steps = [self.arrays.steps[first:stop] for first, stop in resources[["first_step", "stop_step"]].tolist()]
        most = sum(int(own["capacity"].max()) for own in steps)
        unit = 1 + most // max(1, min(_MOST_UNITS, NEVER // self.span))
        return supply.total(supply.in_steps(own["time"], own["capacity"] // unit) for own in steps), unit

    @cached_property
    def machine_choices(self) -> dict[Group, int]:
        """Each set of machines that an operation chooses from, with the runs of those operations."""
        machines, loads = self.arrays.ways["machine"].astype(np.int32).tobytes(), Counter[bytes]()
        first, stop = ((4 * self.arrays.operations[name]).tolist() for name in ("first_way", "stop_way"))
        for begin, end, run in zip(first, stop, self._runs.tolist(), strict=True):
            loads[machines[begin:end]] += run
        choices = Counter[Group]()
        for key, load in loads.items():
            choices[tuple(sorted(np.frombuffer(key, np.int32).tolist()))] += load
        return {group: load for group, load in choices.items() if group != (NONE,)}

    @cached_property
    def candidates(self) -> list[Group]:
        """Of each need."""
        ranges = self.arrays.needs[["first_candidate", "stop_candidate"]].tolist()
        return [tuple(sorted(self.arrays.candidates[first:stop].tolist())) for first, stop in ranges]

    @cached_property
    def resource_groups(self) -> list[Group]:
        groups = list(dict.fromkeys(self.candidates))
        parts = [part for group in groups for part in self.by_calendar(group).values()]
        return list(dict.fromkeys([*connected(groups), *groups, *parts]))[:_MOST_GROUPS]

    def by_calendar(self, resources: Group) -> dict[int, Group]:
        parts: dict[int, Group] = {}
        for resource, calendar in zip(
            resources, self.arrays.resources["calendar"][list(resources)].tolist(), strict=True
        ):
            parts[calendar] = (*parts.get(calendar, ()), resource)
        return parts

    def bottlenecks(self) -> Iterator[Bottleneck]:
        """Resources and machines in turn, and of the machines those with the most load first."""
        choices = self.machine_choices
        by_load = sorted(choices, key=lambda group: -choices[group] // len(group))
        unions = [group for group in connected(choices) if group not in choices]
        machines = [group for group in (*unions, *by_load) if len(group) * self.span < NEVER][:_MOST_GROUPS]
        for place in range(max(len(machines), len(self.resource_groups))):
            both = (
                *map(self._resource_bottleneck, self.resource_groups[place : place + 1]),
                *map(self._machine_bottleneck, machines[place : place + 1]),
            )
            yield from (each for each in both if len(each.operations))

    def _confined_to(self, group: Group) -> tuple[Ints, Ints]:
        """The ways on these machines, and the operations that have no other."""
        ways = np.concatenate([self._by_machine[machine] for machine in group])
        operations, counts = np.unique(self.arrays.ways["operation"][ways], return_counts=True)
        own = self.arrays.operations
        return ways, ints(operations[counts == own["stop_way"][operations] - own["first_way"][operations]])

    def _machine_bottleneck(self, group: Group) -> Bottleneck:
        ways, operations = self._confined_to(group)
        return Bottleneck(
            self.of_machines(group),
            operations,
            filled(1, len(operations)),
            self._runs[operations],
            self._own_setups[operations],
            self._setup_work(group, ways, operations),
        )

    def _resource_bottleneck(self, group: Group) -> Bottleneck:
        (offered, unit), needs, ways = self.of_resources(group), self.arrays.needs, self.arrays.ways
        is_within = ints(list(map(set(group).issuperset, self.candidates)))
        # An amount above the capacity rules its way out, so less may be counted for it.
        most = int(offered.rates.max())
        taken = np.append(0, (np.minimum(needs["amount"] // unit, most) * needs["in_run"] * is_within).cumsum())
        amounts = np.minimum(taken[ways["stop_need"]] - taken[ways["first_need"]], most)
        work = self.least(amounts * np.minimum(ways["run"], self.span))
        operations = np.flatnonzero(work)
        largest = -self.least(-amounts)[operations]
        work = np.minimum(work, most * self._runs)[operations]
        return Bottleneck(offered, ints(operations), largest, work, zeros(len(operations)), 0)

    def setup_work(self) -> int:
        """Of the whole plant, at least."""
        return sum(self._setup_work(group, *self._confined_to(group)) for group in connected(self.machine_choices))

    def _setup_work(self, group: Sequence[int], ways: Ints, operations: Ints) -> int:
        """One set-up for each family of the operations. Each machine's first may be shorter than the others."""
        after_other, as_first = self.found.setups["after_other"], self.found.setups["as_first"]
        if not after_other[ways].any():
            return 0
        families = self.arrays.operations["family"]
        present, of_way = np.unique(families[operations]), families[self.arrays.ways["operation"][ways]]

        def one_each(times: Ints) -> int:
            least = filled(FAR, self.arrays.setups.families)
            np.minimum.at(least, of_way, times[ways])
            return int(least[present].sum())

        saved = (after_other[own] - as_first[own] for own in (self._by_machine[machine] for machine in group))
        return max(
            one_each(after_other) - sum(int(each.max(initial=0)) for each in saved),
            one_each(self.found.setups["of_family"]),
            int(self._own_setups[operations].sum()),
        )
