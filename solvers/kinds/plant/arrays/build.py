"""Turns a plant into arrays."""

from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from math import gcd
from typing import Any

import numpy as np

from solvers.compiled.changeovers import build_setups
from solvers.compiled.kernels import NONE, ints
from solvers.kinds.plant import arrays as table
from solvers.kinds.plant.arrays import FAR, Arrays, Records
from solvers.kinds.plant.shop import Need, PlantShop
from solvers.model.calendars import ALWAYS, Calendar


def records(rows: Sequence[Sequence[int]], dtype: np.dtype[Any]) -> Records:
    return np.fromiter(chain.from_iterable(rows), np.int64, len(rows) * len(dtype.names or ())).view(dtype)


def amount_step(shop: PlantShop) -> int:
    needs = chain(*(each.needs for each in shop.machines), *(each.needs for each in shop.operations))
    capacities = {capacity for resource in shop.resources for _, capacity in resource.capacity}
    return gcd(*{need.amount for need in needs}, *capacities) or 1


def build_arrays(shop: PlantShop) -> Arrays:
    tick, step = shop.tick, amount_step(shop)
    names = chain(
        (each.family for each in shop.operations), filter(None, (each.initial_family for each in shop.machines))
    )
    families = {name: number for number, name in enumerate(dict.fromkeys(names))}
    has_tables = any(machine.changeovers.largest for machine in shop.machines)
    setups, table_of = build_setups(
        [machine.changeovers for machine in shop.machines] * has_tables, families if has_tables else {}, tick
    )
    machines = [
        (
            each.available_from // tick,
            families.get(each.initial_family or "", len(families)),
            table_of[place] if each.changeovers.largest else NONE,
        )
        for place, each in enumerate(shop.machines)
    ]
    calendars = _Calendars(shop)
    needs = _Needs(shop, calendars, step)
    ways, links = _ways(shop, needs), _links(shop)
    exits = links[np.argsort(links["before"], kind="stable")]
    resources, steps = _resources(shop, calendars, step)
    makespan_cost, setup_cost, flow_cost = (cost * tick // shop.cost_unit for cost in shop.costs)
    return Arrays(
        _operations(shop, families, ways, links, exits),
        _orders(shop),
        records(machines, table.MACHINE),
        ways,
        links,
        exits,
        records(needs.rows, table.NEED),
        ints(needs.candidates),
        resources,
        steps,
        records(calendars.rows, table.CALENDAR),
        records(calendars.periods, table.PERIOD),
        setups._replace(families=len(families)),
        ints(shop.sequence),
        makespan_cost,
        setup_cost,
        flow_cost,
        shop.setups_need_parts,
        horizon=min(shop.horizon // tick, FAR // 2),
        most_needs=int((ways["stop_need"] - ways["first_need"]).max(initial=0)),
    )


class _Calendars:
    """Numbers the calendars, and the times at which several are all open."""

    def __init__(self, shop: PlantShop) -> None:
        self._tick, self._numbers = shop.tick, dict[frozenset[Calendar], int]()
        self.rows: list[tuple[int, int]] = []
        self.periods: list[tuple[int, int, int]] = []
        self.number([])

    def number(self, calendars: Iterable[Calendar]) -> int:
        key = frozenset(calendars) - {ALWAYS}
        if key not in self._numbers:
            self._numbers[key], first, earlier = len(self.rows), len(self.periods), 0
            for start, end in self._shared(key):
                self.periods.append((start, end, earlier))
                earlier += end - start
            self.rows.append((first, len(self.periods)))
        return self._numbers[key]

    def _shared(self, calendars: frozenset[Calendar]) -> list[tuple[int, int]]:
        # Closing comes first at one instant, so that periods which only touch share nothing.
        edges = sorted(
            (min(time // self._tick, FAR), change)
            for each in calendars or [ALWAYS]
            for times, change in ((each.opens, 1), (each.closes, -1))
            for time in times
        )
        periods: list[tuple[int, int]] = []
        count, everyone = 0, max(1, len(calendars))
        for (time, change), (following, _) in pairwise(edges):
            count += change
            if count == everyone and following > time:
                start = periods.pop()[0] if periods and periods[-1][1] == time else time
                periods.append((start, following))
        return periods


class _Needs:
    def __init__(self, shop: PlantShop, calendars: _Calendars, step: int) -> None:
        self._shop, self._calendars, self._step = shop, calendars, step
        self._known: dict[tuple[Calendar, tuple[Need, ...]], tuple[int, int, int, int]] = {}
        self.rows: list[tuple[int, ...]] = []
        self.candidates: list[int] = []

    def columns(self, calendar: Calendar, needs: tuple[Need, ...]) -> tuple[int, int, int, int]:
        """A way's two calendars and its range of needs."""
        if (calendar, needs) not in self._known:
            first = len(self.rows)
            for need in needs:
                span = len(self.candidates), len(self.candidates) + len(need.candidates)
                self.rows.append((*span, need.amount // self._step, need.in_setup, need.in_run))
                self.candidates += need.candidates
            fixed = [
                (need, self._shop.resources[need.candidates[0]].calendar) for need in needs if len(need.candidates) == 1
            ]
            in_setup = self._calendars.number([calendar, *(own for need, own in fixed if need.in_setup)])
            in_run = self._calendars.number([calendar, *(own for need, own in fixed if need.in_run)])
            self._known[calendar, needs] = in_setup, in_run, first, len(self.rows)
        return self._known[calendar, needs]


def _ways(shop: PlantShop, needs: _Needs) -> Records:
    of_machine = [needs.columns(machine.calendar, machine.needs) for machine in shop.machines]
    rows = []
    for position, operation in enumerate(shop.operations):
        last, times = None, (0, 0, 0)
        for machine, way in operation.ways.items():
            if way is not last:
                last, times = (
                    way,
                    (way.run // shop.tick, way.setup_time // shop.tick, way.cost * shop.axis.unit // shop.cost_unit),
                )
            if machine is None:
                rows.append((position, NONE, *times, *needs.columns(operation.calendar, operation.needs)))
            elif operation.needs:
                columns = needs.columns(shop.machines[machine].calendar, shop.needs_of(position, machine))
                rows.append((position, machine, *times, *columns))
            else:
                rows.append((position, machine, *times, *of_machine[machine]))
    return records(rows, table.WAY)


def _links(shop: PlantShop) -> Records:
    operations, rows = shop.operations, []
    inner = [
        (link.predecessor, place)
        for place, each in enumerate(operations)
        for link in each.links
        if operations[link.predecessor].order == each.order
    ]
    has_successor, has_predecessor = {before for before, _ in inner}, {after for _, after in inner}
    for position, operation in enumerate(operations):
        for before, least, most in operation.links:
            rows.append(
                (
                    before,
                    position,
                    least // shop.tick,
                    FAR if most is None else most // shop.tick,
                    shop.setups_need_parts,
                )
            )
        for other in shop.orders[operation.order].after if position not in has_predecessor else ():
            rows += [
                (last, position, 0, FAR, False) for last in shop.orders[other].operations if last not in has_successor
            ]
    return records(rows, table.LINK)


def _operations(shop: PlantShop, families: dict[str, int], ways: Records, links: Records, exits: Records) -> Records:
    operations, edges = np.zeros(len(shop.operations), table.OPERATION), np.arange(len(shop.operations) + 1)
    operations["order"] = [each.order for each in shop.operations]
    operations["family"] = [families[each.family] for each in shop.operations]
    operations["release"] = ints([max(0, order.release) // shop.tick for order in shop.orders])[operations["order"]]
    operations["unbroken"] = [not each.interruptible for each in shop.operations]
    for name, owners in (("way", ways["operation"]), ("link", links["after"]), ("exit", exits["before"])):
        firsts = np.searchsorted(owners, edges)
        operations[f"first_{name}"], operations[f"stop_{name}"] = firsts[:-1], firsts[1:]
    return operations


def _orders(shop: PlantShop) -> Records:
    rows = []
    for order in shop.orders:
        dates = (FAR if time is None else time // shop.tick for time in (order.release, order.due, order.deadline))
        costs = (
            (order.tardiness_cost * shop.tick, order.late_cost * shop.axis.unit) if order.due is not None else (0, 0)
        )
        rows.append(
            (*dates, *(cost // shop.cost_unit for cost in costs), order.operations.start, order.operations.stop)
        )
    return records(rows, table.ORDER)


def _resources(shop: PlantShop, calendars: _Calendars, step: int) -> tuple[Records, Records]:
    rows, steps = [], list[tuple[int, int]]()
    for each in shop.resources:
        rows.append((each.held, calendars.number([each.calendar]), len(steps), len(steps) + len(each.capacity)))
        steps += [(time // shop.tick, capacity // step) for time, capacity in each.capacity]
    return records(rows, table.RESOURCE), records(steps, table.STEP)
