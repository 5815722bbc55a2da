"""Re-planning: new parts follow the frozen ones, and the operator works around the frozen unloads that are to come."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

from schemas.machining_center import ToolPlan
from solvers.compiled.precedence import in_order_near
from solvers.kinds.machining_center.checker import check, entry_of
from solvers.kinds.machining_center.checker.timing import Step, Work
from solvers.kinds.machining_center.shop import CenterShop, Past, Pending, Task
from solvers.model.freezing import Cut, Entry
from solvers.model.overruns import Occupation, sort_out
from solvers.model.reader import positions

_STEPS = (("load_start", "load_end"), ("start", "end"), ("unload_start", "unload_end"))


def freeze(shop: CenterShop, cut: Cut) -> CenterShop:
    begun, rest = cut.split("load_start")
    task_at = positions(shop.tasks)
    cut.refuse_unknown(begun, "unload_end", "task", task_at)
    cut.reader.stop_if_faulty()
    tasks = {entry["task"]: shop.tasks[task_at[entry["task"]]] for entry in begun if entry["task"] in task_at}
    anew = {entry["id"]: _retimed(cut, entry, tasks.get(entry["task"])) for entry in begun}
    occupations = [_occupation(shop, cut, entry, anew[entry["id"]], tasks.get(entry["task"])) for entry in begun]
    history, retimed, not_begun = sort_out(cut, occupations)
    while not_begun and (
        loaded := _waiting_on_its_pallet(shop, cut, not_begun, [anew[each["id"]] for each in retimed])
    ):
        anew[loaded["id"]] = loaded
        retimed.append(not_begun.pop(0))
        cut.warn("overrun", loaded["id"])
    kept = {entry["task"]: entry for entry in history} | {entry["task"]: anew[entry["id"]] for entry in retimed}
    names = set(kept)
    frozen = [anew[entry["id"]] for entry in retimed if _runs(cut, entry) or _runs(cut, anew[entry["id"]])]
    for name in filter(names.__contains__, tasks):
        for other in (shop.tasks[each].id for each in tasks[name].after):
            if other not in names and _runs(cut, kept[name]):
                cut.refuse(kept[name], f"It must follow {other}, which is not frozen.")
            elif other in cut.unfreeze:
                cut.refuse_unfreezing(other, kept[name])
    verdict = check(_as_begun(shop, cut, frozen), Work([_step(shop, task_at, each) for each in frozen]))
    cut.refuse_broken(frozen, "task", verdict.violations)

    kept |= {shop.tasks[each.task].id: entry_of(shop, each) | {"frozen": True} for each in verdict.steps}
    entries = [kept[entry["task"]] for entry in cut.schedule["entries"] if entry["task"] in kept]
    begin = max([cut.now, *(shop.axis.time_of(entry, "load_end") for entry in entries)])
    on_pallets = (
        Pending(
            shop.axis.time_of(each, "unload_start"), shop.axis.time_of(each, "unload_end"), each["pallet"], each["task"]
        )
        for each in entries
    )
    last_cut = max((shop.axis.time_of(entry, "end") for entry in entries), default=0)
    past = Past(
        tuple(entries),
        last_cut,
        tuple(sorted(part for part in on_pallets if part.unload_end > begin)),
        _tool_plan(cut, names),
    )
    left = {position: new for new, position in enumerate(each for name, each in task_at.items() if name not in kept)}

    def after_the_frozen(task: Task) -> Task:
        waits = (
            shop.axis.time_of(kept[shop.tasks[other].id], "unload_end") + lag
            for other, lag in task.after.items()
            if other not in left
        )
        after = {left[other]: lag for other, lag in task.after.items() if other in left}
        return task._replace(release=max([task.release, begin, *waits]), after=after)

    return replace(
        shop,
        tasks=[after_the_frozen(shop.tasks[each]) for each in left],
        order=[left[each] for each in shop.order if each in left],
        past=past,
        now=cut.now,
        old_plan=cut.with_rest(rest, not_begun),
    )


def _runs(cut: Cut, entry: Entry) -> bool:
    return cut.time_of(entry, "unload_end") > cut.now


def _retimed(cut: Cut, entry: Entry, task: Task | None) -> Entry:
    """The entry with the task's new times. A step that takes longer puts the next one off."""
    if task is None:
        return entry
    times, ready = {}, 0
    for (first, last), length in zip(_STEPS, (task.load, task.machining, task.unload), strict=True):
        start, planned = max(ready, cut.time_of(entry, first)), cut.time_of(entry, last)
        then = planned - cut.time_of(entry, first)
        if planned <= cut.now and not cut.is_longer(length, then):
            length = then
        elif first == "load_start" and cut.time_of(entry, "start") < start + length <= cut.now:
            # The part is on its pallet by now either way, and the cut keeps its start.
            length = cut.time_of(entry, "start") - start
        times[first], times[last] = start, (ready := start + length)
    return entry | cut.reader.axis.written(**times)


def _waiting_on_its_pallet(shop: CenterShop, cut: Cut, held_up: list[Entry], ahead: list[Entry]) -> Entry | None:
    """The first of the `held_up` parts with later times, if it has been loaded as planned and can still be done."""
    entry, task_at = held_up[0], positions(shop.tasks)
    if cut.time_of(entry, "load_start") >= cut.now or entry["task"] not in task_at:
        return None
    task, waiting = shop.tasks[task_at[entry["task"]]], {each["task"] for each in held_up}
    if any(shop.tasks[other].id in waiting for other in task.after):
        return None
    planned, machine_free = cut.time_of(entry, "start"), max(cut.time_of(each, "end") for each in ahead)
    start = planned if machine_free <= planned else max(cut.now, machine_free)
    unload = max(cut.now, start + task.machining, *(cut.time_of(each, "unload_end") for each in ahead))
    times = {"start": start, "end": start + task.machining, "unload_start": unload, "unload_end": unload + task.unload}
    parts = [*ahead, later := entry | shop.axis.written(**times)]
    violations = check(_as_begun(shop, cut, parts), Work([_step(shop, task_at, each) for each in parts])).violations
    return later if all(each.code == "not_scheduled" for each in violations) else None


def _occupation(shop: CenterShop, cut: Cut, entry: Entry, anew: Entry, task: Task | None) -> Occupation:
    def ends(field: str) -> tuple[int, int]:
        return cut.time_of(entry, field), cut.time_of(anew, field)

    load, pallet = cut.time_of(entry, "load_start"), ("pallet", entry["pallet"])
    needs: list[tuple[Hashable, int]] = [(pallet, load), ("machine", cut.time_of(entry, "start"))]
    needs += [
        (step, cut.time_of(entry, field)) for step in ("load", "unload") for field in ("load_start", "unload_start")
    ]
    needs += [(("task", shop.tasks[other].id), load - lag) for other, lag in (task.after.items() if task else ())]
    frees: dict[Hashable, tuple[int, int]] = {"machine": ends("end"), "load": ends("load_end")}
    frees |= dict.fromkeys(("unload", pallet, ("task", entry["task"])), ends("unload_end"))
    return Occupation(entry, load, *ends("unload_end"), needs, frees)


def _as_begun(shop: CenterShop, cut: Cut, frozen: list[Entry]) -> CenterShop:
    """The shop in which the steps that have ended take the time that they took."""
    tasks, task_at = list(shop.tasks), positions(shop.tasks)
    for entry in frozen:
        load, machining, unload = (cut.time_of(entry, last) - cut.time_of(entry, first) for first, last in _STEPS)
        place = task_at[entry["task"]]
        tasks[place] = tasks[place]._replace(load=load, machining=machining, unload=unload)
    return replace(shop, tasks=tasks, tools=[])


def _step(shop: CenterShop, task_at: dict[str, int], entry: Entry) -> Step:
    starts = tuple(shop.axis.time_of(entry, first) for first, _ in _STEPS)
    return Step(task_at[entry["task"]], starts=starts, pallet=entry["pallet"])


def _tool_plan(cut: Cut, names: set[str]) -> ToolPlan | None:
    """The changes for a task that is done anew go to the next one that stays, which may need their tools."""
    if not (plan := cut.schedule.get("tool_plan")):
        return None
    uses, own = [use for use in plan["uses"] if use["task"] in names], defaultdict(list)
    for change in plan["changes"]:
        own[change["task"]].append(change)
    changes: list[Entry] = []
    passed_on: list[Entry] = []
    with_tools = {use["task"] for use in uses}
    for name in (entry["task"] for entry in cut.schedule["entries"]):
        if name not in with_tools:
            passed_on += own[name]
            continue
        changes += [change | {"task": name, "operation": 1, "at_shift_start": False} for change in passed_on]
        touched = {change["magazine"] for change in passed_on}
        changes += [
            change | {"at_shift_start": False} if change["magazine"] in touched else change for change in own[name]
        ]
        passed_on = []
    return ToolPlan.model_validate({"uses": uses, "changes": changes})


def repair(shop: CenterShop) -> list[Work]:
    """The old entries at their old times; else in their old order, with new tasks last."""
    task_at = positions(shop.tasks)
    old = [entry for entry in shop.old_plan or [] if entry["task"] in task_at]
    order = in_order_near([entry["task"] for entry in old], list(task_at), [task.after for task in shop.tasks])
    at_old_times = []
    for task, _, (load_start, start, unload_start), *_ in (_step(shop, task_at, entry) for entry in old):
        # A cut that now takes longer puts its unloading off.
        at_old_times.append(
            Step(task, starts=(load_start, start, max(unload_start, start + shop.tasks[task].machining)))
        )
    return [Work(at_old_times), Work([Step(task) for task in order])]
