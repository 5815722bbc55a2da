"""The checker: plain Python that shares no code with the kernels."""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from schemas.assembly_line import AssemblyLineDraft, AssemblyLineKpis, AssemblyLineSchedule
from solvers.assembly_line.shop import Batch, Frozen, LineShop
from solvers.calendar import written_pauses
from solvers.freezing import time_of
from solvers.kind import Verdict
from solvers.reader import Reader, positions
from solvers.timeaxis import MILLION, number
from solvers.violations import Violations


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
        self._history: dict[str, object] | None = None
        for frozen in shop.frozen:
            self._add_frozen(frozen)
        if self._history is not None:
            self._run_empty()

    def _add_frozen(self, frozen: Frozen) -> None:
        if self._history is not None and time_of(self._history, "end") <= frozen.start:
            self._run_empty()
        told = len(self.violations)
        self.add(frozen.batch, frozen.start)
        self._history = frozen.history
        if frozen.history is not None:
            del self.violations[told:]

    def _run_empty(self) -> None:
        """A batch that has ended with none behind it has left the line empty."""
        ended = self.shop.calendar.worked(time_of(self._history or {}, "end"))
        self.pace.update([(self.entered, self.cycle_ahead), (ended, None)])
        self.entered, self.cycle_ahead = ended, 0

    def add(self, batch: Batch, start: int | None, not_before: int = 0) -> None:
        calendar, release = self.shop.calendar, max(batch.release, not_before)
        start = calendar.start_at(max(calendar.worked(release), self.entered)) if start is None else start
        begun, slower = calendar.worked(start), max(self.cycle_ahead, batch.cycle_time)
        calendar.check(batch.id, [start], start, self.violations)
        if start < release:
            self.violations.add("before_release", f"{batch.id} cannot enter before {number(release)}.", batch.id)
        if begun < self.entered:
            message = f"{batch.id} enters before the first station is free, at {number(calendar.end_at(self.entered))}."
            self.violations.add("line_busy", message, batch.id, self.batches[-1].id)
        cleared = begun + self.shop.stations * slower
        self.stopped += max(0, begun - self.entered)
        self.pace.update([(self.entered, None), (begun, slower), (cleared, batch.cycle_time)])
        self._end_last(cleared)
        self.batches.append(batch)
        self.starts.append(start)
        self.entered, self.cycle_ahead = (
            cleared + (batch.quantity - self.shop.stations) * batch.cycle_time,
            batch.cycle_time,
        )

    def finish(self) -> None:
        end = self.entered + self.shop.stations * self.cycle_ahead
        self.pace.update([(self.entered, self.cycle_ahead), (end, None)])
        self._end_last(end)

    def _end_last(self, worked: int) -> None:
        batch, end = self.batches[-1], self.shop.calendar.end_at(worked)
        is_history = self._history is not None
        self.ends.append(end if self._history is None else time_of(self._history, "end"))
        self._history = None
        if batch.deadline is not None and end > batch.deadline and not is_history:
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
            violations.add("wrong_end", f"The last unit of {name} leaves at {number(end)}.", name)
    kpis = AssemblyLineKpis(
        changeovers=sum(one.family != other.family for one, other in pairwise(line.batches)),
        stopped_time=number(line.stopped),
        late_batches=sum(_tardiness(batch, end) > 0 for batch, end in zip(line.batches, line.ends, strict=True)),
    )
    cost, makespan = Fraction(line.cost(), MILLION), Fraction(line.ends[-1], MILLION)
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


def _schedule(shop: LineShop, line: Line) -> AssemblyLineSchedule:
    written = shop.axis.written
    entries: list[dict[str, object]] = [
        {"id": batch.id, "batch": batch.id, "family": batch.family, "quantity": batch.quantity}
        | {"cycle_time": number(batch.cycle_time), "tardiness": number(_tardiness(batch, end))}
        | {**written(start=start, end=end), **written_pauses(shop.axis, shop.calendar, start, end)}
        for batch, start, end in zip(line.batches[1:], line.starts, line.ends[1:], strict=True)
    ]
    for place, frozen in enumerate(shop.frozen):
        entries[place] = frozen.history or entries[place] | {"frozen": True}
    changes = [
        {"cycle_time": None if cycle is None else number(cycle), **written(at=at)}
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
