"""The assembly line: its batches, and its pace below them."""

from itertools import pairwise

from app.web.gantt.chart import Bar, Chart, Json, Lane, Pace, Piece, Span, counted, pauses_of, without
from app.web.gantt.clock import Clock
from app.web.gantt.closed import ClosedTimes
from solvers.kinds.assembly_line.shop import LineShop

_MOST_OWN_LANES = 20


def chart(schedule: Json, shop: LineShop, clock: Clock) -> Chart:
    entries, batches = schedule["entries"], [shop.on_line, *shop.batches]
    end = max([schedule["on_line_end"], *(entry["end"] for entry in entries)])
    closed = ClosedTimes(shop, end).of(vars(shop.instance)["calendar"])
    due = {batch.id: batch.due for batch in batches}
    bars = [_bar(entry, due.get(entry["batch"]), clock) for entry in [_on_line(schedule, shop, closed), *entries]]
    if len(bars) <= _MOST_OWN_LANES:
        lanes = [Lane(bar.label, closed, [bar]) for bar in bars]
    else:
        # A batch enters while the one ahead is leaving, but fills the line before the next may enter.
        lanes = [Lane("Batches", closed, bars[::2]), Lane("", closed, bars[1::2])]
    lanes.append(Lane(f"Cycle time ({clock.symbol})", closed, pace=_pace(schedule["cycle_changes"], closed, clock)))
    changeovers = sum(one.group != other.group for one, other in pairwise(bars))
    facts = [
        f"{counted(len(entries), 'batch', 'batches')} after the one on the line",
        counted(changeovers, "changeover"),
    ]
    return Chart(lanes, facts, "family", [batch.family for batch in batches])


def _on_line(schedule: Json, shop: LineShop, closed: list[Span]) -> Json:
    batch, end = shop.on_line, schedule["on_line_end"]
    return {
        "id": batch.id,
        "batch": batch.id,
        "family": batch.family,
        "cycle_time": batch.cycle_time / shop.axis.unit,
        "start": 0,
        "end": end,
        "tardiness": 0 if batch.due is None else max(0, end - batch.due / shop.axis.unit),
        "pauses": [{"start": first, "end": min(last, end)} for first, last in closed if first < end],
    }


def _bar(entry: Json, due: int | None, clock: Clock) -> Bar:
    details = [
        entry["batch"],
        f"Family: {entry['family']}",
        f"Quantity: {entry['quantity']:,}" if "quantity" in entry else "Already on the line at the start",
        f"Cycle time: {clock.length(entry['cycle_time'])}",
        f"On the line: {clock.span(entry['start'], entry['end'])}",
    ]
    if due is not None:
        details.append(f"Due: {clock.instant(due / clock.axis.unit)}")
    pieces, frozen = [Piece("work", entry["start"], entry["end"])], entry.get("frozen", False)
    return Bar(
        entry["id"], entry["batch"], entry["family"], pieces, details, pauses_of(entry), frozen, entry["tardiness"]
    )


def _pace(changes: list[Json], closed: list[Span], clock: Clock) -> list[Pace]:
    pace = []
    for change, following in pairwise(changes):
        start, end, cycle = change["at"], following["at"], change["cycle_time"]
        what = "The line stands" if cycle is None else f"Cycle time: {clock.length(cycle)}"
        # Standing is a loss only while the line is open.
        spans = without(start, end, closed) if cycle is None else [(start, end)]
        pace += [Pace(first, last, cycle, [what, clock.span(first, last)]) for first, last in spans]
    return pace
