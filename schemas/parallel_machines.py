"""Tasks on unrelated parallel machines, with set-ups that depend on the order."""

from typing import Literal

from schemas.base import Cost, Flag, Id, Key, Number, Request
from schemas.changeover import SetupTable
from schemas.instance import Draft, DraftEntry, Entry, Instance, Kpis, Schedule
from schemas.time import Duration, Instant, Timestamp


class ParallelMachine(Request):
    id: Id
    available_from: Instant = 0
    available_until: Instant | None = None
    idle_cost: Cost = 0
    """For each unit of time without processing, from `available_from` to the machine's last end."""
    initial_family: Id | None = None
    """What the machine is set up for. Left out, its first task needs no set-up."""
    calendar: Id | None = None
    """Left out: always open."""


class ParallelTask(Request):
    id: Id
    durations: dict[Key, Duration]
    """The time on each machine that can do the task, by machine id."""
    family: Id | None = None
    """Left out: the task's own id."""
    release: Instant = 0
    due: Instant | None = None
    """May be missed, at `tardiness_cost` for each unit of time."""
    tardiness_cost: Cost = 1
    deadline: Instant | None = None
    """May not be missed."""
    interruptible: Flag = True
    """If false, the work itself must fit into one open period of its machine's calendar."""


class ParallelMachinesInstance(Instance):
    kind: Literal["parallel_machines"]
    machines: list[ParallelMachine]
    tasks: list[ParallelTask]
    setups: list[SetupTable] = []


class ParallelMachinesEntry(Entry):
    task: str
    machine: str
    family: str
    setup_start: Number
    start: Number
    end: Number
    tardiness: Number
    setup_start_at: Timestamp = None
    start_at: Timestamp = None
    end_at: Timestamp = None


class ParallelMachinesSchedule(Schedule):
    kind: Literal["parallel_machines"] = "parallel_machines"
    entries: list[ParallelMachinesEntry]


class ParallelMachinesDraftEntry(DraftEntry):
    """Without times, a task runs as early as the entries before it on its machine allow."""

    task: Id
    machine: Id | None = None
    """May be left out when only one machine can do the task."""
    setup_start: Instant | None = None
    start: Instant | None = None
    end: Instant | None = None
    tardiness: Number | None = None
    setup_start_at: str | None = None
    start_at: str | None = None
    end_at: str | None = None


class ParallelMachinesDraft(Draft):
    kind: Literal["parallel_machines"] | None = None
    entries: list[ParallelMachinesDraftEntry]


class ParallelMachinesKpis(Kpis):
    idle_loss: Number
    tardiness_loss: Number
    late_tasks: int
    setup_time: Number
    makespan: Number
    utilisation_by_machine: dict[str, float]
    """Processing time over the time from `available_from` to the machine's last end."""
