"""The plant as the Lagrangian relaxation sees it: what has a price, and the modes in which an operation pays it."""

from collections.abc import Iterable
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NONE, Ints, ints, zeros
from solvers.kinds.plant.arrays import Records, record
from solvers.kinds.plant.arrays.build import records
from solvers.kinds.plant.bound import supply
from solvers.kinds.plant.bound.capacity import Capacity, Group
from solvers.kinds.plant.bound.supply import Supply
from solvers.search.activity import Pausing

MODE = record("operation run setup cost calendar run_usage setup_usage covers_setup")
CHARGE = record("usage pool amount")
_MOST_VARIANTS = 6


class Modes(NamedTuple):
    """A pool is a set of alike machines or of resources. A usage is what a phase takes of them, in one calendar."""

    rows: Records
    """Operation by operation. A mode holds its machine for at least `setup` of its calendar's time before the run.
    That is known only if its calendar is open whenever a set-up could work, which `covers_setup` says."""
    calendars: list[Supply]
    pools: list[Supply]
    usage_calendars: Ints
    charges: Records


def build_modes(capacity: Capacity) -> Pausing[Modes]:
    ways = capacity.arrays.ways
    pool_of, pools = _alike_machines(capacity)
    yield len(ways) // 20
    kept, setups = _distinct_ways(capacity, pool_of)
    yield len(ways) // 10
    ways, usages = ways[kept], _Usages(capacity, pools)
    # Work that takes no time is bound by no calendar.
    columns = [ways[name] * (ways["run"] > 0) for name in ("run_calendar", "first_need", "stop_need")]
    columns = [pool_of[ways["machine"]], ways["setup_calendar"], *columns]
    examples, kinds = _distinct(columns)
    variants = []
    for pool, setup_calendar, run_calendar, first, stop in np.stack(columns, axis=1)[examples].tolist():
        variants.append(usages.variants(pool, setup_calendar, run_calendar, range(first, stop)))
        yield 100
    counts = ints(list(map(len, variants)))
    source = np.repeat(np.arange(len(ways)), counts[kinds])
    variant = np.arange(len(source)) - np.searchsorted(source, source) + (counts.cumsum() - counts)[kinds[source]]
    rows = np.zeros(len(source), MODE)
    for name in ("operation", "run", "cost"):
        rows[name] = ways[name][source]
    rows["calendar"], rows["run_usage"], rows["setup_usage"] = ints([row for own in variants for row in own])[variant].T
    rows["covers_setup"] = (rows["setup_usage"] != NONE) & (rows["run"] > 0)
    rows["setup"] = setups[source] * rows["covers_setup"]
    rows["setup_usage"] = np.where(rows["covers_setup"], rows["setup_usage"], rows["run_usage"])
    yield len(rows) // 4
    return Modes(rows, usages.calendars, pools, ints(usages.calendar_of), records(usages.charges, CHARGE))


def _distinct(columns: Iterable[Ints]) -> tuple[Ints, Ints]:
    """One place of each distinct row, and which of them each row is."""
    examples, kinds = zeros(0), zeros(1)
    for column in columns:
        _, examples, kinds = np.unique(kinds * (column.max() + 2) + column, return_index=True, return_inverse=True)
    return examples, kinds


def _alike_machines(capacity: Capacity) -> tuple[Ints, list[Supply]]:
    """Each machine's pool, with NONE at the place NONE, and the pools. Any other partition would be sound too."""
    ways, count = capacity.arrays.ways, len(capacity.arrays.machines)
    prints, mixed = zeros(count + 1), zeros(len(ways))
    for name in ("operation", "run", "cost", "run_calendar"):
        mixed = (mixed + ways[name] + 1) * 0x5851F42D4C957F2D
        mixed ^= mixed >> 29
    np.add.at(prints, ways["machine"], mixed)
    distinct, pool_of = np.unique(prints[:count], return_inverse=True)
    groups = (tuple(np.flatnonzero(pool_of == pool).tolist()) for pool in range(len(distinct)))
    return np.append(pool_of, NONE), list(map(capacity.of_machines, groups))


def _distinct_ways(capacity: Capacity, pool_of: Ints) -> tuple[Ints, Ints]:
    """One of each run of ways that differ only in the machine of a pool, and the least of their set-ups."""
    ways = capacity.arrays.ways
    place = ways["operation"] * (len(pool_of) + 1) + pool_of[ways["machine"]]
    order = np.argsort(place, kind="stable")
    differs = np.diff(place[order]) != 0
    for name in ("run", "cost", "setup_calendar", "run_calendar", "first_need", "stop_need"):
        differs |= np.diff(ways[name][order]) != 0
    firsts = np.flatnonzero(np.append(True, differs))
    return ints(order[firsts]), ints(np.minimum.reduceat(capacity.found.setups["own"][order], firsts))


class _Usages:
    def __init__(self, capacity: Capacity, pools: list[Supply]) -> None:
        self._capacity = capacity
        self._calendar_numbers: dict[frozenset[int], int] = {}
        self._usage_numbers: dict[tuple[int, tuple[tuple[int, int], ...]], int] = {}
        self._covered: dict[tuple[int, int], bool] = {}
        self.calendars: list[Supply] = []
        self.calendar_of: list[int] = []
        self.charges: list[tuple[int, int, int]] = []
        self._pools_with: dict[int, list[tuple[set[int], int, int]]] = {}
        for group in capacity.resource_groups:
            offered, unit = capacity.of_resources(group)
            entry = set(group), len(pools), unit
            for resource in group:
                self._pools_with.setdefault(resource, []).append(entry)
            pools.append(offered)

    def variants(self, pool: int, setup_calendar: int, run_calendar: int, needs: range) -> list[tuple[int, int, int]]:
        """A calendar and two usages for each choice of the resources' hours.

        A run pauses when its chosen resource is away, so it can be charged for resources only where that is known.
        """
        rows = self._capacity.arrays.needs
        amounts = {need: int(rows["amount"][need]) for need in needs if rows["in_run"][need]}
        options = [self._capacity.by_calendar(self._capacity.candidates[need]).items() for need in amounts]
        choices = product(*options) if prod(map(len, options)) <= _MOST_VARIANTS else [()]
        machine, variants = [(pool, 1)] * (pool != NONE), []
        for choice in choices:
            calendar = self._calendar({run_calendar, *(own for own, _ in choice)})
            taken = [
                charge
                for (_, group), amount in zip(choice, amounts.values(), strict=False)
                for charge in self._charges(group, amount)
            ]
            in_setup = self._usage(calendar, machine) if self._covers(calendar, setup_calendar) else NONE
            variants.append((calendar, self._usage(calendar, machine + taken), in_setup))
        return variants

    def _charges(self, group: Group, amount: int) -> list[tuple[int, int]]:
        pools = self._pools_with.get(group[0], [])
        return [(pool, amount // unit) for members, pool, unit in pools if members.issuperset(group)]

    def _calendar(self, numbers: set[int]) -> int:
        key = frozenset(numbers - {0} or {0})
        if key not in self._calendar_numbers:
            self._calendar_numbers[key] = len(self.calendars)
            self.calendars.append(supply.total(map(self._capacity.calendar, key)).at_least(len(key)))
        return self._calendar_numbers[key]

    def _covers(self, calendar: int, setup_calendar: int) -> bool:
        if (calendar, setup_calendar) not in self._covered:
            closed = self.calendars[calendar].negated()
            uncovered = supply.total([self._capacity.calendar(setup_calendar), closed])
            self._covered[calendar, setup_calendar] = bool(uncovered.rates.max() <= 0)
        return self._covered[calendar, setup_calendar]

    def _usage(self, calendar: int, charges: list[tuple[int, int]]) -> int:
        key = calendar, tuple(charges)
        if key not in self._usage_numbers:
            self._usage_numbers[key] = usage = len(self.calendar_of)
            self.calendar_of.append(calendar)
            self.charges += [(usage, pool, amount) for pool, amount in charges]
        return self._usage_numbers[key]
