"""The checker: plain Python that shares no code with the kernels."""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from schemas.assembly_line import AssemblyLineDraft, AssemblyLineKpis, AssemblyLineSchedule
from solvers.assembly_line.shop import Batch, LineShop
from solvers.kind import Verdict
from solvers.reader import Reader
from solvers.timeaxis import MILLION, number
from solvers.violations import Violations


class Step(NamedTuple):
    batch: int
    start: int | None = None
    end: int | None = None


class Timing(NamedTuple):
    starts: list[int]
    ends: list[int]
    """One more than `starts`: the batch on the line comes first."""
    pace: dict[int, int | None]
    """The cycle time from each instant on, in order of time."""
    stopped: int


def read_steps(shop: LineShop, draft: AssemblyLineDraft, reader: Reader) -> list[Step]:
    batch_at = {batch.id: position for position, batch in enumerate(shop.batches)}
    return [
        Step(
            batch_at[entry.batch],
            reader.optional_instant(entry.start, "entries", position, "start"),
            reader.optional_instant(entry.end, "entries", position, "end"),
        )
        for position, entry in enumerate(draft.entries)
        if reader.known(entry.batch, batch_at, "batch", "entries", position, "batch")
    ]


def check(shop: LineShop, steps: list[Step]) -> Verdict:
    if all(step.start is not None for step in steps):
        steps = sorted(steps, key=lambda step: step.start or 0)
    violations = Violations()
    violations.each_once((batch.id for batch in shop.batches), (shop.batches[step.batch].id for step in steps))
    _check_precedence(shop, steps, violations)
    timing = _run_line(shop, steps, violations)
    batches = [shop.on_line, *(shop.batches[step.batch] for step in steps)]
    for batch, end, given in zip(batches, timing.ends, [None, *(step.end for step in steps)], strict=True):
        if given not in (None, end):
            violations.add("wrong_end", f"The last unit of {batch.id} leaves at {number(end)}.", batch.id)
        if batch.deadline is not None and end > batch.deadline:
            message = f"{batch.id} ends at {number(end)}, after its deadline of {number(batch.deadline)}."
            violations.add("deadline_missed", message, batch.id)
    cost = sum(shop.costs.between(one.family, other.family) for one, other in pairwise(batches))
    kpis = AssemblyLineKpis(
        changeovers=sum(one.family != other.family for one, other in pairwise(batches)),
        stopped_time=number(timing.stopped),
        late_batches=sum(_tardiness(batch, end) > 0 for batch, end in zip(batches, timing.ends, strict=True)),
    )
    schedule = _schedule(shop, batches[1:], timing)
    return Verdict(schedule, Fraction(cost, MILLION), kpis, violations, steps, Fraction(timing.ends[-1], MILLION))


def _check_precedence(shop: LineShop, steps: list[Step], violations: Violations) -> None:
    place_of = {step.batch: place for place, step in enumerate(steps)}
    for place, step in enumerate(steps):
        for other in shop.batches[step.batch].after:
            if place_of.get(other, -1) > place:
                first, second = shop.batches[other].id, shop.batches[step.batch].id
                violations.add("precedence_broken", f"{first} must enter before {second}.", second, first)


def _run_line(shop: LineShop, steps: list[Step], violations: Violations) -> Timing:
    starts, ends, stopped = [], [], 0
    pace: dict[int, int | None] = {}
    ahead, entered = shop.on_line, 0  # `entered` is when the last unit of the batch ahead has left the first station.
    for step in steps:
        batch = shop.batches[step.batch]
        start = max(batch.release, entered) if step.start is None else step.start
        if start < batch.release:
            message = f"{batch.id} enters before its release at {number(batch.release)}."
            violations.add("before_release", message, batch.id)
        if start < entered:
            message = f"{batch.id} enters before the first station is free, at {number(entered)}."
            violations.add("line_busy", message, batch.id, ahead.id)
        stopped += max(0, start - entered)
        slower = max(ahead.cycle_time, batch.cycle_time)
        starts.append(start)
        ends.append(start + shop.stations * slower)
        pace.update([(entered, None), (start, slower), (ends[-1], batch.cycle_time)])
        ahead, entered = batch, ends[-1] + (batch.quantity - shop.stations) * batch.cycle_time
    ends.append(entered + shop.stations * ahead.cycle_time)
    pace.update([(entered, ahead.cycle_time), (ends[-1], None)])
    return Timing(starts, ends, pace, stopped)


def _tardiness(batch: Batch, end: int) -> int:
    return 0 if batch.due is None else max(0, end - batch.due)


def _schedule(shop: LineShop, batches: list[Batch], timing: Timing) -> AssemblyLineSchedule:
    written = shop.axis.written
    entries = [
        {"id": batch.id, "batch": batch.id, "tardiness": number(_tardiness(batch, end))} | written(start=start, end=end)
        for batch, start, end in zip(batches, timing.starts, timing.ends[1:], strict=True)
    ]
    changes = [
        {"cycle_time": None if cycle is None else number(cycle), **written(at=at)}
        for (_, before), (at, cycle) in pairwise([(0, -1), *sorted(timing.pace.items())])
        if cycle != before
    ]
    fields = {"entries": entries, "cycle_changes": changes, **written(on_line_end=timing.ends[0])}
    return AssemblyLineSchedule.model_validate(fields)
