"""Re-planning: new parts follow the frozen ones, and the operator works around the frozen unloads that are to come."""

from dataclasses import replace

from schemas.machining_center import ToolPlan
from solvers.freezing import Cut, Entry, time_of
from solvers.machining_center.rules import check, entry_of
from solvers.machining_center.shop import CenterShop, Past, Pending, Task
from solvers.machining_center.timing import Step, Work
from solvers.precedence import in_order_near
from solvers.reader import positions


def freeze(shop: CenterShop, cut: Cut) -> CenterShop:
    history, frozen, rest = cut.split("load_start", "unload_end")
    task_at = positions(shop.tasks)
    cut.refuse_unknown(frozen, "task", task_at)
    cut.reader.stop_if_faulty()
    names = {entry["task"] for entry in history + frozen}
    for entry in frozen:
        for other in (shop.tasks[each].id for each in shop.tasks[task_at[entry["task"]]].after):
            if other not in names:
                cut.refuse(entry, f"It must follow {other}, which is not frozen.")
    verdict = check(replace(shop, tools=[]), Work([_step(shop, task_at, entry) for entry in frozen]))
    cut.refuse_broken(frozen, "task", verdict.violations)

    kept: dict[str, Entry] = {
        shop.tasks[each.task].id: entry_of(shop, each) | {"frozen": True} for each in verdict.steps
    }
    kept |= {entry["task"]: entry for entry in history}
    entries = [kept[entry["task"]] for entry in cut.schedule["entries"] if entry["task"] in kept]
    begin = max([cut.now, *(time_of(entry, "load_end") for entry in entries)])
    on_pallets = (
        Pending(time_of(each, "unload_start"), time_of(each, "unload_end"), each["pallet"], each["task"])
        for each in entries
    )
    last_cut = max((time_of(entry, "end") for entry in entries), default=0)
    past = Past(
        tuple(entries),
        last_cut,
        tuple(sorted(part for part in on_pallets if part.unload_end > begin)),
        _tool_plan(cut, names),
    )
    left = {position: new for new, position in enumerate(each for name, each in task_at.items() if name not in kept)}

    def after_the_frozen(task: Task) -> Task:
        waits = (
            time_of(kept[shop.tasks[other].id], "unload_end") + lag
            for other, lag in task.after.items()
            if other not in left
        )
        after = {left[other]: lag for other, lag in task.after.items() if other in left}
        return task._replace(release=max([task.release, begin, *waits]), after=after)

    tasks, order = (
        [after_the_frozen(shop.tasks[each]) for each in left],
        [left[each] for each in shop.order if each in left],
    )
    return replace(shop, tasks=tasks, order=order, past=past, now=cut.now, old_plan=rest)


def _step(shop: CenterShop, task_at: dict[str, int], entry: Entry) -> Step:
    """A cut that now takes longer puts its unloading off."""
    task, start = task_at[entry["task"]], time_of(entry, "start")
    unload_start = max(time_of(entry, "unload_start"), start + shop.tasks[task].machining)
    return Step(task, starts=(time_of(entry, "load_start"), start, unload_start), pallet=entry["pallet"])


def _tool_plan(cut: Cut, names: set[str]) -> ToolPlan | None:
    plan = cut.schedule.get("tool_plan")
    parts = (
        {part: [each for each in plan[part] if each["task"] in names] for part in ("uses", "changes")} if plan else None
    )
    return ToolPlan.model_validate(parts) if parts else None


def repair(shop: CenterShop) -> list[Work]:
    """The old entries at their old times; else in their old order, with new tasks last."""
    task_at = positions(shop.tasks)
    old = [entry for entry in shop.old_plan or [] if entry["task"] in task_at]
    order = in_order_near([entry["task"] for entry in old], list(task_at), [task.after for task in shop.tasks])
    return [
        Work([_step(shop, task_at, entry)._replace(pallet=None) for entry in old]),
        Work([Step(task) for task in order]),
    ]
