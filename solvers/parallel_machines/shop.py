"""The instance, checked and in millionths."""

from dataclasses import dataclass
from typing import NamedTuple

from schemas.parallel_machines import ParallelMachine, ParallelMachinesInstance, ParallelTask
from solvers.changeover import Changeover, read_setups
from solvers.reader import Reader
from solvers.shop import Limits, Shop


class Machine(NamedTuple):
    id: str
    available_from: int
    available_until: int | None
    idle_cost: int
    initial_family: str | None


class Task(NamedTuple):
    id: str
    family: str
    durations: dict[int, int]
    """By the machine's position."""
    release: int
    due: int | None
    tardiness_cost: int
    deadline: int | None


@dataclass(frozen=True)
class ParallelShop(Shop):
    machines: list[Machine]
    tasks: list[Task]
    setups: list[Changeover]
    """The table of each machine."""
    horizon: int
    """No task of a schedule without needless waiting ends later."""
    worst_loss: int
    """In ticks times coins."""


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

    horizon = max([0, *(task.release for task in tasks), *(machine.available_from for machine in machines)])
    horizon += sum(max(task.durations.values(), default=0) for task in tasks)
    horizon += len(tasks) * max((table.largest for table in setups), default=0)
    longest = (horizon + reader.times.largest) // reader.times.step
    rates = sum(task.tardiness_cost for task in tasks) + sum(machine.idle_cost for machine in machines)
    worst_loss = longest * (rates // reader.costs.step + 1)
    reader.refuse_overflow(longest, worst_loss)
    common = reader.shop_fields(instance)
    return ParallelShop(**common, machines=machines, tasks=tasks, setups=setups, horizon=horizon, worst_loss=worst_loss)


def _machine(machine: ParallelMachine, reader: Reader, position: int) -> Machine:
    path = ("machines", position)
    return Machine(
        machine.id,
        max(0, reader.instant(machine.available_from, *path, "available_from")),
        reader.optional_instant(machine.available_until, *path, "available_until"),
        reader.cost(machine.idle_cost, *path, "idle_cost"),
        machine.initial_family,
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
        reader.optional_instant(task.due, *path, "due"),
        reader.cost(task.tardiness_cost, *path, "tardiness_cost"),
        reader.optional_instant(task.deadline, *path, "deadline"),
    )
