"""Re-planning: frozen tasks leave each machine free later, and set up for another family."""

from dataclasses import replace

from solvers.calendar import ALWAYS
from solvers.freezing import Cut, Entry, time_of
from solvers.parallel_machines.rules import Step, check
from solvers.parallel_machines.shop import ParallelShop, Timed
from solvers.reader import positions


def freeze(shop: ParallelShop, cut: Cut) -> ParallelShop:
    history, frozen, rest = cut.split("setup_start", "end")
    shop = _after(shop, _as_history(shop, history))
    task_at, machine_at = _positions(shop)
    cut.refuse_unknown(frozen, "task", task_at)
    cut.refuse_unknown(frozen, "machine", machine_at)
    cut.reader.stop_if_faulty()
    steps = [
        Step(task_at[each["task"]], machine_at[each["machine"]], time_of(each, "setup_start"), time_of(each, "start"))
        for each in frozen
    ]
    verdict = check(shop, steps)
    cut.refuse_broken(frozen, "task", verdict.violations)
    kept = [step._replace(entry=step.entry | {"frozen": True}) for step in verdict.steps]
    return replace(_after(shop, kept), now=cut.now, old_plan=rest)


def repair(shop: ParallelShop) -> list[list[Step]]:
    """The old queues, with each task that is new or has lost its machine at the end of its fastest one."""
    task_at, machine_at = _positions(shop)
    old = {
        task_at[each["task"]]: machine_at.get(each["machine"])
        for each in shop.old_plan or []
        if each["task"] in task_at
    }
    kept = {
        task: machine for task, machine in old.items() if machine is not None and machine in shop.tasks[task].durations
    }
    for position, task in enumerate(shop.tasks):
        kept.setdefault(position, min(task.durations, key=task.durations.__getitem__))
    return [[Step(task, machine) for task, machine in kept.items()]]


def _positions(shop: ParallelShop) -> tuple[dict[str, int], dict[str, int]]:
    task_at = positions(shop.tasks)
    return task_at, positions(shop.machines)


def _as_history(shop: ParallelShop, entries: list[Entry]) -> list[Timed]:
    (task_at, machine_at), steps = _positions(shop), []
    free: dict[int | None, int] = {
        place: each.calendar.worked(each.free_from) for place, each in enumerate(shop.machines)
    }
    for entry in entries:
        task, machine = task_at.get(entry["task"]), machine_at.get(entry["machine"])
        calendar = ALWAYS if machine is None else shop.machines[machine].calendar
        setup_start, start, end = (calendar.worked(time_of(entry, name)) for name in ("setup_start", "start", "end"))
        lengths = start - setup_start, end - start, max(0, start - free.get(machine, start))
        free[machine] = max(end, free.get(machine, 0))
        due, rate = (None, 0) if task is None else (shop.tasks[task].due, shop.tasks[task].tardiness_cost)
        tardiness = 0 if due is None else max(0, time_of(entry, "end") - due)
        steps.append(
            Timed(task, machine, time_of(entry, "start"), time_of(entry, "end"), *lengths, tardiness, rate, entry)
        )
    return steps


def _after(shop: ParallelShop, steps: list[Timed]) -> ParallelShop:
    machines, done = list(shop.machines), {step.task for step in steps}
    for step in steps:
        if step.machine is not None:
            free_from = max(machines[step.machine].free_from, step.end)
            machines[step.machine] = machines[step.machine]._replace(
                free_from=free_from, initial_family=step.entry["family"]
            )
    tasks = [task for position, task in enumerate(shop.tasks) if position not in done]
    return replace(shop, machines=machines, tasks=tasks, frozen=(*shop.frozen, *steps))
