"""Reads a forge."""

from schemas.forge_cell import ForgeInstance, ForgeOperation
from solvers.kinds.forge_cell.shop import ForgeCellShop, Item, Machine, Operation, Times, read_calendars
from solvers.model.changeovers import read_setups, warn_of_similar
from solvers.model.faults import Path
from solvers.model.reader import Reader
from solvers.model.shop import Limits


def read(instance: ForgeInstance, reader: Reader, limits: Limits) -> ForgeCellShop:
    reader.limit(instance.machines, limits.machines, "machines", "machines")
    reader.limit(sum(max(1, len(order.operations)) for order in instance.orders), limits.tasks, "operations", "orders")
    machine_at = reader.index(instance.machines, "machines")
    reader.index(instance.orders, "orders")
    machines, called = [], {name: [position] for name, position in machine_at.items()}
    for position, machine in enumerate(instance.machines):
        opens = max(0, reader.instant(machine.available_from, "machines", position, "available_from"))
        machines.append(Machine(machine.id, opens, machine.initial_family))
        if machine.type is not None:
            called.setdefault(machine.type, []).append(position)
    items, operations = _orders(instance, reader, called)
    loads = sum(-(-each.units // min((times.capacity for times in each.on.values()), default=1)) for each in operations)
    reader.limit(loads, limits.units, "loads", "orders")

    families = [{machine.initial_family} if machine.initial_family else set() for machine in machines]
    for operation in operations:
        for able in operation.on:
            families[able].add(operation.family)
    setups = read_setups(reader, instance.setups, machine_at, families)
    named = (
        (operation.family, ("orders", position, "operations", step, "family"))
        for position, order in enumerate(instance.orders)
        for step, operation in enumerate(order.operations)
    )
    warn_of_similar(reader, named)
    machines = read_calendars(
        instance, reader, machines, operations, max((table.largest for table in setups), default=0)
    )
    return ForgeCellShop(
        **reader.shop_fields(instance),
        machines=machines,
        items=items,
        operations=[_unbroken(each, machines) for each in operations],
        order=list(range(len(operations))),
        setups=setups,
        may_wait=instance.allow_waiting,
    )


def _orders(
    instance: ForgeInstance, reader: Reader, called: dict[str, list[int]]
) -> tuple[list[Item], list[Operation]]:
    items: list[Item] = []
    operations: list[Operation] = []
    seen = set()
    for position, order in enumerate(instance.orders):
        items.append(Item(order.id, order.quantity, 0))
        if order.quantity and not order.operations:
            reader.suspect("no_operations", ("orders", position, "operations"))
        for step, operation in enumerate(order.operations):
            path = ("orders", position, "operations", step)
            if operation.id in seen:
                reader.fault((*path, "id"), "duplicate_id", "this id is used twice")
            seen.add(operation.id)
            _warn_of_mistakes(operation, order.quantity, reader, path)
            on, family = _ways(instance, operation, reader, called, path), operation.family or operation.id
            operations.append(
                Operation(
                    operation.id, family, len(items) - 1, len(items), order.quantity, on, 0, operation.interruptible
                )
            )
            items.append(Item(order.id, 0, 0))
        items[-1] = items[-1]._replace(demand=order.quantity)
    return items, operations


def _warn_of_mistakes(operation: ForgeOperation, quantity: int, reader: Reader, path: Path) -> None:
    for name, times in operation.on.items():
        if quantity > 1 and times.fixed_time and "capacity" not in times.model_fields_set:
            reader.suspect("fixed_time_for_each_unit", (*path, "on", name, "fixed_time"))
        if not times.model_fields_set & {"unit_time", "fixed_time"}:
            reader.suspect("no_time", (*path, "on", name))


def _ways(
    instance: ForgeInstance, operation: ForgeOperation, reader: Reader, called: dict[str, list[int]], path: Path
) -> dict[int, Times]:
    if not operation.on:
        reader.fault((*path, "on"), "no_machine", "no machine can do this operation")
    on: dict[int, Times] = {}
    for name, given in operation.on.items():
        fixed = reader.duration(given.fixed_time, *path, "on", name, "fixed_time")
        times = Times(fixed, reader.duration(given.unit_time, *path, "on", name, "unit_time"), given.capacity)
        if reader.known(name, called, "machine or machine type", *path, "on", name):
            for machine in called[name]:
                if machine not in on or instance.machines[machine].id == name:
                    on[machine] = times
    return on


def _unbroken(operation: Operation, machines: list[Machine]) -> Operation:
    """A load that must not pause is limited to what fits into the longest period of its machine's weekly hours.

    Only if no machine has room there for a unit do overtime and the longest night of the year count.
    """
    if operation.interruptible:
        return operation
    regular = {machine: machines[machine].calendar.longest_regular for machine in operation.on}
    on = _fitting(operation, regular) or _fitting(
        operation, {each: machines[each].calendar.longest for each in regular}
    )
    return operation._replace(on=on or operation.on)


def _fitting(operation: Operation, periods: dict[int, int]) -> dict[int, Times]:
    on = {}
    for machine, times in operation.on.items():
        room = periods[machine] - times.fixed
        if room >= times.unit:
            most = room // times.unit if times.unit else times.capacity
            on[machine] = times._replace(capacity=min(times.capacity, most))
    return on
