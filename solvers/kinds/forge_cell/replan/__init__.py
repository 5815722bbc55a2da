"""Re-planning: frozen work leaves each machine free later, and stock that is there now or arrives later."""

from collections import Counter
from dataclasses import replace
from math import gcd

from solvers.kinds.forge_cell.checker import check_quantities, entry_of
from solvers.kinds.forge_cell.checker.ledger import keep_ledger, left_over, shortages
from solvers.kinds.forge_cell.checker.timing import Step, WorkingMachine
from solvers.kinds.forge_cell.replan.begun import Begun, Names, sort_out_begun
from solvers.kinds.forge_cell.shop import ForgeCellShop, Item, Machine, Past, Timed, netted
from solvers.model.freezing import Cut
from solvers.model.violations import Violations


def freeze(shop: ForgeCellShop, cut: Cut) -> ForgeCellShop:
    begun, rest = sort_out_begun(shop, cut)
    names = Names(shop)
    machines = [WorkingMachine(shop, position) for position in range(len(shop.machines))]
    history, frozen = [each for each in begun if each.has_ended], [each for each in begun if not each.has_ended]
    for entry in (each.entry for each in history):
        if entry["machine"] in names.machines:
            machine = machines[names.machines[entry["machine"]]]
            machine.free, machine.family = max(machine.free, cut.time_of(entry, "end")), entry["family"]
    steps = [each.timed for each in history if each.timed]
    entries = [each.entry for each in history]
    for each in frozen:
        step, violations = names.step(each.entry), Violations()
        check_quantities(shop, [step], violations, whole=False)
        steps.append(machines[step.machine].work(step, [], violations, each.times))
        entries.append(entry_of(shop, steps[-1], each.entry["id"]) | {"frozen": True})
        if violations:
            cut.refuse(each.entry, violations[0].message)
    _refuse_unfreezing(shop, cut, begun)
    cut.reader.stop_if_faulty()
    keep_ledger(shop, steps, violations := Violations())
    cut.refuse_broken([each.entry for each in frozen], "operation", violations)

    stock, arrivals = left_over(shop, steps, cut.now)
    items = _items_left(shop, cut, steps, stock)
    return replace(
        shop,
        # Units that keep their old time may end between the ticks of the new instance.
        tick=gcd(shop.tick, *(each.times.unit for each in begun if each.times), *(step.end for step in steps)),
        machines=[_from_now(shop, machine, cut.now) for machine in machines],
        items=items,
        operations=netted(items, shop.operations, shop.order),
        arrivals=tuple(arrivals),
        past=Past(shop, steps, entries, max((cut.time_of(entry, "end") for entry in entries), default=0)),
        now=cut.now,
        old_plan=sorted(rest, key=lambda entry: entry["start"]),
    )


def _refuse_unfreezing(shop: ForgeCellShop, cut: Cut, begun: list[Begun]) -> None:
    """A step cannot be done anew once another has used what it made."""
    operation_at, unfreeze = Names(shop).operations, set(cut.unfreeze)
    maker = {
        shop.operations[operation_at[entry["operation"]]].output: entry
        for entry in reversed(cut.schedule["entries"])
        if entry["id"] in unfreeze and entry["operation"] in operation_at
    }
    known = [(each.entry, each.timed) for each in begun if each.timed]
    for item, time, step in shortages(shop, [timed for _, timed in known]) if maker else ():
        if item in maker and cut.time_of(maker[item], "setup_start") <= time:
            cut.refuse_unfreezing(maker[item]["id"], known[step][0])


def _items_left(shop: ForgeCellShop, cut: Cut, steps: list[Timed], stock: list[int]) -> list[Item]:
    """If history has taken units that were never made, as after a step is put into a routing, they are still owed."""
    items, made = (
        [item._replace(stock=max(0, left)) for item, left in zip(shop.items, stock, strict=True)],
        Counter[int](),
    )
    for step in steps:
        made[step.operation] += step.quantity
    for position, operation in enumerate(shop.operations):
        if (owed := min(-stock[operation.output], operation.units - made[position])) > 0:
            items[operation.output] = items[operation.output]._replace(demand=items[operation.output].demand + owed)
            cut.warn("done_out_of_order", operation.id)
    return items


def _from_now(shop: ForgeCellShop, working: WorkingMachine, now: int) -> Machine:
    is_lost = shop.setup_lost_when_idle and working.calendar.worked(now) > working.calendar.worked(working.free)
    machine = shop.machines[working.position]
    return machine._replace(available_from=max(now, working.free), initial_family=None if is_lost else working.family)


def repair(shop: ForgeCellShop) -> list[list[Step]]:
    """The old entries at their old times; else in their old order, cut or filled up to the new quantities."""
    names, left, mended = Names(shop), [operation.units for operation in shop.operations], []
    old = [names.step(entry) for entry in shop.old_plan or [] if names.know(entry)]

    def add(operation: int, machine: int, most: int) -> None:
        if not shop.in_runs:
            most = min(most, shop.operations[operation].on[machine].capacity)
        if quantity := min(most, left[operation]):
            mended.append(Step(operation, machine, quantity))
            left[operation] -= quantity

    for step in old:
        if step.machine in shop.operations[step.operation].on:
            add(*step[:3])
    for operation in shop.order:
        while left[operation]:
            add(operation, next(iter(shop.operations[operation].on)), left[operation])
    return [old, mended]
