"""The checker: plain Python that shares no code with the kernels."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from schemas.parallel_machines import ParallelMachinesDraft, ParallelMachinesKpis, ParallelMachinesSchedule
from solvers.kinds.parallel_machines.shop import ParallelShop, Timed
from solvers.model.calendars import written_pauses
from solvers.model.reader import Reader, positions
from solvers.model.time import MILLION, plain
from solvers.model.verdict import Verdict
from solvers.model.violations import Violations, share


class Step(NamedTuple):
    """One task on one machine. A time that is not given is filled in by `check`."""

    task: int
    machine: int
    setup_start: int | None = None
    start: int | None = None
    end: int | None = None


def read_steps(shop: ParallelShop, draft: ParallelMachinesDraft, reader: Reader) -> list[Step]:
    task_at = positions(shop.tasks)
    machine_at = positions(shop.machines)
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
    queues: dict[int, list[Step]] = {}
    for step in steps:
        queues.setdefault(step.machine, []).append(step)
    worked = (done for machine in sorted(queues) for done in _work_through(shop, queues[machine], violations))
    timed = sorted(worked, key=lambda step: step.start)
    whole = sorted([*shop.frozen, *timed], key=lambda step: step.start)
    schedule = ParallelMachinesSchedule.model_validate({"entries": [step.entry for step in whole]})
    return Verdict(schedule, *price(shop, whole), violations, timed)


def _work_through(shop: ParallelShop, queue: list[Step], violations: Violations) -> list[Timed]:
    """Times and checks the steps of one machine, in its working time."""
    machine, table = shop.machines[queue[0].machine], shop.setups[queue[0].machine]
    if all(step.start is not None for step in queue):
        queue = sorted(queue, key=lambda step: (step.start, shop.tasks[step.task].durations.get(step.machine, 0)))
    calendar, family, worked = machine.calendar, machine.initial_family, []
    free, now = calendar.worked(machine.free_from), calendar.worked(shop.now)
    for step in queue:
        task = shop.tasks[step.task]
        setup, duration = table.between(family, task.family), task.durations.get(step.machine, 0)
        begun = _start(shop, step, setup, duration, max(free, now))
        start = calendar.start_at(begun) if step.start is None else step.start
        times = calendar.start_at(begun - setup), start, calendar.end_after(start, duration)
        if begun - setup < max(free, now):
            message = f"{task.id} or its set-up begins before {machine.id} is free."
            violations.add("machine_busy", message, task.id, machine.id)
        _check_step(shop, step, times, setup, violations)
        tardiness = 0 if task.due is None else max(0, times[2] - task.due)
        entry: dict[str, object] = {"id": task.id, "task": task.id, "machine": machine.id, "family": task.family}
        entry |= {"tardiness": shop.axis.number(tardiness), **written_pauses(shop.axis, calendar, times[0], times[2])}
        entry |= shop.axis.written(setup_start=times[0], start=start, end=times[2])
        lengths = setup, duration, max(0, begun - free), tardiness
        worked.append(Timed(step.task, step.machine, start, times[2], *lengths, task.tardiness_cost, entry))
        free, family = max(free, begun + duration), task.family
    return worked


def _start(shop: ParallelShop, step: Step, setup: int, duration: int, free: int) -> int:
    """In working time."""
    task, calendar = shop.tasks[step.task], shop.machines[step.machine].calendar
    for given, offset in ((step.start, 0), (step.setup_start, setup), (step.end, -duration)):
        if given is not None:
            return calendar.worked(given) + offset
    earliest = max(calendar.worked(task.release), free + setup)
    return earliest if task.interruptible else calendar.unbroken_from(earliest, duration)


def _check_step(
    shop: ParallelShop, step: Step, times: tuple[int, int, int], setup: int, violations: Violations
) -> None:
    task, machine, (setup_start, start, end) = shop.tasks[step.task], shop.machines[step.machine], times
    machine.calendar.check(shop.axis, task.id, [start], end, violations)
    if step.setup_start not in (None, setup_start):
        violations.add(
            "wrong_setup", f"The set-up for {task.id} takes {shop.axis.number(setup)}, up to its start.", task.id
        )
    if step.machine not in task.durations:
        violations.add("wrong_machine", f"{machine.id} cannot do {task.id}.", task.id, machine.id)
    elif step.end not in (None, end):
        violations.add("wrong_duration", f"{task.id} ends at {shop.axis.number(end)} on {machine.id}.", task.id)
    if not task.interruptible and machine.calendar.pauses(start, end):
        violations.add("interrupted", f"{task.id} must not pause, but {machine.id} closes before it ends.", task.id)
    if start < task.release:
        violations.add(
            "before_release", f"{task.id} starts before its release at {shop.axis.number(task.release)}.", task.id
        )
    if task.deadline is not None and end > task.deadline:
        message = f"{task.id} ends at {shop.axis.number(end)}, after its deadline of {shop.axis.number(task.deadline)}."
        violations.add("deadline_missed", message, task.id)
    if machine.available_until is not None and end > machine.available_until:
        message = f"{task.id} ends after {machine.id} closes at {shop.axis.number(machine.available_until)}."
        violations.add("after_available_until", message, task.id, machine.id)


def price(shop: ParallelShop, steps: Sequence[Timed]) -> tuple[Fraction, ParallelMachinesKpis]:
    busy, idle = [0] * len(shop.machines), [0] * len(shop.machines)
    for step in steps:
        if step.machine is not None:
            busy[step.machine] += step.duration
            idle[step.machine] += step.idle
    idle_loss = sum(machine.idle_cost * time for machine, time in zip(shop.machines, idle, strict=True))
    tardiness_loss = sum(step.tardiness_cost * step.tardiness for step in steps)
    kpis = ParallelMachinesKpis(
        idle_loss=plain(Fraction(idle_loss, MILLION * shop.axis.unit)),
        tardiness_loss=plain(Fraction(tardiness_loss, MILLION * shop.axis.unit)),
        late_tasks=sum(step.tardiness > 0 for step in steps),
        setup_time=shop.axis.number(sum(step.setup for step in steps)),
        makespan=shop.axis.number(max((step.end for step in steps), default=0)),
        utilisation_by_machine={
            machine.id: share(busy[place], busy[place] + idle[place]) for place, machine in enumerate(shop.machines)
        },
    )
    return Fraction(idle_loss + tardiness_loss, MILLION * shop.axis.unit), kpis
