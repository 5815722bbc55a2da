"""Prices a schedule, and writes it and its KPIs as callers see them."""

from fractions import Fraction
from functools import cache
from itertools import pairwise, takewhile
from typing import Any

from schemas.plant import PlantKpis, PlantSchedule
from solvers.kinds.plant.checker.rules import Use
from solvers.kinds.plant.checker.work import Work
from solvers.kinds.plant.shop import Need, Order, PlantShop, Resource
from solvers.model.calendars import ALWAYS
from solvers.model.time import MILLION, plain
from solvers.model.violations import share


def completions_of(shop: PlantShop, works: list[Work]) -> list[int]:
    completions = [0] * len(shop.orders)
    for work in works:
        if work.end > completions[work.operation.order]:
            completions[work.operation.order] = work.end
    return completions


def _tardiness(order: Order, completion: int) -> int:
    return 0 if order.due is None else max(0, completion - order.due)


def _flow_time(shop: PlantShop, completions: list[int]) -> int:
    return sum(max(0, end - order.release) for order, end in zip(shop.orders, completions, strict=True))


def total_cost(shop: PlantShop, works: list[Work], completions: list[int]) -> Fraction:
    once = sum(work.way.cost for work in works)
    by_time = shop.costs.makespan * max(completions, default=0) + shop.costs.flow_time * _flow_time(shop, completions)
    by_time += shop.costs.setup_time * sum(work.setup for work in works)
    for order, completion in zip(shop.orders, completions, strict=True):
        if tardiness := _tardiness(order, completion):
            once += order.late_cost
            by_time += order.tardiness_cost * tardiness
    return Fraction(by_time + once * shop.axis.unit, MILLION * shop.axis.unit)


def kpis_of(shop: PlantShop, works: list[Work], completions: list[int], uses: list[list[Use]]) -> PlantKpis:
    makespan, running = max(completions, default=0), [0] * len(shop.machines)
    tardiness = list(map(_tardiness, shop.orders, completions))
    for work in works:
        if work.machine is not None:
            running[work.machine] += work.way.run
    return PlantKpis(
        late_orders=sum(map(bool, tardiness)),
        total_tardiness=shop.axis.number(sum(tardiness)),
        makespan=shop.axis.number(makespan),
        setup_time=shop.axis.number(sum(work.setup for work in works)),
        mean_flow_time=plain(round(Fraction(_flow_time(shop, completions), shop.axis.unit * len(completions) or 1), 6)),
        utilisation_by_machine={
            machine.id: share(run, machine.calendar.worked(makespan) - machine.calendar.worked(machine.available_from))
            for machine, run in zip(shop.machines, running, strict=True)
        },
        utilisation_by_resource={
            resource.id: share(sum((end - start) * amount for start, end, amount, _ in own), _offer(resource, makespan))
            for resource, own in zip(shop.resources, uses, strict=True)
        },
    )


def _offer(resource: Resource, until: int) -> int:
    steps = [*takewhile(lambda step: step[0] < until, resource.capacity), (until, 0)]
    return sum((end - start) * capacity for (start, capacity), (end, _) in pairwise(steps))


def schedule_of(shop: PlantShop, works: list[Work], completions: list[int]) -> PlantSchedule:
    given: list[Any] = vars(shop.instance)["orders"]
    operations, writer = [operation for order in given for operation in order.operations], _Writer(shop)
    entries = [writer.entry(work, operations[work.position]) for work in works]
    orders = list(map(writer.order, shop.orders, completions, (order.metadata for order in given)))
    return PlantSchedule.model_validate({"entries": entries, "orders": orders})


class _Writer:
    """Most instants, pauses and uses of resources occur in many entries, and are written only once."""

    def __init__(self, shop: PlantShop) -> None:
        self._shop, axis = shop, shop.axis
        self._instant = cache(lambda time: (axis.number(time), axis.timestamp(time)))
        self._pause = cache(lambda period: axis.written(start=period[0], end=period[1]))
        self._use = cache(lambda served: _use(shop, *served))

    def entry(self, work: Work, given: Any) -> dict[str, Any]:
        shop, instant = self._shop, self._instant
        _, operation, machine, setup_start, setup_end, start, end, _, _, setting = work
        entry: dict[str, Any] = {
            "id": operation.name,
            "order": shop.orders[operation.order].id,
            "operation": operation.id,
            "machine": None if machine is None else shop.machines[machine].id,
            "family": given.family,
            "resources": list(map(self._use, setting.served)),
            "metadata": given.metadata,
        }
        entry["setup_start"], entry["setup_start_at"] = instant(setup_start)
        entry["setup_end"], entry["setup_end_at"] = instant(setup_end)
        entry["start"], entry["start_at"] = instant(start)
        entry["end"], entry["end_at"] = instant(end)
        if setting.setup_calendar is not ALWAYS or setting.run_calendar is not ALWAYS:
            pauses = (
                setting.setup_calendar.pauses(setup_start, setup_end) if setup_end - setup_start > work.setup else []
            )
            if end - start > work.way.run:
                pauses += setting.run_calendar.pauses(start, end)
            entry["pauses"] = list(map(self._pause, pauses))
        return entry

    def order(self, order: Order, completion: int, metadata: dict[str, Any] | None) -> dict[str, Any]:
        tardiness = self._shop.axis.number(_tardiness(order, completion))
        written: dict[str, Any] = {"order": order.id, "tardiness": tardiness, "metadata": metadata}
        written["due"], written["due_at"] = (None, None) if order.due is None else self._instant(order.due)
        written["completion"], written["completion_at"] = self._instant(completion)
        return written


def _use(shop: PlantShop, need: Need, resource: int) -> dict[str, Any]:
    during = "both" if need.in_setup and need.in_run else "setup" if need.in_setup else "run"
    return {"resource": shop.resources[resource].id, "amount": plain(Fraction(need.amount, MILLION)), "during": during}
