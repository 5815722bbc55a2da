"""Re-planning: frozen tasks leave each machine free later, and set up for another family."""

from dataclasses import replace

from solvers.kinds.parallel_machines.checker import Step, check
from solvers.kinds.parallel_machines.shop import ParallelShop, Timed
from solvers.model.calendars import ALWAYS, written_pauses
from solvers.model.freezing import Cut, Entry
from solvers.model.overruns import Occupation, sort_out
from solvers.model.reader import positions

_STARTS = ("setup_start", "start")


def freeze(shop: ParallelShop, cut: Cut) -> ParallelShop:
    kept, rest = cut.split("setup_start")
    task_at, machine_at = _positions(shop)
    cut.refuse_unknown(kept, "end", "task", task_at)
    cut.refuse_unknown(kept, "end", "machine", machine_at)
    cut.reader.stop_if_faulty()
    ends = {each["id"]: _end(shop, cut, each, task_at.get(each["task"]), machine_at) for each in kept}
    history, retimed, not_begun = sort_out(cut, [_occupation(cut, each, ends[each["id"]]) for each in kept])
    # What has ended is not checked again, even if it has ended late.
    late = {each["id"]: each for each in retimed if cut.time_of(each, "end") < ends[each["id"]] <= cut.now}
    ended = {each["id"]: each for each in history} | {
        name: _ending_at(shop, each, ends[name], task_at[each["task"]], machine_at[each["machine"]])
        for name, each in late.items()
    }
    shop = _after(shop, _as_history(shop, [ended[each["id"]] for each in kept if each["id"] in ended]))

    frozen, (task_at, _) = [each for each in retimed if each["id"] not in late], _positions(shop)
    steps = [
        Step(task_at[each["task"]], machine_at[each["machine"]], *(cut.time_of(each, name) for name in _STARTS))
        for each in frozen
    ]
    verdict = check(shop, steps)
    cut.refuse_broken(frozen, "task", verdict.violations)
    running = [step._replace(entry=step.entry | {"frozen": True}) for step in verdict.steps]
    return replace(_after(shop, running), now=cut.now, old_plan=cut.with_rest(rest, not_begun))


def _end(shop: ParallelShop, cut: Cut, entry: Entry, task: int | None, machine_at: dict[str, int]) -> int:
    machine = machine_at.get(entry["machine"])
    if task is None or machine is None or machine not in shop.tasks[task].durations:
        return cut.time_of(entry, "end")
    return cut.end_of(entry, shop.machines[machine].calendar, shop.tasks[task].durations[machine])


def _occupation(cut: Cut, entry: Entry, end: int) -> Occupation:
    begin, planned, machine = cut.time_of(entry, "setup_start"), cut.time_of(entry, "end"), entry["machine"]
    return Occupation(entry, begin, planned, end, [(machine, begin)], {machine: (planned, end)})


def _ending_at(shop: ParallelShop, entry: Entry, end: int, task: int, machine: int) -> Entry:
    due, begin = shop.tasks[task].due, shop.axis.time_of(entry, "setup_start")
    tardiness = {"tardiness": shop.axis.number(0 if due is None else max(0, end - due))}
    pauses = written_pauses(shop.axis, shop.machines[machine].calendar, begin, end)
    return entry | tardiness | pauses | shop.axis.written(end=end)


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
        setup_start, start, end = (
            calendar.worked(shop.axis.time_of(entry, name)) for name in ("setup_start", "start", "end")
        )
        lengths = start - setup_start, end - start, max(0, start - free.get(machine, start))
        free[machine] = max(end, free.get(machine, 0))
        due, rate = (None, 0) if task is None else (shop.tasks[task].due, shop.tasks[task].tardiness_cost)
        tardiness = 0 if due is None else max(0, shop.axis.time_of(entry, "end") - due)
        steps.append(
            Timed(
                task,
                machine,
                shop.axis.time_of(entry, "start"),
                shop.axis.time_of(entry, "end"),
                *lengths,
                tardiness,
                rate,
                entry,
            )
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
