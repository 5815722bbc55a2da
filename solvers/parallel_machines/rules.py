"""The checker: plain Python that shares no code with the kernels."""

from fractions import Fraction
from typing import NamedTuple

from schemas.parallel_machines import ParallelMachinesDraft, ParallelMachinesKpis, ParallelMachinesSchedule
from solvers.kind import Verdict
from solvers.parallel_machines.shop import ParallelShop
from solvers.reader import Reader
from solvers.timeaxis import MILLION, number, plain
from solvers.violations import Violations, share


class Step(NamedTuple):
    """One task on one machine. A time that is not given is filled in by `check`."""

    task: int
    machine: int
    setup_start: int | None = None
    start: int | None = None
    end: int | None = None


class Timed(NamedTuple):
    task: int
    machine: int
    setup_start: int
    start: int
    end: int


def read_steps(shop: ParallelShop, draft: ParallelMachinesDraft, reader: Reader) -> list[Step]:
    task_at = {task.id: position for position, task in enumerate(shop.tasks)}
    machine_at = {machine.id: position for position, machine in enumerate(shop.machines)}
    steps = []
    for position, entry in enumerate(draft.entries):
        path = ("entries", position)
        times = [reader.optional_instant(getattr(entry, name), *path, name) for name in ("setup_start", "start", "end")]
        if not reader.known(entry.task, task_at, "task", *path, "task"):
            continue
        task = task_at[entry.task]
        machine = reader.machine_of(entry.machine, machine_at, shop.tasks[task].durations, entry.task, *path)
        if machine is not None:
            steps.append(Step(task, machine, *times))
    return steps


def check(shop: ParallelShop, steps: list[Step]) -> Verdict:
    violations = Violations()
    violations.each_once((task.id for task in shop.tasks), (shop.tasks[step.task].id for step in steps))
    queues: list[list[Step]] = [[] for _ in shop.machines]
    for step in steps:
        queues[step.machine].append(step)
    worked = [_work_through(shop, queue, violations) for queue in queues]
    timed = sorted((step for queue in worked for step in queue), key=lambda step: step.start)
    loss, kpis = _price(shop, worked)
    entries = [_entry(shop, step) for step in timed]
    return Verdict(ParallelMachinesSchedule.model_validate({"entries": entries}), loss, kpis, violations, timed)


def _work_through(shop: ParallelShop, queue: list[Step], violations: Violations) -> list[Timed]:
    """Times and checks the steps of one machine."""
    if not queue:
        return []
    machine, table = shop.machines[queue[0].machine], shop.setups[queue[0].machine]
    if all(step.start is not None for step in queue):
        queue = sorted(queue, key=lambda step: (step.start, shop.tasks[step.task].durations.get(step.machine, 0)))
    free, family, previous = machine.available_from, machine.initial_family, None
    worked = []
    for step in queue:
        task = shop.tasks[step.task]
        setup, duration = table.between(family, task.family), task.durations.get(step.machine, 0)
        start = _start(step, setup, duration, earliest=max(task.release, free + setup))
        if step.setup_start not in (None, start - setup):
            violations.add("wrong_setup", f"The set-up for {task.id} takes {number(setup)}, up to its start.", task.id)
        if step.machine not in task.durations:
            violations.add("wrong_machine", f"{machine.id} cannot do {task.id}.", task.id, machine.id)
        elif step.end not in (None, start + duration):
            violations.add("wrong_duration", f"{task.id} takes {number(duration)} on {machine.id}.", task.id)
        if start - setup < free:
            message = f"{task.id} or its set-up begins before {machine.id} is free, at {number(free)}."
            violations.add("machine_busy", message, task.id, machine.id, *([previous] if previous else []))
        worked.append(Timed(step.task, step.machine, start - setup, start, start + duration))
        _check_window(shop, worked[-1], violations)
        free, family, previous = max(free, start + duration), task.family, task.id
    return worked


def _start(step: Step, setup: int, duration: int, earliest: int) -> int:
    if step.start is not None:
        return step.start
    if step.setup_start is not None:
        return step.setup_start + setup
    return earliest if step.end is None else step.end - duration


def _check_window(shop: ParallelShop, step: Timed, violations: Violations) -> None:
    task, machine = shop.tasks[step.task], shop.machines[step.machine]
    if step.start < task.release:
        violations.add("before_release", f"{task.id} starts before its release at {number(task.release)}.", task.id)
    if task.deadline is not None and step.end > task.deadline:
        message = f"{task.id} ends at {number(step.end)}, after its deadline of {number(task.deadline)}."
        violations.add("deadline_missed", message, task.id)
    if machine.available_until is not None and step.end > machine.available_until:
        message = f"{task.id} ends after {machine.id} closes at {number(machine.available_until)}."
        violations.add("machine_closed", message, task.id, machine.id)


def _tardiness(shop: ParallelShop, step: Timed) -> int:
    due = shop.tasks[step.task].due
    return 0 if due is None else max(0, step.end - due)


def _price(shop: ParallelShop, worked: list[list[Timed]]) -> tuple[Fraction, ParallelMachinesKpis]:
    steps = [step for queue in worked for step in queue]
    idle_loss, utilisation = 0, {}
    for machine, queue in zip(shop.machines, worked, strict=True):
        busy = sum(step.end - step.start for step in queue)
        span = max((step.end - machine.available_from for step in queue), default=0)
        idle_loss += machine.idle_cost * max(0, span - busy)
        utilisation[machine.id] = share(busy, span)
    tardiness_loss = sum(shop.tasks[step.task].tardiness_cost * _tardiness(shop, step) for step in steps)
    kpis = ParallelMachinesKpis(
        idle_loss=plain(Fraction(idle_loss, MILLION**2)),
        tardiness_loss=plain(Fraction(tardiness_loss, MILLION**2)),
        late_tasks=sum(_tardiness(shop, step) > 0 for step in steps),
        setup_time=number(sum(step.start - step.setup_start for step in steps)),
        makespan=number(max((step.end for step in steps), default=0)),
        utilisation_by_machine=utilisation,
    )
    return Fraction(idle_loss + tardiness_loss, MILLION**2), kpis


def _entry(shop: ParallelShop, step: Timed) -> dict[str, object]:
    return {
        "id": shop.tasks[step.task].id,
        "task": shop.tasks[step.task].id,
        "machine": shop.machines[step.machine].id,
        "tardiness": number(_tardiness(shop, step)),
        **shop.axis.written(setup_start=step.setup_start, start=step.start, end=step.end),
    }
