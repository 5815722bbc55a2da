"""Reads a plant's orders and their operations."""

import graphlib
from fractions import Fraction

from schemas.plant import PlantInstance, PlantOperation, PlantOrder, PlantTimes
from solvers.kinds.plant.shop import Link, Operation, Order, Way
from solvers.kinds.plant.shop.resources import Needs
from solvers.model.calendars import ALWAYS
from solvers.model.faults import Path
from solvers.model.reader import Reader
from solvers.model.time import MILLION

_OWN_FAMILY = "\0" * 201
"""Longer than any id."""


class Routings:
    def __init__(self, instance: PlantInstance, reader: Reader, needs: Needs, called: dict[str, list[int]]) -> None:
        """`called` has the machines that each id or work centre stands for."""
        self._instance, self._reader, self._needs, self._called = instance, reader, needs, called
        self._machine_ids = {machine.id: place for place, machine in enumerate(instance.machines)}
        self._order_at = reader.index(instance.orders, "orders")
        self._operation_at: list[dict[str, int]] = []
        self.orders: list[Order] = []
        self.operations: list[Operation] = []
        self.paths: list[Path] = []
        first = 0
        for position, order in enumerate(instance.orders):
            own = reader.index(order.operations, "orders", position, "operations")
            self._operation_at.append({name: first + place for name, place in own.items()})
            self.orders.append(self._order(order, ("orders", position), range(first, first + len(order.operations))))
            first += len(order.operations)
        for position, order in enumerate(instance.orders):
            quantity = reader.amount(order.quantity, "orders", position, "quantity")
            for step, operation in enumerate(order.operations):
                self.paths.append(path := ("orders", position, "operations", step))
                self.operations.append(self._operation(operation, position, quantity, path))

    def sequence(self) -> list[int]:
        """Each operation after all that it waits for. A cycle is a fault, and is spelt out."""
        count = len(self.operations)
        before = {place: [link.predecessor for link in each.links] for place, each in enumerate(self.operations)}
        if not any(order.after for order in self.orders) and all(
            other < place for place, others in before.items() for other in others
        ):
            return list(range(count))
        # Two more nodes for each order stand for its start and its completion.
        for position, order in enumerate(self.orders):
            before[count + 2 * position] = [count + 2 * other + 1 for other in order.after]
            before[count + 2 * position + 1] = list(order.operations)
            for operation in order.operations:
                before[operation].append(count + 2 * position)
        try:
            return [node for node in graphlib.TopologicalSorter(before).static_order() if node < count]
        except graphlib.CycleError as error:
            cycle = [node for node in error.args[1][:-1] if node < count]
        spelt = " → ".join(self.operations[node].name for node in (*cycle, cycle[0]))
        self._reader.fault(self.paths[cycle[0]], "precedence_cycle", f"each must come before the next: {spelt}")
        return []

    def _order(self, order: PlantOrder, path: Path, operations: range) -> Order:
        reader = self._reader
        release = reader.instant(order.release, *path, "release")
        due, deadline = (reader.last_instant(getattr(order, name), *path, name) for name in ("due", "deadline"))
        reader.check_dates(release, due, deadline, *path)
        if due is None and (order.tardiness_cost not in (0, 1) or order.late_cost):
            reader.suspect("cost_without_due", (*path, "late_cost" if order.late_cost else "tardiness_cost"))
        after = {
            self._order_at[name]: None
            for place, name in enumerate(order.after)
            if reader.known(name, self._order_at, "order", *path, "after", place)
        }
        rate, once = (reader.cost(getattr(order, name), *path, name) for name in ("tardiness_cost", "late_cost"))
        return Order(order.id, release, due, rate, once, deadline, tuple(after), operations)

    def _operation(self, given: PlantOperation, order: int, quantity: int, path: Path) -> Operation:
        # The slash in an order's id is escaped, so that no two operations get one name.
        name = self.orders[order].id.replace("\\", "\\\\").replace("/", "\\/") + "/" + given.id
        ways, needs = self._ways(given, quantity, path), self._needs.read(given.needs, path)
        links, family = self._links(given, order, path), given.family or _OWN_FAMILY + str(len(self.operations))
        return Operation(order, given.id, name, family, ways, ALWAYS, needs, links, given.interruptible)

    def _ways(self, given: PlantOperation, quantity: int, path: Path) -> dict[int | None, Way]:
        reader = self._reader
        if given.duration is not None:
            if given.on:
                reader.fault((*path, "duration"), "invalid_value", "give either on, or a duration without a machine")
            return {None: Way(reader.duration(given.duration, *path, "duration"), 0, 0)}
        if not given.on:
            reader.fault((*path, "on"), "no_machine", "give the machines that can do it, or a duration without one")
        elif given.calendar is not None:
            reader.fault((*path, "calendar"), "invalid_value", "work on a machine follows the machine's calendar")
        ways: dict[int | None, Way] = {}
        for name, times in (given.on or {}).items():
            way = self._way(times, quantity, (*path, "on", name))
            if reader.known(name, self._called, "machine or work centre", *path, "on", name):
                ways = dict.fromkeys(self._called[name], way) | ways
                if name in self._machine_ids:
                    ways[self._machine_ids[name]] = way
        return ways

    def _way(self, times: PlantTimes, quantity: int, path: Path) -> Way:
        reader = self._reader
        if not times.model_fields_set & {"unit_time", "fixed_time", "setup_time"}:
            reader.suspect("no_time", path)
        unit, fixed = (
            reader.length(times.unit_time, *path, "unit_time"),
            reader.length(times.fixed_time, *path, "fixed_time"),
        )
        units, rest = divmod(unit * quantity, MILLION)
        if rest or units % reader.axis.resolution:
            units = reader.axis.rounded(Fraction(unit * quantity, MILLION))
            reader.suspect("rounded", (*path, "unit_time"))
        setup_time = reader.duration(times.setup_time, *path, "setup_time")
        return Way(reader.times.note(fixed + units, path), setup_time, reader.cost(times.cost, *path, "cost"))

    def _links(self, given: PlantOperation, order: int, path: Path) -> tuple[Link, ...]:
        reader, own = self._reader, len(self.operations)
        least = reader.duration(given.min_wait, *path, "min_wait")
        most = None if given.max_wait is None else reader.duration(given.max_wait, *path, "max_wait")
        links = [Link(own - 1, least, most)] if given.after is None and own > self.orders[order].operations[0] else []
        for place, link in enumerate(given.after or []):
            at = (*path, "after", place)
            if link.order is not None and not reader.known(link.order, self._order_at, "order", *at, "order"):
                continue
            known = self._operation_at[order if link.order is None else self._order_at[link.order]]
            if reader.known(link.operation, known, "operation", *at):
                links.append(
                    Link(
                        known[link.operation],
                        least if link.min_wait is None else reader.duration(link.min_wait, *at, "min_wait"),
                        most if link.max_wait is None else reader.duration(link.max_wait, *at, "max_wait"),
                    )
                )
        if any(link.max_wait is not None and link.max_wait < link.min_wait for link in links):
            reader.fault(path, "invalid_value", "a max_wait must not be below its min_wait")
        if not links and (least or most is not None):
            reader.suspect("wait_without_predecessor", (*path, "min_wait" if least else "max_wait"))
        return tuple(links)
