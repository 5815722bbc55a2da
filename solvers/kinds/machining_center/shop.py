"""The instance, checked, with times in microseconds."""

from bisect import bisect_left
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from schemas.machining_center import CenterTask, MachiningCenterInstance, ToolPlan
from solvers.model.calendars import ALWAYS, ENDLESS
from solvers.model.faults import Path
from solvers.model.reader import Reader
from solvers.model.shop import Limits, Shop
from solvers.model.weekly_hours import Calendars, Unbroken


class Operation(NamedTuple):
    tool: int
    time: int


class Task(NamedTuple):
    id: str
    load: int
    machining: int
    unload: int
    release: int
    after: dict[int, int]
    """The lag after each predecessor."""
    operations: list[Operation]
    """Empty when the instance has no tools."""


class Tool(NamedTuple):
    id: str
    magazine: int
    life: int


class Magazine(NamedTuple):
    id: str
    slots: int


@dataclass(frozen=True)
class Shifts:
    """Numbered from 0, on through the repeats. Continuous work is one shift that ends at ENDLESS."""

    listed: list[tuple[int, int]]
    period: int

    def exists(self, shift: int) -> bool:
        return bool(self.period) or shift < len(self.listed)

    def span(self, shift: int) -> tuple[int, int]:
        repeats, place = divmod(shift, len(self.listed))
        start, end = self.listed[place]
        return start + repeats * self.period, end + repeats * self.period

    def first_ending_from(self, time: int) -> int:
        repeats = max(0, -((self.listed[-1][1] - time) // self.period)) if self.period else 0
        return repeats * len(self.listed) + bisect_left(
            self.listed, time - repeats * self.period, key=lambda each: each[1]
        )

    def time_before(self, time: int) -> int:
        """All shift time before an instant."""
        repeats = self.first_ending_from(time) // len(self.listed) if self.period else 0
        rest = time - repeats * self.period
        return sum(repeats * (end - start) + max(0, min(end, rest) - start) for start, end in self.listed)


class Timed(NamedTuple):
    task: int
    shift: int
    pallet: int | None
    load_start: int
    load_end: int
    start: int
    end: int
    unload_start: int
    unload_end: int


class Pending(NamedTuple):
    """A frozen part that is still on its pallet when new ones may be loaded."""

    unload_start: int
    unload_end: int
    pallet: int
    task: str


class Past(NamedTuple):
    entries: tuple[dict[str, Any], ...] = ()
    last_cut: int = 0
    pending: tuple[Pending, ...] = ()
    """In the order unloaded."""
    tool_plan: ToolPlan | None = None


@dataclass(frozen=True)
class CenterShop(Shop):
    pallets: int
    startup: int
    shutdown: int
    shifts: Shifts
    tasks: list[Task]
    order: list[int]
    """The tasks' positions, with each after its predecessors."""
    magazines: list[Magazine]
    tools: list[Tool]
    past: Past = field(default_factory=Past)
    """Its tasks are no longer among `tasks`."""


def read(instance: MachiningCenterInstance, reader: Reader, limits: Limits) -> CenterShop:
    reader.limit(sum(max(1, len(task.operations)) for task in instance.tasks), limits.tasks, "operations", "tasks")
    for name in ("shifts", "tools", "magazines"):
        reader.limit(getattr(instance, name), limits.tasks, name, name)
    task_at, tool_at = reader.index(instance.tasks, "tasks"), reader.index(instance.tools, "tools")
    magazine_at = reader.index(instance.magazines, "magazines")
    tools = []
    for position, tool in enumerate(instance.tools):
        reader.known(tool.magazine, magazine_at, "magazine", "tools", position, "magazine")
        life = ENDLESS if tool.life is None else reader.duration(tool.life, "tools", position, "life")
        tools.append(Tool(tool.id, magazine_at.get(tool.magazine, 0), life))
    tasks = [_task(task, reader, ("tasks", place), task_at, tool_at) for place, task in enumerate(instance.tasks)]
    order = reader.order([task.after for task in tasks], instance.tasks, "tasks")
    startup = reader.duration(instance.startup_time, "startup_time")
    shutdown = reader.duration(instance.shutdown_time, "shutdown_time")
    shifts = _shifts(instance, reader)
    begin = max([0, *(task.release for task in tasks)]) + sum(max(task.after.values(), default=0) for task in tasks)
    work = sum(sum(task[1:4]) for task in tasks) + startup + shutdown
    lengths = (max(task.load, startup) + task.machining + max(task.unload, shutdown) for task in tasks)
    unbroken = [Unbroken(1, {instance.calendar: length}) for length in lengths]
    calendars = Calendars(instance, reader, begin + reader.now, work, unbroken=unbroken)
    calendar = calendars.named(instance.calendar)
    calendars.warn_of_unused()
    if instance.magazines and not instance.tools:
        reader.suspect("tools_ignored", ("magazines",))
    if calendar is not ALWAYS:
        if instance.shifts:
            reader.fault(("calendar",), "invalid_shifts", "give either a calendar or shifts")
        shifts = Shifts(calendar.periods, 0)
    each = (2 * shifts.period + max(task.after.values(), default=0) + sum(task[1:4]) for task in tasks)
    reader.refuse_overflow((len(tasks) + 4) * (sum(each) + 4 * reader.times.largest) // reader.times.step)
    return CenterShop(
        **reader.shop_fields(instance),
        pallets=instance.pallets,
        startup=startup,
        shutdown=shutdown,
        shifts=shifts,
        tasks=tasks,
        order=order,
        magazines=[Magazine(magazine.id, magazine.slots) for magazine in instance.magazines],
        tools=tools,
    )


def _task(task: CenterTask, reader: Reader, path: Path, task_at: dict[str, int], tool_at: dict[str, int]) -> Task:
    after: dict[int, int] = {}
    for place, link in enumerate(task.after):
        lag = reader.duration(link.lag, *path, "after", place, "lag")
        if reader.known(link.task, task_at, "task", *path, "after", place, "task"):
            after[task_at[link.task]] = max(lag, after.get(task_at[link.task], 0))
    machining, operations = 0, []
    for place, operation in enumerate(task.operations):
        machining += (time := reader.duration(operation.time, *path, "operations", place, "time"))
        if tool_at and reader.known(operation.tool, tool_at, "tool", *path, "operations", place, "tool"):
            operations.append(Operation(tool_at[operation.tool], time))
    if task.machining_time is not None:
        given = reader.duration(task.machining_time, *path, "machining_time")
        # The caller may have rounded each time to six decimals.
        if abs(given - machining) > len(task.operations) * reader.axis.unit_seconds and task.operations:
            reader.fault(
                (*path, "machining_time"), "times_differ", f"the operations add up to {reader.axis.number(machining)}"
            )
        machining = machining if task.operations else given
    elif not task.operations:
        reader.fault((*path, "machining_time"), "missing_field", "either this or operations is required")
    load, unload = (reader.duration(getattr(task, name), *path, name) for name in ("load_time", "unload_time"))
    return Task(
        task.id, load, machining, unload, max(0, reader.instant(task.release, *path, "release")), after, operations
    )


def _shifts(instance: MachiningCenterInstance, reader: Reader) -> Shifts:
    listed: list[tuple[int, int]] = []
    for place, shift in enumerate(instance.shifts):
        start, end, with_last_day = reader.period(shift.start, shift.end, "shifts", place)
        if with_last_day > end:
            reader.suspect("date_without_time", ("shifts", place, "end"))
        if end <= start:
            reader.fault(("shifts", place), "invalid_shifts", "a shift must end after it starts")
        elif listed and start < listed[-1][1]:
            reader.fault(("shifts", place), "invalid_shifts", "a shift must not start before the one ahead of it ends")
        listed.append((start, end))
    if instance.repeat_every is None:
        return Shifts(listed or [(0, ENDLESS)], 0)
    period = reader.duration(instance.repeat_every, "repeat_every")
    if not listed:
        reader.fault(("repeat_every",), "invalid_shifts", "there are no shifts to repeat")
    elif period < listed[-1][1] - listed[0][0]:
        reader.fault(
            ("repeat_every",), "invalid_shifts", f"the shifts span {reader.axis.number(listed[-1][1] - listed[0][0])}"
        )
    return Shifts(listed, period)
