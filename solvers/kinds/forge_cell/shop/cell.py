"""Reads a work-in-progress cell, and nets its demand against its stock."""

from schemas.forge_cell import CellOperation, WipCellInstance
from solvers.kinds.forge_cell.shop import ForgeCellShop, Item, Machine, Operation, Times, netted, read_calendars
from solvers.model.reader import Reader
from solvers.model.shop import Limits


def read(instance: WipCellInstance, reader: Reader, limits: Limits) -> ForgeCellShop:
    reader.limit(instance.machines, limits.machines, "machines", "machines")
    reader.limit(instance.operations, limits.tasks, "operations", "operations")
    reader.limit(instance.items, limits.items, "items", "items")
    machine_at, item_at = reader.index(instance.machines, "machines"), reader.index(instance.items, "items")
    operation_at = reader.index(instance.operations, "operations")
    machines = []
    for position, machine in enumerate(instance.machines):
        if machine.initial_operation is not None:
            reader.known(
                machine.initial_operation, operation_at, "operation", "machines", position, "initial_operation"
            )
        opens = max(0, reader.instant(machine.available_from, "machines", position, "available_from"))
        machines.append(Machine(machine.id, opens, machine.initial_operation))
    items = [Item(item.id, item.stock, item.demand) for item in instance.items]
    operations = [
        _operation(each, reader, place, machine_at, item_at) for place, each in enumerate(instance.operations)
    ]
    order = _process_order(instance, reader)
    reader.stop_if_faulty()

    if operations and not any(item.demand for item in items):
        reader.suspect("no_demand", ("items",))
    operations = netted(items, operations, order)
    reader.limit(sum(operation.units for operation in operations), limits.units, "unit operations", "operations")
    if instance.setup_lost_when_idle:
        reader.duration(1, "time_unit")  # The best start may be any whole time, not only a sum of the times given.
    machines = read_calendars(instance, reader, machines, operations, 0)
    return ForgeCellShop(
        **reader.shop_fields(instance),
        machines=machines,
        items=items,
        operations=operations,
        order=order,
        setups=[],
        in_runs=True,
        setup_lost_when_idle=instance.setup_lost_when_idle,
    )


def _operation(
    operation: CellOperation, reader: Reader, position: int, machine_at: dict[str, int], item_at: dict[str, int]
) -> Operation:
    path = ("operations", position)
    reader.known(operation.input, item_at, "item", *path, "input")
    reader.known(operation.output, item_at, "item", *path, "output")
    if not operation.machines:
        reader.fault((*path, "machines"), "no_machine", "no machine can do this operation")
    times = Times(0, reader.duration(operation.unit_time, *path, "unit_time"), 1)
    on = {
        machine_at[name]: times
        for place, name in enumerate(operation.machines)
        if reader.known(name, machine_at, "machine", *path, "machines", place)
    }
    ends = item_at.get(operation.input, 0), item_at.get(operation.output, 0)
    return Operation(
        operation.id, operation.id, *ends, 0, on, reader.duration(operation.setup_time, *path, "setup_time")
    )


def _process_order(instance: WipCellInstance, reader: Reader) -> list[int]:
    maker: dict[str, int] = {}
    for position, operation in enumerate(instance.operations):
        if (first := maker.setdefault(operation.output, position)) != position:
            detail = f"{instance.operations[first].id!r} makes {operation.output!r} already"
            reader.fault(("operations", position, "output"), "item_made_twice", detail)
    before = [[maker[each.input]] if each.input in maker else [] for each in instance.operations]
    return reader.order(before, instance.operations, "operations")
