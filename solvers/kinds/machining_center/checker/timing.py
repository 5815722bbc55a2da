"""The checker's first half: reading a caller's entries, and timing an order of tasks."""

from collections import deque
from typing import NamedTuple

from schemas.machining_center import MachiningCenterDraft, ToolPlan
from solvers.kinds.machining_center.shop import CenterShop
from solvers.model.reader import Reader, positions

_STARTS = ("load_start", "start", "unload_start")
_ENDS = ("load_end", "end", "unload_end")


class Step(NamedTuple):
    task: int
    shift: int | None = None
    starts: tuple[int, ...] = ()
    """Of loading, machining and unloading; empty if the step is yet to be timed."""
    ends: tuple[int | None, ...] = (None, None, None)
    pallet: int | None = None


class Work(NamedTuple):
    steps: list[Step]
    tool_plan: ToolPlan | None = None
    by_amg: bool = False
    """Whether a missing tool plan is made by the source's method, rather than the best that we have."""


def read_steps(shop: CenterShop, draft: MachiningCenterDraft, reader: Reader) -> Work:
    task_at = positions(shop.tasks)
    is_timed = any(getattr(entry, name) is not None for entry in draft.entries for name in _STARTS + _ENDS)
    steps = []
    for position, entry in enumerate(draft.entries):
        path = ("entries", position)
        times = [reader.optional_instant(getattr(entry, name), *path, name) for name in _STARTS + _ENDS]
        if is_timed and None in times[:3]:
            reader.fault(path, "missing_field", f"give {', '.join(_STARTS)} in every entry, or no times in any")
        if reader.known(entry.task, task_at, "task", *path, "task"):
            starts = tuple(time for time in times[:3] if time is not None)
            shift = entry.shift and entry.shift - 1
            steps.append(Step(task_at[entry.task], shift, starts, tuple(times[3:]), entry.pallet))
    return Work(steps, draft.tool_plan if shop.old_plan is None else None)


class _Timer:
    """Parts are loaded, cut and unloaded in one order. The operator loads the next before unloading, if possible."""

    def __init__(self, shop: CenterShop) -> None:
        self.shop, self.shift, self.operator, self.machine = shop, 0, 0, shop.past.last_cut
        self.on_pallets: deque[Step] = deque()
        self.unloaded_at: dict[int, int] = {}
        self.timed: list[Step] = []

    def unload(self, keep: int) -> None:
        while len(self.on_pallets) > keep:
            step = self.on_pallets.popleft()
            task = self.shop.tasks[step.task]
            start = self._between_frozen(max(self.operator, step.starts[1] + task.machining), task.unload)
            self.operator = self.unloaded_at[step.task] = start + task.unload
            self.timed.append(step._replace(starts=(*step.starts, start)))

    def _between_frozen(self, start: int, duration: int) -> int:
        for part in self.shop.past.pending:
            if start < part.unload_end and start + duration > part.unload_start:
                start = part.unload_end
        return start

    def add(self, step: Step) -> None:
        task, shifts = self.shop.tasks[step.task], self.shop.shifts
        self.unload(self.shop.pallets - 1)
        while any(other.task in task.after for other in self.on_pallets):
            self.unload(len(self.on_pallets) - 1)
        ready = max([task.release, *(self.unloaded_at.get(other, 0) + lag for other, lag in task.after.items())])
        if (step.shift or 0) > self.shift or not self._fits(self._in_shift(step, self.shift, ready)):
            self.unload(0)
            first = max(self.shift + 1, step.shift or 0, shifts.first_ending_from(ready))
            later = filter(shifts.exists, range(first, first + len(shifts.listed) + 2))
            # If no shift can take it, it stays where it is, and the checker says so.
            self.shift = next((each for each in later if self._fits(self._in_shift(step, each, ready))), self.shift)
        self.on_pallets.append(placed := self._in_shift(step, self.shift, ready))
        self.operator, self.machine = placed.starts[0] + task.load, placed.starts[1] + task.machining

    def _in_shift(self, step: Step, shift: int, ready: int) -> Step:
        opens = self.shop.shifts.span(shift)[0]
        too_many = len(self.on_pallets) + len(self.shop.past.pending) - self.shop.pallets
        pallet_free = self.shop.past.pending[too_many].unload_end if too_many >= 0 else 0
        load_start = self._between_frozen(
            max(opens, ready, self.operator, pallet_free), self.shop.tasks[step.task].load
        )
        start = max(load_start + self.shop.tasks[step.task].load, self.machine, opens + self.shop.startup)
        return step._replace(shift=shift, starts=(load_start, start))

    def _fits(self, step: Step) -> bool:
        tasks, closes = self.shop.tasks, self.shop.shifts.span(step.shift or 0)[1]
        operator = step.starts[0] + tasks[step.task].load
        for each in (*self.on_pallets, step):
            task = tasks[each.task]
            operator = self._between_frozen(max(operator, each.starts[1] + task.machining), task.unload) + task.unload
        return max(operator, step.starts[1] + tasks[step.task].machining + self.shop.shutdown) <= closes


def time_order(shop: CenterShop, steps: list[Step]) -> list[Step]:
    timer = _Timer(shop)
    for step in steps:
        timer.add(step)
    timer.unload(0)
    return timer.timed
