"""The checker: plain Python that shares no code with the kernels."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain, pairwise
from typing import Any, NamedTuple

from schemas.assembly_line import AssemblyLineDraft, AssemblyLineKpis, AssemblyLineSchedule
from solvers.kinds.assembly_line.shop import Batch, Frozen, LineShop, Pace
from solvers.model.calendars import written_pauses
from solvers.model.reader import Reader, positions
from solvers.model.time import MILLION
from solvers.model.verdict import Verdict
from solvers.model.violations import Violations


class Step(NamedTuple):
    batch: int
    start: int | None = None
    end: int | None = None


def read_steps(shop: LineShop, draft: AssemblyLineDraft, reader: Reader) -> list[Step]:
    batch_at = positions(shop.batches)
    return [
        Step(
            batch_at[entry.batch],
            reader.optional_instant(entry.start, "entries", position, "start"),
            reader.optional_instant(entry.end, "entries", position, "end"),
        )
        for position, entry in enumerate(draft.entries)
        if reader.known(entry.batch, batch_at, "batch", "entries", position, "batch")
    ]


class Line:
    """Runs batches one after another, from the frozen ones on. Times are working time, but for `starts` and `ends`."""

    def __init__(self, shop: LineShop, violations: Violations) -> None:
        self.shop, self.violations = shop, violations
        self.batches = [shop.on_line]
        self.starts: list[int] = []
        self.ends: list[int] = []
        self.pace: dict[int, int | None] = {}
        self.entered = self.stopped = 0
        """When the last unit of the last batch has left the first station; and how long the line has stood."""
        self.cycle_ahead = shop.on_line.cycle_time
        self.ended = shop.on_line_end
        """The end of the last batch, if that is history."""
        for frozen in shop.frozen:
            self.add_frozen(frozen)
        if shop.old_plan is not None and self.ended is not None:
            self._run_empty(self.ended)

    def add_frozen(self, frozen: Frozen) -> None:
        if self.ended is not None and self.ended <= frozen.start:
            self._run_empty(self.ended)
        told = len(self.violations)
        self.add(frozen.batch, frozen.start, paces=frozen.paces)
        if frozen.history is not None:
            self.ended = self.shop.axis.time_of(frozen.history, "end")
            del self.violations[told:]

    def _run_empty(self, end: int) -> None:
        """A batch that has ended with none behind it has left the line empty."""
        ended = self.shop.calendar.worked(end)
        self.pace = {at: cycle for at, cycle in self.pace.items() if at < ended}
        self.pace.update([(min(self.entered, ended), self.cycle_ahead), (ended, None)])
        self.entered, self.cycle_ahead = ended, 0

    def add(self, batch: Batch, start: int | None, not_before: int = 0, paces: Sequence[Pace] = ()) -> None:
        calendar, number, release = self.shop.calendar, self.shop.axis.number, max(batch.release, not_before)
        start = calendar.start_at(max(calendar.worked(release), self.entered)) if start is None else start
        begun = calendar.worked(start)
        calendar.check(self.shop.axis, batch.id, [start], start, self.violations)
        if start < release:
            self.violations.add("before_release", f"{batch.id} cannot enter before {number(release)}.", batch.id)
        if begun < self.entered:
            message = f"{batch.id} enters before the first station is free, at {number(calendar.end_at(self.entered))}."
            self.violations.add("line_busy", message, batch.id, self.batches[-1].id)
        self.stopped += max(0, begun - self.entered)
        self.pace[self.entered] = None
        clearing, filling = self._steps(batch, paces)
        cleared = self._move(begun, clearing)
        self._end_last(cleared)
        self.batches.append(batch)
        self.starts.append(start)
        self.entered, self.cycle_ahead = self._move(cleared, filling), batch.cycle_time

    def entered_after(self, frozen: Frozen) -> int:
        """When the batch would have entered in full, if it came next."""
        steps = chain(*self._steps(frozen.batch, frozen.paces))
        return self.shop.calendar.worked(frozen.start) + sum(count * cycle for count, cycle in steps)

    def _steps(self, batch: Batch, paces: Sequence[Pace]) -> tuple[list[Pace], list[Pace]]:
        """The line's steps while a batch enters: those that clear it of the batch ahead, and the others."""
        clearing, filling, done = [], [], 0
        for steps, cycle in (*paces, (batch.quantity, batch.cycle_time)):
            steps = min(steps, batch.quantity - done)
            shared = min(steps, max(0, self.shop.stations - done))
            clearing.append(Pace(shared, max(cycle, self.cycle_ahead)))
            filling.append(Pace(steps - shared, cycle))
            done += steps
        return clearing, filling

    def _move(self, time: int, paces: list[Pace]) -> int:
        for steps, cycle in paces:
            self.pace[time] = cycle
            time += steps * cycle
        return time

    def finish(self) -> None:
        end = self.entered + self.shop.stations * self.cycle_ahead
        self.pace.update([(self.entered, self.cycle_ahead), (end, None)])
        self._end_last(end)

    def _end_last(self, worked: int) -> None:
        batch, end = self.batches[-1], self.shop.calendar.end_at(worked)
        is_history = self.ended is not None
        self.ends.append(end if self.ended is None else self.ended)
        self.ended = None
        if batch.deadline is not None and end > batch.deadline and not is_history:
            number = self.shop.axis.number
            message = f"{batch.id} ends at {number(end)}, after its deadline of {number(batch.deadline)}."
            self.violations.add("deadline_missed", message, batch.id)

    def cost(self) -> int:
        return sum(self.shop.costs.between(one.family, other.family) for one, other in pairwise(self.batches))


def check(shop: LineShop, steps: list[Step]) -> Verdict:
    if all(step.start is not None for step in steps):
        steps = sorted(steps, key=lambda step: step.start or 0)
    violations = Violations()
    violations.each_once((batch.id for batch in shop.batches), (shop.batches[step.batch].id for step in steps))
    _check_precedence(shop, steps, violations)
    line = Line(shop, violations)
    for step in steps:
        line.add(shop.batches[step.batch], step.start, shop.now)
    line.finish()
    for step, end in zip(reversed(steps), reversed(line.ends), strict=False):
        if step.end not in (None, end):
            name = shop.batches[step.batch].id
            violations.add("wrong_end", f"The last unit of {name} leaves at {shop.axis.number(end)}.", name)
    kpis = AssemblyLineKpis(
        changeovers=sum(one.family != other.family for one, other in pairwise(line.batches)),
        stopped_time=shop.axis.number(line.stopped),
        late_batches=sum(_tardiness(batch, end) > 0 for batch, end in zip(line.batches, line.ends, strict=True)),
    )
    cost, makespan = Fraction(line.cost(), MILLION), Fraction(line.ends[-1], shop.axis.unit)
    return Verdict(_schedule(shop, line), cost, kpis, violations, steps, makespan)


def _check_precedence(shop: LineShop, steps: list[Step], violations: Violations) -> None:
    place_of = {step.batch: place for place, step in enumerate(steps)}
    for place, step in enumerate(steps):
        for other in shop.batches[step.batch].after:
            if place_of.get(other, -1) > place:
                first, second = shop.batches[other].id, shop.batches[step.batch].id
                violations.add("precedence_broken", f"{first} must enter before {second}.", second, first)


def _tardiness(batch: Batch, end: int) -> int:
    return 0 if batch.due is None else max(0, end - batch.due)


def entry_of(shop: LineShop, batch: Batch, start: int, end: int) -> dict[str, Any]:
    return (
        {"id": batch.id, "batch": batch.id, "family": batch.family, "quantity": batch.quantity}
        | {"cycle_time": shop.axis.number(batch.cycle_time), "tardiness": shop.axis.number(_tardiness(batch, end))}
        | {**shop.axis.written(start=start, end=end), **written_pauses(shop.axis, shop.calendar, start, end)}
    )


def _schedule(shop: LineShop, line: Line) -> AssemblyLineSchedule:
    written = shop.axis.written
    entries = [entry_of(shop, *each) for each in zip(line.batches[1:], line.starts, line.ends[1:], strict=True)]
    for place, frozen in enumerate(shop.frozen):
        entries[place] = frozen.history or entries[place] | {"frozen": True}
    changes = [
        {"cycle_time": None if cycle is None else shop.axis.number(cycle), **written(at=at)}
        for (_, before), (at, cycle) in pairwise([(0, -1), *_pace_by_the_clock(shop, line).items()])
        if cycle != before
    ]
    fields = {"entries": entries, "cycle_changes": changes, **written(on_line_end=line.ends[0])}
    return AssemblyLineSchedule.model_validate(fields)


def _pace_by_the_clock(shop: LineShop, line: Line) -> dict[int, int | None]:
    """The line also stands while its calendar is closed."""
    calendar = shop.calendar
    pace: dict[int, int | None] = {0: None}
    for (begun, cycle), (ended, _) in pairwise(sorted(line.pace.items())):
        start, end = calendar.start_at(begun), calendar.end_at(ended)
        pace[start] = cycle
        for closes, opens in calendar.pauses(start, end):
            pace[closes], pace[opens] = None, cycle
        pace[end] = None
    return pace
