"""The instance, checked, with times in microseconds."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from schemas.parallel_machines import ParallelMachine, ParallelMachinesInstance, ParallelTask
from solvers.model.calendars import ALWAYS, Calendar
from solvers.model.changeovers import Changeover, read_setups, warn_of_similar
from solvers.model.reader import Reader
from solvers.model.shop import Limits, Shop
from solvers.model.weekly_hours import Calendars, Unbroken


class Machine(NamedTuple):
    id: str
    available_from: int
    available_until: int | None
    idle_cost: int
    initial_family: str | None
    free_from: int
    """`available_from`, or the end of its frozen tasks."""
    calendar: Calendar = ALWAYS


class Task(NamedTuple):
    id: str
    family: str
    durations: dict[int, int]
    """By the machine's position."""
    release: int
    due: int | None
    tardiness_cost: int
    deadline: int | None
    interruptible: bool


class Timed(NamedTuple):
    """A task's place in a schedule. Lengths are working time; a task or machine that is gone has no position."""

    task: int | None
    machine: int | None
    start: int
    end: int
    setup: int
    duration: int
    idle: int
    """Since the machine's last task, the set-up included."""
    tardiness: int
    tardiness_cost: int
    entry: dict[str, Any]


@dataclass(frozen=True)
class ParallelShop(Shop):
    machines: list[Machine]
    tasks: list[Task]
    setups: list[Changeover]
    """The table of each machine."""
    horizon: int
    """No task of a schedule without needless waiting ends later, in working time."""
    worst_loss: int
    """In ticks times cost steps."""
    frozen: tuple[Timed, ...] = ()
    """These are no longer among `tasks`."""


def read(instance: ParallelMachinesInstance, reader: Reader, limits: Limits) -> ParallelShop:
    reader.limit(instance.machines, limits.machines, "machines", "machines")
    reader.limit(instance.tasks, limits.tasks, "tasks", "tasks")
    machine_at = reader.index(instance.machines, "machines")
    reader.index(instance.tasks, "tasks")
    machines = [_machine(machine, reader, position) for position, machine in enumerate(instance.machines)]
    tasks = [_task(task, reader, position, machine_at) for position, task in enumerate(instance.tasks)]
    families = [{machine.initial_family} if machine.initial_family else set() for machine in machines]
    for task in tasks:
        for machine in task.durations:
            families[machine].add(task.family)
    setups = read_setups(reader, instance.setups, machine_at, families)

    begin = max([reader.now, *(task.release for task in tasks), *(machine.available_from for machine in machines)])
    work = sum(max(task.durations.values(), default=0) for task in tasks)
    work += len(tasks) * max((table.largest for table in setups), default=0)
    unbroken = [
        Unbroken.of(1, ((instance.machines[machine].calendar, time) for machine, time in task.durations.items()))
        for task in tasks
        if not task.interruptible
    ]
    calendars = Calendars(instance, reader, begin, work, unbroken=unbroken)
    for position, given in enumerate(instance.machines):
        machines[position] = machines[position]._replace(calendar=calendars.named(given.calendar, "machines", position))
    calendars.warn_of_unused()
    _warn_of_mistakes(instance, reader, machines, tasks)
    # Frozen tasks may end later than they did, and one that must not pause may wait for the last open period.
    horizon = begin + work + (reader.times.largest if instance.calendars and (unbroken or reader.now) else 0)
    longest = (horizon + reader.times.largest) // reader.times.step
    rates = sum(task.tardiness_cost for task in tasks) + sum(machine.idle_cost for machine in machines)
    worst_loss = longest * (rates // reader.costs.step + 1)
    reader.refuse_overflow(longest, worst_loss)
    common = reader.shop_fields(instance)
    return ParallelShop(**common, machines=machines, tasks=tasks, setups=setups, horizon=horizon, worst_loss=worst_loss)


def _warn_of_mistakes(
    instance: ParallelMachinesInstance, reader: Reader, machines: list[Machine], tasks: list[Task]
) -> None:
    for position, machine in enumerate(machines):
        if machine.available_until is not None and machine.available_until <= machine.available_from:
            reader.suspect("machine_never_available", ("machines", position, "available_until"))
    for position, (given, task) in enumerate(zip(instance.tasks, tasks, strict=True)):
        reader.check_dates(task.release, task.due, task.deadline, "tasks", position)
        if task.due is None and given.tardiness_cost not in (0, 1):
            reader.suspect("cost_without_due", ("tasks", position, "tardiness_cost"))
    warn_of_similar(reader, ((task.family, ("tasks", place, "family")) for place, task in enumerate(instance.tasks)))
    has_cost = any(task.due is not None and task.tardiness_cost for task in tasks)
    if len(tasks) > 1 and not has_cost and not any(machine.idle_cost for machine in machines):
        reader.suspect("nothing_to_minimise", ("tasks",))


def _machine(machine: ParallelMachine, reader: Reader, position: int) -> Machine:
    path = ("machines", position)
    available_from = max(0, reader.instant(machine.available_from, *path, "available_from"))
    return Machine(
        machine.id,
        available_from,
        reader.last_instant(machine.available_until, *path, "available_until"),
        reader.cost(machine.idle_cost, *path, "idle_cost"),
        machine.initial_family,
        available_from,
    )


def _task(task: ParallelTask, reader: Reader, position: int, machine_at: dict[str, int]) -> Task:
    path = ("tasks", position)
    if not task.durations:
        reader.fault((*path, "durations"), "no_machine", "no machine can do this task")
    durations = {
        machine_at[name]: reader.duration(time, *path, "durations", name)
        for name, time in task.durations.items()
        if name in machine_at or reader.known(name, machine_at, "machine", *path, "durations", name)
    }
    return Task(
        task.id,
        task.family or task.id,
        durations,
        max(0, reader.instant(task.release, *path, "release")),
        reader.last_instant(task.due, *path, "due"),
        reader.cost(task.tardiness_cost, *path, "tardiness_cost"),
        reader.last_instant(task.deadline, *path, "deadline"),
        task.interruptible,
    )
