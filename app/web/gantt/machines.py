"""The kinds with a lane for each machine: parallel machines, the forge and the cell."""

from collections.abc import Iterable
from operator import itemgetter
from typing import Any

from app.web.gantt.chart import Bar, Chart, Json, Lane, Piece, counted, pauses_of
from app.web.gantt.clock import Clock
from app.web.gantt.closed import ClosedTimes
from solvers.kinds.forge_cell.shop import ForgeCellShop
from solvers.kinds.parallel_machines.shop import ParallelShop

# A forge may have a million loads, and no browser opens a chart with a bar for each.
_MOST_SINGLE_LOADS = 20_000


def parallel_chart(schedule: Json, shop: ParallelShop, clock: Clock) -> Chart:
    entries, due = schedule["entries"], {task.id: task.due for task in shop.tasks}

    def bar(entry: Json) -> Bar:
        details = [f"{entry['task']} on {entry['machine']}", f"Family: {entry['family']}", *_times(entry, clock)]
        if (date := due.get(entry["task"])) is not None:
            details.append(f"Due: {clock.instant(date / shop.axis.unit)}")
        return _bar(entry, entry["task"], entry["family"], details)

    lanes = _lanes(shop, entries, map(bar, entries))
    return Chart(lanes, [counted(len(entries), "task")], "family", [task.family for task in shop.tasks])


def forge_chart(schedule: Json, shop: ForgeCellShop, clock: Clock) -> Chart:
    orders = vars(shop.instance)["orders"]
    order_of = {operation.id: order.id for order in orders for operation in order.operations}
    return _operations_chart(schedule, shop, clock, order_of, "order", "load")


def cell_chart(schedule: Json, shop: ForgeCellShop, clock: Clock) -> Chart:
    return _operations_chart(schedule, shop, clock, {each.id: each.id for each in shop.operations}, "operation", "run")


def _operations_chart(
    schedule: Json, shop: ForgeCellShop, clock: Clock, group_of: dict[str, str], coloured_by: str, noun: str
) -> Chart:
    def bar(entry: Json) -> Bar:
        name: str = entry["operation"]
        group = group_of.get(name, name)
        details = [f"{name} on {entry['machine']}", f"Quantity: {entry['quantity']:,}", *_times(entry, clock)]
        if group != name:
            details.insert(1, f"{coloured_by.capitalize()}: {group}")
        return _bar(entry, name, group, details)

    entries = schedule["entries"]
    facts = [counted(len(entries), noun)]
    if len(entries) > _MOST_SINGLE_LOADS:
        facts.append(f"{noun}s of one operation in a row are one bar")
        entries = _joined(entries)
    return Chart(_lanes(shop, entries, map(bar, entries)), facts, coloured_by, list(group_of.values()))


def _joined(entries: list[Json]) -> list[Json]:
    """Joins what follows on one machine with no set-up, and with no gap that could be seen."""
    unseen = max(entry["end"] for entry in entries) / _MOST_SINGLE_LOADS
    joined: list[Json] = []
    for entry in sorted(entries, key=itemgetter("machine", "start")):
        last = joined[-1] if joined else {}
        is_alike = all(last.get(key) == entry.get(key) for key in ("machine", "operation", "frozen"))
        if is_alike and entry["setup_start"] == entry["start"] <= last["end"] + unseen:
            last |= {"end": entry["end"], "quantity": last["quantity"] + entry["quantity"]}
            last["pauses"] += entry.get("pauses") or []
        else:
            joined.append(entry | {"pauses": list(entry.get("pauses") or [])})
    return joined


def _lanes(shop: ParallelShop | ForgeCellShop, entries: list[Json], bars: Iterable[Bar]) -> list[Lane]:
    closed = ClosedTimes(shop, max((entry["end"] for entry in entries), default=0))
    lanes = {}
    machines: list[Any] = shop.machines
    for machine, given in zip(machines, vars(shop.instance)["machines"], strict=True):
        times = closed.also_outside(given.calendar, machine.available_from, getattr(machine, "available_until", None))
        lanes[machine.id] = Lane(machine.id, times)
    for entry, bar in zip(entries, bars, strict=True):
        # Frozen work may be on a machine that has since left the instance.
        lanes.setdefault(entry["machine"], Lane(entry["machine"], [])).bars.append(bar)
    return list(lanes.values())


def _bar(entry: Json, label: str, group: str, details: list[str]) -> Bar:
    pieces = [Piece("work", entry["start"], entry["end"])]
    if entry["setup_start"] < entry["start"]:
        pieces.insert(0, Piece("setup", entry["setup_start"], entry["start"]))
    frozen, tardiness = entry.get("frozen", False), entry.get("tardiness", 0)
    return Bar(entry["id"], label, group, pieces, details, pauses_of(entry), frozen, tardiness)


def _times(entry: Json, clock: Clock) -> list[str]:
    setup = [f"Set-up: {clock.span(entry['setup_start'], entry['start'])}"] * (entry["setup_start"] < entry["start"])
    return [*setup, f"Work: {clock.span(entry['start'], entry['end'])}"]
