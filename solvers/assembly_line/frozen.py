"""Re-planning: the last frozen batch takes the part of the batch on the line."""

from dataclasses import replace

from solvers.assembly_line.rules import Line, Step
from solvers.assembly_line.shop import Batch, Frozen, LineShop
from solvers.freezing import Cut, Entry, time_of
from solvers.precedence import in_order_near
from solvers.violations import Violations


def freeze(shop: LineShop, cut: Cut) -> LineShop:
    history, running, rest = cut.split("start", "end")
    by_id = {batch.id: batch for batch in shop.batches}
    cut.refuse_unknown(running, "batch", by_id)
    cut.reader.stop_if_faulty()
    frozen = [Frozen(_as_it_ran(entry, by_id), time_of(entry, "start"), entry) for entry in history]
    frozen += [Frozen(by_id[entry["batch"]], time_of(entry, "start"), None) for entry in running]
    place_of = {each.batch.id: place for place, each in enumerate(frozen)}
    for entry in running:
        for other in (shop.batches[each].id for each in by_id[entry["batch"]].after):
            if place_of.get(other, len(frozen)) > place_of[entry["batch"]]:
                cut.refuse(entry, f"{other} must enter before it.")
    has_left = frozen and time_of(cut.schedule, "on_line_end") <= cut.now
    left = [position for position, batch in enumerate(shop.batches) if batch.id not in place_of]
    new_position = {old: new for new, old in enumerate(left)}
    shop = replace(
        shop,
        on_line=shop.on_line._replace(deadline=None) if has_left else shop.on_line,
        batches=[
            batch._replace(after=tuple(new_position[each] for each in batch.after if each in new_position))
            for batch in map(shop.batches.__getitem__, left)
        ],
        order=[new_position[each] for each in shop.order if each in new_position],
        frozen=tuple(frozen),
        now=cut.now,
        old_plan=rest,
    )
    Line(shop, violations := Violations()).finish()
    if frozen and any(each.ids[0] == shop.on_line.id for each in violations):
        cut.refuse([*history, *running][0], f"It makes {shop.on_line.id} miss its deadline.")
    cut.refuse_broken(running, "batch", violations)
    return shop


def _as_it_ran(entry: Entry, by_id: dict[str, Batch]) -> Batch:
    due = by_id[entry["batch"]].due if entry["batch"] in by_id else None
    return Batch(entry["batch"], entry["family"], time_of(entry, "cycle_time"), due, None, entry["quantity"])


def repair(shop: LineShop) -> list[list[Step]]:
    old_order = [entry["batch"] for entry in shop.old_plan or []]
    order = in_order_near(old_order, [batch.id for batch in shop.batches], [batch.after for batch in shop.batches])
    return [[Step(batch) for batch in order]]
