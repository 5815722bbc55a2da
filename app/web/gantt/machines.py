"""The kinds with a lane for each machine: parallel machines, the forge and the cell."""

from collections.abc import Iterable
from operator import itemgetter
from typing import Any

from app.web.gantt.chart import Bar, Chart, Json, Lane, counted
from app.web.gantt.clock import Clock
from app.web.gantt.closed import ClosedTimes
from app.web.gantt.phases import bar_of, times_of
from solvers.kind import EntryFields
from solvers.kinds.forge_cell.shop import ForgeCellShop
from solvers.kinds.parallel_machines.shop import ParallelShop
from solvers.kinds.registry import KINDS

# A forge may have a million loads, and no browser opens a chart with a bar for each.
_MOST_SINGLE_LOADS = 20_000


def parallel_chart(schedule: Json, shop: ParallelShop, clock: Clock) -> Chart:
    entries, due = schedule["entries"], {task.id: task.due for task in shop.tasks}
    fields = KINDS[shop.kind].entry

    def bar(entry: Json) -> Bar:
        times = times_of(entry, fields, clock)
        details = [f"{entry['task']} on {entry['machine']}", f"Family: {entry['family']}", *times]
        if (date := due.get(entry["task"])) is not None:
            details.append(f"Due: {clock.instant(date / shop.axis.unit)}")
        return bar_of(entry, fields, entry["task"], entry["family"], details)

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
    fields = KINDS[shop.kind].entry

    def bar(entry: Json) -> Bar:
        name: str = entry["operation"]
        group, times = group_of.get(name, name), times_of(entry, fields, clock)
        details = [f"{name} on {entry['machine']}", f"Quantity: {entry['quantity']:,}", *times]
        if group != name:
            details.insert(1, f"{coloured_by.capitalize()}: {group}")
        return bar_of(entry, fields, name, group, details)

    entries = schedule["entries"]
    facts = [counted(len(entries), noun)]
    if len(entries) > _MOST_SINGLE_LOADS:
        facts.append(f"{noun}s of one operation in a row are one bar")
        entries = _joined(entries, fields)
    return Chart(_lanes(shop, entries, map(bar, entries)), facts, coloured_by, list(group_of.values()))


def _joined(entries: list[Json], fields: EntryFields) -> list[Json]:
    """Joins what follows on one machine with no set-up, and with no gap that could be seen."""
    unseen = max(entry["end"] for entry in entries) / _MOST_SINGLE_LOADS
    joined: list[Json] = []
    for entry in sorted(entries, key=itemgetter("machine", "start")):
        last = joined[-1] if joined else {}
        is_alike = all(last.get(key) == entry.get(key) for key in ("machine", *fields.work, "frozen"))
        if is_alike and entry[fields.instants[0]] == entry["start"] <= last["end"] + unseen:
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
