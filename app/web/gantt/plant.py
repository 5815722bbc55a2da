"""The plant: its machines by work centre, the work that needs none, and each resource against its capacity."""

import heapq
import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, takewhile
from math import inf

from app.web.gantt.chart import Bar, Chart, Json, Lane, Span, counted, pauses_of, without
from app.web.gantt.clock import Clock, figure
from app.web.gantt.closed import ClosedTimes
from app.web.gantt.phases import bar_of, times_of
from app.web.gantt.resources import Amount, resource_lane
from solvers.kinds.plant.shop import PlantShop, Resource
from solvers.kinds.registry import KINDS
from solvers.model.time import MILLION

_NO_MACHINE = "No machine"
# Any number of operations can wait or cure at once.
_MOST_LANES_WITHOUT_MACHINE = 40
# An order's metadata is repeated in the details of each of its operations.
_MOST_NOTES, _LONGEST_NOTE = 8, 80
_DURING = {"setup": " for the set-up", "run": " for the run", "both": ""}


def chart(schedule: Json, shop: PlantShop, clock: Clock) -> Chart:
    entries = schedule["entries"]
    end = max((entry["end"] for entry in entries), default=0)
    bars: dict[str | None, list[Bar]] = defaultdict(list)
    for entry, bar in zip(entries, _bars(schedule, shop, clock), strict=True):
        bars[entry["machine"]].append(bar)
    facts = [counted(len(shop.orders), "order"), counted(len(entries), "operation")]
    stacked, overlap = _stacked(bars[None])
    if overlap:
        facts.append("bars without a machine overlap")
    lanes = [*_machine_lanes(shop, bars, end), *stacked, *_resource_lanes(shop, entries, end)]
    return Chart(lanes, facts, "order", [order.id for order in shop.orders])


def _bars(schedule: Json, shop: PlantShop, clock: Clock) -> Iterator[Bar]:
    """An order's lateness is marked once, on the operation that completes it."""
    fields, entries = KINDS[shop.kind].entry, schedule["entries"]
    orders = {order["order"]: order for order in schedule["orders"]}
    about = {name: _about(order, clock) for name, order in orders.items()}
    last = {entry["order"]: entry for entry in entries if entry["end"] == orders[entry["order"]]["completion"]}
    for entry in entries:
        name, machine = entry["order"], entry["machine"]
        details = [f"{name}, operation {entry['operation']}" + ("" if machine is None else f" on {machine}")]
        if entry["family"] is not None:
            details.append(f"Family: {entry['family']}")
        details += times_of(entry, fields, clock)
        if entry["resources"]:
            details.append(f"Uses: {', '.join(map(_use, entry['resources']))}")
        details += [*_notes(entry), *about[name]]
        bar = bar_of(entry, fields, name if len(orders) > 1 else entry["operation"], name, details)
        yield replace(bar, tardiness=orders[name]["tardiness"]) if last.get(name) is entry else bar


def _about(order: Json, clock: Clock) -> list[str]:
    lines = _notes(order)
    if order["due"] is not None:
        lines.append(f"Due: {clock.instant(order['due'])}")
    late = f", {clock.length(order['tardiness'])} late" if order["tardiness"] else ""
    return [*lines, f"Order complete: {clock.instant(order['completion'])}{late}"]


def _use(use: Json) -> str:
    amount = "" if use["amount"] == 1 else f"{figure(use['amount'])} of "
    return f"{amount}{use['resource']}{_DURING[use['during']]}"


def _notes(holder: Json) -> list[str]:
    metadata, lines = holder.get("metadata") or {}, []
    for key, value in list(metadata.items())[:_MOST_NOTES]:
        # On one line, so that it cannot pass for one of the chart's own.
        line = " ".join(f"{key}: {value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}".split())
        lines.append(line if len(line) <= _LONGEST_NOTE else f"{line[: _LONGEST_NOTE - 1]}…")
    return lines + [f"and {len(metadata) - _MOST_NOTES} more"] * (len(metadata) > _MOST_NOTES)


def _machine_lanes(shop: PlantShop, bars: dict[str | None, list[Bar]], end: float) -> list[Lane]:
    """A work centre stands where its first machine does."""
    closed, groups = ClosedTimes(shop, end), defaultdict[tuple[str, str], list[Lane]](list)
    for machine, given in zip(shop.machines, vars(shop.instance)["machines"], strict=True):
        lane = Lane(machine.id, closed.also_outside(given.calendar, machine.available_from, None), bars[machine.id])
        centre = machine.work_center or ""
        groups[centre, "" if centre else machine.id].append(lane)
    if any(centre for centre, _ in groups):
        for (centre, _), lanes in groups.items():
            lanes[0].heading = centre
    return [lane for lanes in groups.values() for lane in lanes]


def _stacked(bars: list[Bar]) -> tuple[list[Lane], bool]:
    """Lanes for the work without a machine, and whether they were too few to keep its bars apart."""
    lanes: list[Lane] = []
    free: list[tuple[float, int]] = []
    overlap = False
    for bar in sorted(bars, key=lambda bar: bar.start):
        if not free or (free[0][0] > bar.start and len(lanes) < _MOST_LANES_WITHOUT_MACHINE):
            heapq.heappush(free, (-inf, len(lanes)))
            lanes.append(Lane(f"{_NO_MACHINE} ({len(lanes) + 1})", []) if lanes else Lane(_NO_MACHINE, [], heading=""))
        since, place = free[0]
        overlap |= since > bar.start
        heapq.heapreplace(free, (max(since, bar.end), place))
        lanes[place].bars.append(bar)
    return lanes, overlap


def _resource_lanes(shop: PlantShop, entries: list[Json], end: float) -> list[Lane]:
    held, uses = {each.id for each in shop.resources if each.held}, defaultdict[str, list[Amount]](list)
    for entry in entries:
        for use in entry["resources"]:
            spans = _in_use(entry, use["during"], is_held=use["resource"] in held)
            uses[use["resource"]] += [(first, last, use["amount"]) for first, last in spans]
    lanes = [resource_lane(each.id, uses[each.id], _capacities(each, shop.axis.unit, end)) for each in shop.resources]
    if lanes:
        lanes[0].heading = "Resources"
    return lanes


def _in_use(entry: Json, during: str, *, is_held: bool) -> list[Span]:
    setup, run = (entry["setup_start"], entry["setup_end"]), (entry["start"], entry["end"])
    phases = {"setup": [setup], "run": [run], "both": [setup, run]}[during]
    if is_held:
        return [(phases[0][0], phases[-1][1])]
    return [span for phase in phases for span in without(*phase, pauses_of(entry))]


def _capacities(resource: Resource, unit: int, end: float) -> Iterator[Amount]:
    """The chart goes on a little after the work, and the shifts for years."""
    steps = ((time / unit, capacity / MILLION) for time, capacity in resource.capacity)
    shown = [*takewhile(lambda step: step[0] <= 1.1 * end + 2, steps), (inf, 0)]
    return ((first, last, capacity) for (first, capacity), (last, _) in pairwise(shown))
