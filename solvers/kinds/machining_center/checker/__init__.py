"""The checker: plain Python that shares no code with the kernels."""

import heapq
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from itertools import count, filterfalse
from typing import Any

from schemas.machining_center import MachiningCenterKpis, MachiningCenterSchedule
from solvers.kinds.machining_center.checker.timing import Step, Work, time_order
from solvers.kinds.machining_center.checker.tools import plan_tools
from solvers.kinds.machining_center.checker.tools.replay import replay
from solvers.kinds.machining_center.shop import CenterShop, Timed
from solvers.model.verdict import Verdict
from solvers.model.violations import Violations, share


def check(shop: CenterShop, work: Work) -> Verdict:
    violations, tasks = Violations(), shop.tasks
    violations.each_once((task.id for task in tasks), (tasks[step.task].id for step in work.steps))
    steps = work.steps if all(step.starts for step in work.steps) else time_order(shop, work.steps)
    timed = _on_pallets(shop, [_check_step(shop, step, violations) for step in steps], violations)
    timed.sort(key=lambda step: (step.start, step.end))
    _check_precedence(shop, timed, violations)
    cutting = [(each.start, each.end, tasks[each.task].id) for each in timed]
    _one_at_a_time(shop, [(-1, shop.past.last_cut, "frozen work"), *cutting], "machine", violations)
    handling = [(*span, tasks[each.task].id) for each in timed for span in (each[3:5], each[7:9])]
    _one_at_a_time(shop, handling + [(*part[:2], part.task) for part in shop.past.pending], "operator", violations)

    tool_plan = None
    tools_by_shift: dict[str, dict[str, int]] = {}
    if shop.tools:
        order = list({step.task: step.shift for step in timed}.items())
        tool_plan, tools_by_shift = replay(
            shop, order, work.tool_plan or plan_tools(shop, order, work.by_amg), violations
        )
    makespan = max([shop.past.last_cut, *(step.end for step in timed)])
    entries = [*shop.past.entries, *(entry_of(shop, step) for step in timed)]
    schedule = MachiningCenterSchedule.model_validate({"entries": entries, "tool_plan": tool_plan})
    return Verdict(
        schedule, Fraction(makespan, shop.axis.unit), _kpis(shop, timed, makespan, tools_by_shift), violations, timed
    )


def _check_step(shop: CenterShop, step: Step, violations: Violations) -> Timed:
    task, shifts = shop.tasks[step.task], shop.shifts
    load_start, start, unload_start = step.starts
    load_end, end, unload_end = ends = load_start + task.load, start + task.machining, unload_start + task.unload
    if any(given not in (None, true) for given, true in zip(step.ends, ends, strict=True)):
        violations.add("wrong_duration", f"A step of {task.id} does not take the time that it should.", task.id)
    if start < load_end or unload_start < end:
        violations.add("steps_out_of_order", f"{task.id} must be loaded, then cut, then unloaded.", task.id)
    if load_start < task.release:
        violations.add(
            "before_release", f"{task.id} is loaded before its release at {shop.axis.number(task.release)}.", task.id
        )
    shift = shifts.first_ending_from(max(unload_end, end + shop.shutdown)) if step.shift is None else step.shift
    opens, closes = shifts.span(shift)
    is_inside = opens <= min(load_start, start - shop.startup) and max(unload_end, end + shop.shutdown) <= closes
    if not (is_inside and shifts.exists(shift)):
        message = f"{task.id} does not lie in one shift, with time for the machine's start-up and shut-down."
        violations.add("outside_shift", message, task.id)
    return Timed(step.task, shift, step.pallet, load_start, load_end, start, end, unload_start, unload_end)


def _on_pallets(shop: CenterShop, timed: list[Timed], violations: Violations) -> list[Timed]:
    """Numbers the pallets, unless every step names its own."""
    if any(step.pallet is None for step in timed):
        held = sorted((part.unload_end, part.pallet) for part in shop.past.pending)
        unused = filterfalse({pallet for _, pallet in held}.__contains__, count(1))
        for place, step in sorted(enumerate(timed), key=lambda each: (each[1].load_start, each[1].unload_end)):
            is_reused = held and (held[0][0] <= step.load_start or len(held) >= shop.pallets)
            pallet = heapq.heappop(held)[1] if is_reused else next(unused)
            heapq.heappush(held, (step.unload_end, pallet))
            timed[place] = step._replace(pallet=pallet)
    spans: dict[int | None, list[tuple[int, int, str]]] = {
        part.pallet: [(-1, part.unload_end, part.task)] for part in shop.past.pending
    }
    for step in timed:
        name = shop.tasks[step.task].id
        spans.setdefault(step.pallet, []).append((step.load_start, step.unload_end, name))
        if (step.pallet or 0) > shop.pallets:
            violations.add("pallet_busy", f"{name} is on pallet {step.pallet}, but there are {shop.pallets}.", name)
    for holders in spans.values():
        _one_at_a_time(shop, holders, "pallet", violations)
    return timed


def _one_at_a_time(shop: CenterShop, spans: Iterable[tuple[int, int, str]], what: str, violations: Violations) -> None:
    free, holder = None, ""
    for start, end, name in sorted(spans):
        if free is not None and start < free:
            message = f"At {shop.axis.number(start)}, {name} needs the {what} while {holder} has it."
            violations.add(f"{what}_busy", message, name, holder)
        if free is None or end > free:
            free, holder = end, name


def _check_precedence(shop: CenterShop, timed: list[Timed], violations: Violations) -> None:
    unloaded_at = {step.task: step.unload_end for step in timed}
    for step in timed:
        for other, lag in shop.tasks[step.task].after.items():
            if other in unloaded_at and step.load_start < unloaded_at[other] + lag:
                name, before = shop.tasks[step.task].id, shop.tasks[other].id
                ready = shop.axis.number(unloaded_at[other] + lag)
                message = f"{name} follows {before}, and cannot be loaded before {ready}."
                violations.add("precedence_broken", message, name, before)


def _kpis(shop: CenterShop, timed: list[Timed], makespan: int, tools: dict[str, dict[str, int]]) -> MachiningCenterKpis:
    cutting: Counter[int] = Counter()
    for step in timed:
        cutting[step.shift] += step.end - step.start
    for entry in shop.past.entries:
        cutting[entry["shift"] - 1] += shop.axis.time_of(entry, "end") - shop.axis.time_of(entry, "start")
    spans = {shift: shop.shifts.span(shift) for shift in sorted(cutting)}
    return MachiningCenterKpis(
        utilisation=share(cutting.total(), shop.shifts.time_before(makespan) - shop.shifts.time_before(0)),
        utilisation_by_shift={
            str(shift + 1): share(cutting[shift], min(end, makespan) - max(0, start))
            for shift, (start, end) in spans.items()
        },
        shifts_used=len(cutting),
        tools_by_shift=tools,
    )


def entry_of(shop: CenterShop, step: Timed) -> dict[str, Any]:
    name, times = shop.tasks[step.task].id, dict(zip(Timed._fields[3:], step[3:], strict=True))
    return {"id": name, "task": name, "shift": step.shift + 1, "pallet": step.pallet, **shop.axis.written(**times)}
