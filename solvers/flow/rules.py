"""The checker, which shares no code with the kernels."""

from collections import Counter
from fractions import Fraction

from schemas.flow import FlowKpis, ForgeSchedule, WipCellSchedule
from solvers.flow.ledger import keep_ledger
from solvers.flow.no_idle import check_no_idling
from solvers.flow.shop import FlowShop
from solvers.flow.timing import Step, Timed, time_steps
from solvers.kind import Verdict
from solvers.timeaxis import MILLION, number
from solvers.violations import Violations, share


def check(shop: FlowShop, steps: list[Step]) -> Verdict:
    violations = Violations()
    _check_quantities(shop, steps, violations)
    timed = time_steps(shop, steps, violations)
    ledger = keep_ledger(shop, timed, violations)
    if not shop.may_wait:
        check_no_idling(shop, timed, violations)
    makespan = max((step.end for step in timed), default=0)
    busy = [0] * len(shop.machines)
    for step in timed:
        busy[step.machine] += step.end - step.start
    kpis = FlowKpis(
        utilisation_by_machine={
            machine.id: share(time, makespan - machine.available_from)
            for machine, time in zip(shop.machines, busy, strict=True)
        },
        setup_time=number(sum(step.start - step.setup_start for step in timed)),
        completions={name: number(time) for name, time in ledger.completions.items()},
        peak_work_in_progress=ledger.peak_work_in_progress,
    )
    return Verdict(_schedule(shop, timed), Fraction(makespan, MILLION), kpis, violations, timed)


def _check_quantities(shop: FlowShop, steps: list[Step], violations: Violations) -> None:
    made = [0] * len(shop.operations)
    for step in steps:
        operation, machine = shop.operations[step.operation], shop.machines[step.machine].id
        made[step.operation] += step.quantity
        if step.machine not in operation.on:
            violations.add("wrong_machine", f"{machine} cannot do {operation.id}.", operation.id, machine)
        elif not shop.in_runs and step.quantity > (capacity := operation.on[step.machine].capacity):
            message = f"A load of {operation.id} on {machine} holds at most {capacity}, not {step.quantity}."
            violations.add("over_capacity", message, operation.id, machine)
    for operation, units in zip(shop.operations, made, strict=True):
        if units != operation.units:
            violations.add("wrong_quantity", f"{operation.id} must make {operation.units}, not {units}.", operation.id)


def _schedule(shop: FlowShop, timed: list[Timed]) -> ForgeSchedule | WipCellSchedule:
    numbers: Counter[int] = Counter()
    entries = []
    for step in sorted(timed, key=lambda step: step.start):
        name = shop.operations[step.operation].id
        numbers[step.operation] += 1
        entries.append(
            {
                "id": f"{name}#{numbers[step.operation]}",
                "operation": name,
                "machine": shop.machines[step.machine].id,
                "quantity": step.quantity,
                **shop.axis.written(setup_start=step.setup_start, start=step.start, end=step.end),
            }
        )
    if not shop.in_runs:
        return ForgeSchedule.model_validate({"entries": entries})
    counts = {operation.id: operation.units for operation in shop.operations}
    return WipCellSchedule.model_validate({"entries": entries, "operation_counts": counts})
