"""Re-planning: frozen work leaves each machine free later, and stock that is there now or arrives later."""

from dataclasses import replace

from solvers.flow.ledger import keep_ledger, left_over
from solvers.flow.rules import check_quantities, entry_of
from solvers.flow.shop import FlowShop, Machine, Past, Timed, netted
from solvers.flow.timing import Step, WorkingMachine, times_of
from solvers.freezing import Cut, Entry, time_of
from solvers.reader import positions
from solvers.timeaxis import number
from solvers.violations import Violations


class _Names:
    def __init__(self, shop: FlowShop) -> None:
        self.operations = positions(shop.operations)
        self.machines = positions(shop.machines)

    def know(self, entry: Entry) -> bool:
        return entry["operation"] in self.operations and entry["machine"] in self.machines

    def step(self, entry: Entry) -> Step:
        times = time_of(entry, "setup_start"), time_of(entry, "start")
        return Step(self.operations[entry["operation"]], self.machines[entry["machine"]], entry["quantity"], *times)


def freeze(shop: FlowShop, cut: Cut) -> FlowShop:
    history, frozen, rest = cut.split("setup_start", "end")
    names = _Names(shop)
    cut.refuse_unknown(frozen, "operation", names.operations)
    cut.refuse_unknown(frozen, "machine", names.machines)
    cut.reader.stop_if_faulty()
    machines = [WorkingMachine(shop, position) for position in range(len(shop.machines))]
    steps = [_as_it_ran(shop, names, entry) for entry in history if entry["operation"] in names.operations]
    for entry in history:
        if entry["machine"] in names.machines:
            machine = machines[names.machines[entry["machine"]]]
            machine.free, machine.family = max(machine.free, time_of(entry, "end")), entry["family"]
    kept = []
    for entry in frozen:
        step, violations = names.step(entry), Violations()
        if shop.in_runs:
            step = _units_begun(shop, step, cut.until, entry, rest)
        check_quantities(shop, [step], violations, whole=False)
        steps.append(machines[step.machine].work(step, [], violations))
        kept.append(entry_of(shop, steps[-1], entry["id"]) | {"frozen": True})
        if violations:
            cut.refuse(entry, violations[0].message)
    keep_ledger(shop, steps, violations := Violations())
    cut.refuse_broken(frozen, "operation", violations)

    stock, arrivals = left_over(shop, steps, cut.now)
    items = [item._replace(stock=left) for item, left in zip(shop.items, stock, strict=True)]
    end = max((time_of(entry, "end") for entry in history + kept), default=0)
    return replace(
        shop,
        machines=[_from_now(shop, machine, cut.now) for machine in machines],
        items=items,
        operations=netted(items, shop.operations, shop.order),
        arrivals=tuple(arrivals),
        past=Past(shop, steps, history + kept, end),
        now=cut.now,
        old_plan=sorted(rest, key=lambda entry: entry["start"]),
    )


def _as_it_ran(shop: FlowShop, names: _Names, entry: Entry) -> Timed:
    """What a machine that is gone has made still counts; it is booked on one that can do the operation."""
    operation = names.operations[entry["operation"]]
    machine = names.machines.get(entry["machine"], next(iter(shop.operations[operation].on)))
    times, worked = (
        [time_of(entry, name) for name in ("setup_start", "start", "end")],
        shop.machines[machine].calendar.worked,
    )
    return Timed(
        operation, machine, entry["quantity"], times[0], times[1], times[2], worked(times[1]) - worked(times[0])
    )


def _units_begun(shop: FlowShop, run: Step, until: int, entry: Entry, rest: list[Entry]) -> Step:
    """The part of a run that is frozen. The other part joins `rest`."""
    calendar, unit = shop.machines[run.machine].calendar, times_of(shop, run.operation, run.machine).unit
    start = calendar.worked(run.start or 0)
    begun = max(1, -((start - calendar.worked(until)) // unit)) if unit else run.quantity
    if begun >= run.quantity:
        return run
    goes_on = number(calendar.start_at(start + begun * unit))
    later = {"id": f"{entry['id']}+", "quantity": run.quantity - begun, "setup_start": goes_on, "start": goes_on}
    rest.insert(0, entry | later)
    return run._replace(quantity=begun)


def _from_now(shop: FlowShop, working: WorkingMachine, now: int) -> Machine:
    is_lost = shop.setup_lost_when_idle and working.calendar.worked(now) > working.calendar.worked(working.free)
    machine = shop.machines[working.position]
    return machine._replace(available_from=max(now, working.free), initial_family=None if is_lost else working.family)


def repair(shop: FlowShop) -> list[list[Step]]:
    """The old entries at their old times; else in their old order, cut or filled up to the new quantities."""
    names, left, mended = _Names(shop), [operation.units for operation in shop.operations], []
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
