"""The plant in PyJobShop: a job for each order, and a mode for each choice of a machine and of resources.

PyJobShop's set-up is a gap between two runs, which needs no resource. A plant with a rule that the model lacks is
refused, so that the peer never solves an easier problem than we do.
"""

from collections import Counter
from itertools import permutations, product
from typing import Any, NamedTuple

import pyjobshop
from pyjobshop.solvers.ortools import CPModel

from benchmarks.formats import Json
from benchmarks.peers.engines import Answer, run_cp_sat
from solvers import read_instance
from solvers.kinds.plant.shop import PlantShop
from solvers.model.time import MILLION


class _Mode(NamedTuple):
    operation: int
    machine: int | None
    resources: tuple[int, ...]


def missing_rules(shop: PlantShop) -> list[str]:
    ways = [way for operation in shop.operations for way in operation.ways.values()]
    needs = [need for each in shop.machines for need in each.needs]
    needs += [need for each in shop.operations for need in each.needs]
    has_setups = any(way.setup_time for way in ways) or any(each.changeovers.largest for each in shop.machines)
    rules = {
        "calendars": bool(shop.instance.calendars),
        "available_from": any(machine.available_from for machine in shop.machines),
        "needs during a set-up": has_setups and any(need.in_setup for need in needs),
        "setups_need_parts": has_setups and shop.setups_need_parts,
        "a machine's cost": any(way.cost for way in ways),
        "late_cost": any(order.late_cost for order in shop.orders),
        "costs.setup_time": bool(shop.costs.setup_time),
        "costs.flow_time": bool(shop.costs.flow_time),
        "a due date before 0": any((order.due or 0) < 0 for order in shop.orders),
    }
    return [name for name, is_used in rules.items() if is_used]


def by_cp_sat(instance: Json, seconds: float, threads: int) -> Answer:
    shop = read_instance(instance)
    assert isinstance(shop, PlantShop)
    if missing := missing_rules(shop):
        raise ValueError(f"The PyJobShop model cannot express {', '.join(missing)}")
    plant = _Model(shop)
    built = CPModel(plant.model.data())

    def entries(solver: Any) -> list[Json]:
        variables = built.variables
        chosen = [mode for mode, taken in zip(plant.modes, variables.mode_vars, strict=False) if solver.value(taken)]
        runs = [(solver.value(task.start), solver.value(task.end)) for task in variables.task_vars]
        chosen.sort(key=lambda mode: runs[mode.operation])
        return [_entry(shop, mode, runs[mode.operation][0]) for mode in chosen]

    # Where few operations have a choice, the linear relaxation only slows CP-SAT down.
    return run_cp_sat(built.model, entries, seconds, threads, lp=len(plant.modes) > 1.5 * len(shop.operations))


def _entry(shop: PlantShop, mode: _Mode, start: int) -> Json:
    operation = shop.operations[mode.operation]
    return {
        "order": shop.orders[operation.order].id,
        "operation": operation.id,
        "machine": None if mode.machine is None else shop.machines[mode.machine].id,
        "resources": [{"resource": shop.resources[each].id} for each in mode.resources],
        "start": start,
    }


def _whole(value: int, unit: int) -> int:
    if value % unit:
        raise ValueError(f"The PyJobShop model cannot express fractions, such as {value / unit:g}")
    return value // unit


class _Model:
    def __init__(self, shop: PlantShop) -> None:
        self._shop, self.model = shop, pyjobshop.Model()
        self._machines = [self.model.add_machine() for _ in shop.machines]
        self._resources = [self.model.add_renewable(_whole(each.capacity[0][1], MILLION)) for each in shop.resources]
        self._tasks = self._add_orders()
        self.modes: list[_Mode] = []
        self._add_modes()
        self._add_links()
        for machine in range(len(shop.machines)):
            self._add_setups(machine)
        has_due_dates = any(order.due is not None for order in shop.orders)
        self.model.set_objective(_whole(shop.costs.makespan, MILLION), weight_total_tardiness=int(has_due_dates))

    def _time(self, microseconds: int) -> int:
        return _whole(microseconds, self._shop.axis.unit)

    def _add_orders(self) -> list[Any]:
        # Without it, work that costs nothing may be put off beyond any time that our checker reads.
        horizon, tasks = -(-self._shop.latest_end // self._shop.axis.unit), []
        for order in self._shop.orders:
            weight = 0 if order.due is None else _whole(order.tardiness_cost, MILLION)
            limits = {} if order.deadline is None else {"deadline": self._time(order.deadline)}
            job = self.model.add_job(
                weight, self._time(max(0, order.release)), due_date=self._time(order.due or 0), **limits
            )
            tasks += [self.model.add_task(job, latest_end=horizon) for _ in order.operations]
        return tasks

    def _add_modes(self) -> None:
        for place, operation in enumerate(self._shop.operations):
            for machine, way in operation.ways.items():
                needs = self._shop.needs_of(place, machine)
                for chosen in product(*(need.candidates for need in needs)):
                    amounts = Counter[int]()
                    for need, resource in zip(needs, chosen, strict=True):
                        amounts[resource] += _whole(need.amount, MILLION) * (need.in_run and way.run > 0)
                    own = [] if machine is None else [self._machines[machine]]
                    used, demands = [self._resources[each] for each in amounts], [0] * len(own) + [*amounts.values()]
                    self.model.add_mode(self._tasks[place], own + used, self._time(way.run), demands)
                    self.modes.append(_Mode(place, machine, chosen))

    def _add_links(self) -> None:
        shop, tasks = self._shop, self._tasks
        for task, operation in zip(tasks, shop.operations, strict=True):
            for predecessor, least, most in operation.links:
                self.model.add_end_before_start(tasks[predecessor], task, self._time(least))
                if most is not None:
                    self.model.add_start_before_end(task, tasks[predecessor], -self._time(most))
            for other in shop.orders[operation.order].after:
                for predecessor in shop.orders[other].operations:
                    self.model.add_end_before_start(tasks[predecessor], task)

    def _add_setups(self, machine: int) -> None:
        shop, own = self._shop, self._machines[machine]
        able = [place for place, operation in enumerate(shop.operations) if machine in operation.ways]
        first = {place: shop.setup_time(place, machine, shop.machines[machine].initial_family) for place in able}
        if not shop.machines[machine].changeovers.largest and not any(
            shop.operations[place].ways[machine].setup_time for place in able
        ):
            return
        for one, other in permutations(able, 2):
            if time := shop.setup_time(other, machine, shop.operations[one].family):
                self.model.add_setup_time(own, self._tasks[one], self._tasks[other], self._time(time))
        if any(first.values()):
            # A set-up lies between two tasks, so one that takes no time stands for the machine's initial state.
            opening = self.model.add_task(latest_start=0)
            self.model.add_mode(opening, own, 0)
            for place, time in first.items():
                self.model.add_setup_time(own, opening, self._tasks[place], self._time(time))
                # Nothing may come before it.
                self.model.add_setup_time(own, self._tasks[place], opening, 1)
