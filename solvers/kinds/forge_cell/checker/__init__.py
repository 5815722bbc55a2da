"""The checker, which shares no code with the kernels."""

from collections import Counter
from fractions import Fraction
from typing import Any

from schemas.forge_cell import FlowKpis, ForgeSchedule, WipCellSchedule
from solvers.kinds.forge_cell import infeasibility
from solvers.kinds.forge_cell.checker.ledger import keep_ledger
from solvers.kinds.forge_cell.checker.no_idle import check_no_idling
from solvers.kinds.forge_cell.checker.timing import Step, time_steps
from solvers.kinds.forge_cell.shop import ForgeCellShop, Past, Timed
from solvers.model.calendars import written_pauses
from solvers.model.verdict import Verdict
from solvers.model.violations import Violations, share


def check(shop: ForgeCellShop, steps: list[Step]) -> Verdict:
    violations = Violations(infeasibility.obstacles(shop))
    check_quantities(shop, steps, violations)
    timed = time_steps(shop, steps, violations)
    ledger = keep_ledger(shop, timed, violations)
    if not shop.may_wait:
        check_no_idling(shop, timed, violations)
    past = shop.past or Past(shop, [], [], 0)
    if shop.past:
        ledger = keep_ledger(past.whole, past.steps + timed, Violations())
    makespan = max([past.end, *(step.end for step in timed)])
    kpis = FlowKpis(
        utilisation_by_machine=_utilisation(past.whole, past.steps + timed, makespan),
        setup_time=shop.axis.number(sum(step.setup for step in past.steps + timed)),
        completions={name: shop.axis.number(time) for name, time in ledger.completions.items()},
        peak_work_in_progress=ledger.peak_work_in_progress,
    )
    return Verdict(_schedule(shop, past, timed), Fraction(makespan, shop.axis.unit), kpis, violations, timed)


def _utilisation(shop: ForgeCellShop, timed: list[Timed], makespan: int) -> dict[str, float]:
    busy, worked = [0] * len(shop.machines), [machine.calendar.worked for machine in shop.machines]
    for step in timed:
        busy[step.machine] += worked[step.machine](step.end) - worked[step.machine](step.start)
    return {
        machine.id: share(busy[place], worked[place](makespan) - worked[place](machine.available_from))
        for place, machine in enumerate(shop.machines)
    }


def check_quantities(shop: ForgeCellShop, steps: list[Step], violations: Violations, *, whole: bool = True) -> None:
    made: Counter[int] = Counter()
    for step in steps:
        operation, machine = shop.operations[step.operation], shop.machines[step.machine].id
        made[step.operation] += step.quantity
        if step.machine not in operation.on:
            violations.add("wrong_machine", f"{machine} cannot do {operation.id}.", operation.id, machine)
        elif not shop.in_runs and step.quantity > (capacity := operation.on[step.machine].capacity):
            message = f"A load of {operation.id} on {machine} holds at most {capacity}, not {step.quantity}."
            violations.add("over_capacity", message, operation.id, machine)
    for position, operation in enumerate(shop.operations if whole else []):
        if (units := made[position]) != operation.units:
            violations.add("wrong_quantity", f"{operation.id} must make {operation.units}, not {units}.", operation.id)


def entry_of(shop: ForgeCellShop, step: Timed, name: str) -> dict[str, Any]:
    operation, machine = shop.operations[step.operation], shop.machines[step.machine]
    return {
        "id": name,
        "operation": operation.id,
        "machine": machine.id,
        "family": operation.family,
        "quantity": step.quantity,
        **shop.axis.written(setup_start=step.setup_start, start=step.start, end=step.end),
        **written_pauses(shop.axis, machine.calendar, step.setup_start, step.end),
    }


def _schedule(shop: ForgeCellShop, past: Past, timed: list[Timed]) -> ForgeSchedule | WipCellSchedule:
    taken, numbers, entries = {entry["id"] for entry in past.entries}, [0] * len(shop.operations), list(past.entries)
    for step in sorted(timed, key=lambda step: step.start):
        numbers[step.operation] += 1
        while (name := f"{shop.operations[step.operation].id}#{numbers[step.operation]}") in taken:
            numbers[step.operation] += 1
        entries.append(entry_of(shop, step, name))
    entries.sort(key=lambda entry: entry["start"])
    if not shop.in_runs:
        return ForgeSchedule.model_validate({"entries": entries})
    counts = {operation.id: operation.units for operation in past.whole.operations}
    return WipCellSchedule.model_validate({"entries": entries, "operation_counts": counts})
