"""The instance, checked, with times in microseconds."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from schemas.assembly_line import AssemblyLineInstance, BatchOnLine, LineBatch
from solvers.model.calendars import ALWAYS, Calendar
from solvers.model.changeovers import Changeover, read_changeover, warn_of_similar, warn_of_unlisted
from solvers.model.faults import Path
from solvers.model.reader import Reader
from solvers.model.shop import Limits, Shop
from solvers.model.weekly_hours import Calendars


class Batch(NamedTuple):
    id: str
    family: str
    cycle_time: int
    due: int | None
    deadline: int | None
    quantity: int = 0
    release: int = 0
    after: tuple[int, ...] = ()


class Pace(NamedTuple):
    steps: int
    cycle_time: int


class Frozen(NamedTuple):
    batch: Batch
    start: int
    history: dict[str, Any] | None
    """Its entry, if it has ended."""
    paces: tuple[Pace, ...] = ()
    """Its first steps, which keep the pace that they had."""


@dataclass(frozen=True)
class LineShop(Shop):
    stations: int
    on_line: Batch
    batches: list[Batch]
    order: list[int]
    """The batches' positions, with each after its predecessors."""
    costs: Changeover
    cost_tolerance: int
    calendar: Calendar
    frozen: tuple[Frozen, ...] = ()
    """These are no longer among `batches`."""
    on_line_end: int | None = None
    """When re-planning: when the batch on the line has left, if it has."""


def read(instance: AssemblyLineInstance, reader: Reader, limits: Limits) -> LineShop:
    reader.limit(instance.batches, limits.tasks, "batches", "batches")
    batch_at = reader.index(instance.batches, "batches")
    if instance.on_line.id in batch_at:
        reader.fault(("batches", batch_at[instance.on_line.id], "id"), "duplicate_id", "this id is on the line already")
    on_line = _basics(instance.on_line, reader, ("on_line",))
    batches = [_batch(instance, batch, reader, place, batch_at) for place, batch in enumerate(instance.batches)]
    order = reader.order([batch.after for batch in batches], instance.batches, "batches")
    table, path = instance.changeover_costs, ("changeover_costs",)
    costs = read_changeover(table.default, table.values, reader.cost, path)
    warn_of_unlisted(reader, costs, table.default is not None, (batch.family for batch in (on_line, *batches)), path)
    warn_of_similar(
        reader, ((each.family, ("batches", place, "family")) for place, each in enumerate(instance.batches))
    )
    for place, batch in enumerate(batches):
        reader.check_dates(batch.release, batch.due, batch.deadline, "batches", place)
    tolerance = reader.cost(instance.cost_tolerance, "cost_tolerance")

    work = sum((batch.quantity + 2 * instance.stations) * batch.cycle_time for batch in (on_line, *batches))
    latest_release = max((batch.release for batch in batches), default=0)
    calendars = Calendars(instance, reader, latest_release, work)
    calendar = calendars.named(instance.calendar)
    calendars.warn_of_unused()
    if calendar is not ALWAYS and not all(batch.cycle_time for batch in (on_line, *batches)):
        reader.fault(("calendar",), "invalid_value", "a line with a calendar needs cycle times above 0")
    # Local search sums the overruns of all batches.
    horizon = (len(batches) + 1) * (work + reader.times.largest) // reader.times.step
    reader.refuse_overflow(horizon, 16 * (len(batches) + 2) * reader.costs.largest // reader.costs.step)
    return LineShop(
        **reader.shop_fields(instance),
        stations=instance.stations,
        on_line=on_line,
        batches=batches,
        order=order,
        costs=costs,
        cost_tolerance=tolerance,
        calendar=calendar,
    )


def _basics(batch: BatchOnLine, reader: Reader, path: Path) -> Batch:
    return Batch(
        batch.id,
        batch.family or batch.id,
        reader.duration(batch.cycle_time, *path, "cycle_time"),
        reader.last_instant(batch.due, *path, "due"),
        reader.last_instant(batch.deadline, *path, "deadline"),
    )


def _batch(line: AssemblyLineInstance, batch: LineBatch, reader: Reader, place: int, batch_at: dict[str, int]) -> Batch:
    path = ("batches", place)
    if batch.quantity < line.stations:
        detail = f"{batch.quantity} units cannot fill the line's {line.stations} stations"
        reader.fault((*path, "quantity"), "batch_too_small", detail)
    after = {
        batch_at[name]
        for number, name in enumerate(batch.after)
        if name != line.on_line.id and reader.known(name, batch_at, "batch", *path, "after", number)
    }
    release = max(0, reader.instant(batch.release, *path, "release"))
    return _basics(batch, reader, path)._replace(quantity=batch.quantity, release=release, after=tuple(sorted(after)))
