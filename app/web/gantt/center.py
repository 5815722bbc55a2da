"""The machining centre: the machine, the operator, each pallet and each magazine."""

from itertools import accumulate, pairwise
from math import inf

from app.web.gantt.chart import Bar, Chart, Json, Lane, Piece, Span, ToolChange, counted, without
from app.web.gantt.clock import Clock
from app.web.gantt.closed import ClosedTimes
from app.web.gantt.phases import phases_of
from solvers.kinds.machining_center.shop import CenterShop
from solvers.kinds.registry import KINDS

# More shifts than this are each narrower than a pixel, and repeats can make any number of them.
_MOST_SHIFTS = 20_000


def chart(schedule: Json, shop: CenterShop, clock: Clock) -> Chart:
    entries = schedule["entries"]
    closed, shifts = _closed_and_shifts(shop, entries)
    machine, operator = Lane("Machine", closed, reserved=_reserved(shop, shifts, entries)), Lane("Operator", closed)
    pallets = {number: Lane(f"Pallet {number}", closed) for number in sorted({entry["pallet"] for entry in entries})}
    for entry in entries:
        load, cut, unload = phases_of(entry, KINDS[shop.kind].entry)
        details = [
            f"{entry['task']} on pallet {entry['pallet']}, in shift {entry['shift']}",
            f"Loading: {clock.span(load.start, load.end)}",
            f"Cutting: {clock.span(cut.start, cut.end)}",
            f"Unloading: {clock.span(unload.start, unload.end)}",
        ]
        held = [load, Piece("wait", load.end, cut.start), cut, Piece("wait", cut.end, unload.start), unload]
        machine.bars.append(_bar(entry, [cut], details))
        operator.bars += [_bar(entry, [step], details) for step in (load, unload) if step.end > step.start]
        pallets[entry["pallet"]].bars.append(_bar(entry, [s for s in held if s.end > s.start or s is cut], details))
    facts = [counted(len(entries), "task"), counted(len({entry["shift"] for entry in entries}), "shift")]
    if plan := schedule.get("tool_plan"):
        facts += [counted(plan["tools_used"], "tool"), counted(plan["exchanges"], "tool exchange")]
    lanes = [machine, operator, *pallets.values(), *_magazines(schedule, shop, closed, clock)]
    handovers = [opens for (_, closes), (opens, _) in pairwise(shifts) if opens == closes]
    return Chart(lanes, facts, "task", [task.id for task in shop.tasks], handovers)


def _bar(entry: Json, pieces: list[Piece], details: list[str]) -> Bar:
    return Bar(entry["id"], entry["task"], entry["task"], pieces, details, frozen=entry.get("frozen", False))


def _closed_and_shifts(shop: CenterShop, entries: list[Json]) -> tuple[list[Span], list[Span]]:
    end = max((entry[KINDS[shop.kind].entry.instants[-1]] for entry in entries), default=0)
    if calendar := vars(shop.instance)["calendar"]:
        closed = ClosedTimes(shop, end).of(calendar)
        return closed, without(0, inf, closed)
    # The chart goes on a little after the work.
    last = shop.shifts.first_ending_from(round(2 * end * shop.axis.unit))
    if last > _MOST_SHIFTS:
        return [], []
    spans = (shop.shifts.span(number) for number in range(last + 1) if shop.shifts.exists(number))
    shifts = [(opens / shop.axis.unit, closes / shop.axis.unit) for opens, closes in spans]
    return without(0, inf, shifts), shifts


def _reserved(shop: CenterShop, shifts: list[Span], entries: list[Json]) -> list[Span]:
    """Start-up and shut-down, in the shifts that have work."""
    cuts, reserved = sorted((entry["start"] for entry in entries), reverse=True), []
    for opens, closes in shifts:
        while cuts and cuts[-1] < opens:
            cuts.pop()
        if cuts and cuts[-1] < closes:
            reserved += [
                (opens, opens + shop.startup / shop.axis.unit),
                (closes - shop.shutdown / shop.axis.unit, closes),
            ]
    return [(start, end) for start, end in reserved if end > start]


def _magazines(schedule: Json, shop: CenterShop, closed: list[Span], clock: Clock) -> list[Lane]:
    entry_of = {entry["task"]: entry for entry in schedule["entries"]}
    offsets = {task.id: [0, *accumulate(each.time for each in task.operations)] for task in shop.tasks}
    lanes: dict[str, Lane] = {}
    for change in sorted((schedule.get("tool_plan") or {}).get("changes", []), key=lambda each: each["magazine"]):
        # A frozen task may since have left the instance, or have other operations there.
        entry, offset = entry_of[change["task"]], offsets.get(change["task"], [0])[: change["operation"]][-1]
        at = min(entry["start"] + offset / shop.axis.unit, entry["end"])
        details = [
            f"{'Filling of' if change['at_shift_start'] else 'Tool exchange in'} magazine {change['magazine']}",
            f"Before operation {change['operation']} of {change['task']}: {clock.instant(at)}",
            *(f"{word}: {_tools(change[key])}" for word, key in (("Out", "remove"), ("In", "insert")) if change[key]),
        ]
        lane = lanes.setdefault(change["magazine"], Lane(f"Magazine {change['magazine']}", closed))
        lane.tool_changes.append(ToolChange(at, change["at_shift_start"], details))
    return list(lanes.values())


def _tools(tools: list[Json]) -> str:
    return ", ".join(f"{each['tool']} (slot {each['slot']}{', spare' * each.get('spare', False)})" for each in tools)
