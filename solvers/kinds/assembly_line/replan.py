"""Re-planning: the last frozen batch takes the part of the batch on the line."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

from solvers.compiled.precedence import in_order_near
from solvers.kinds.assembly_line.checker import Line, Step, entry_of
from solvers.kinds.assembly_line.shop import Batch, Frozen, LineShop, Pace
from solvers.model.calendars import ENDLESS
from solvers.model.freezing import Cut, Entry
from solvers.model.violations import Violations


def freeze(shop: LineShop, cut: Cut) -> LineShop:
    begun, rest = cut.split("start")
    by_id = {batch.id: batch for batch in shop.batches}
    cut.refuse_unknown(begun, "end", "batch", by_id)
    cut.reader.stop_if_faulty()
    old_pace = _OldPace(cut)
    shop = _with_batch_on_line(shop, cut, old_pace, begun)
    frozen = _sort_out(shop, cut, old_pace, begun)
    running = [entry for entry, each in zip(begun, frozen, strict=False) if each.history is None]
    place_of = {each.batch.id: place for place, each in enumerate(frozen)}
    for entry, each in zip(begun, frozen, strict=False):
        for other in (shop.batches[one].id for one in by_id.get(entry["batch"], each.batch).after):
            if each.history is None and place_of.get(other, len(frozen)) > place_of[entry["batch"]]:
                cut.refuse(entry, f"{other} must enter before it.")
            elif other in cut.unfreeze:
                cut.refuse_unfreezing(other, entry)
    left = [position for position, batch in enumerate(shop.batches) if batch.id not in place_of]
    new_position = {old: new for new, old in enumerate(left)}
    shop = replace(
        shop,
        batches=[
            batch._replace(after=tuple(new_position[each] for each in batch.after if each in new_position))
            for batch in map(shop.batches.__getitem__, left)
        ],
        order=[new_position[each] for each in shop.order if each in new_position],
        frozen=tuple(frozen),
        now=cut.now,
        old_plan=cut.with_rest(rest, begun[len(frozen) :]),
    )
    Line(shop, violations := Violations()).finish()
    if frozen and any(each.ids[0] == shop.on_line.id for each in violations):
        cut.refuse(begun[0], f"It makes {shop.on_line.id} miss its deadline.")
    cut.refuse_broken(running, "batch", violations)
    return shop


class _OldPace:
    """The steps that the line was to make, from the old schedule's `cycle_changes`."""

    def __init__(self, cut: Cut) -> None:
        self._cut, self._changes = cut, cut.schedule["cycle_changes"]
        self._times = [cut.time_of(change, "at") for change in self._changes]

    def steps(self, start: int, most: int, within: int) -> list[Pace]:
        """At most `most` steps from `start`: those that begin in the first `within` of working time."""
        paces = []
        for cycle, spans in groupby(self._spans(start), key=itemgetter(0)):
            # Closed time may cut a step in two.
            worked = 0
            for _, length in spans:
                if (worked := worked + length) >= min(within, most * cycle):
                    break
            if steps := max(0, min(most, -(-within // cycle), -(-worked // cycle))):
                paces.append(Pace(steps, cycle))
            most, within = most - steps, within - steps * cycle
            if most <= 0 or within <= 0:
                break
        return paces

    def _spans(self, start: int) -> Iterator[tuple[int, int]]:
        """The cycle time and the length of each time in which the line moves."""
        for place in range(max(0, bisect_right(self._times, start) - 1), len(self._times) - 1):
            if self._changes[place]["cycle_time"]:
                length = self._times[place + 1] - max(start, self._times[place])
                yield self._cut.time_of(self._changes[place], "cycle_time"), length


def _with_batch_on_line(shop: LineShop, cut: Cut, old_pace: _OldPace, begun: list[Entry]) -> LineShop:
    """Its units have all begun, so it can be slower than planned, but no faster."""
    planned, cycle = cut.time_of(cut.schedule, "on_line_end"), shop.on_line.cycle_time
    has_follower = bool(begun) and cut.time_of(begun[0], "start") < planned
    if planned > cut.now or not (has_follower or not cut.schedule["entries"]):
        return shop
    then = old_pace.steps(0, 1, ENDLESS)
    then_cycle = then[0].cycle_time if then else 0
    start = cut.time_of(begun[0], "start") if has_follower else 0
    if cut.is_longer(cycle, then_cycle) and shop.calendar.end_after(start, shop.stations * cycle) > cut.now:
        cut.warn("overrun", shop.on_line.id)
        return shop
    return replace(shop, on_line=shop.on_line._replace(cycle_time=min(cycle, then_cycle)), on_line_end=planned)


def _sort_out(shop: LineShop, cut: Cut, old_pace: _OldPace, begun: list[Entry]) -> list[Frozen]:
    """The first of the `begun` entries, up to one that an overrun has kept from entering."""
    by_id, calendar, line = {batch.id: batch for batch in shop.batches}, shop.calendar, Line(shop, Violations())
    frozen: list[Frozen] = []
    is_late, is_news = shop.on_line_end is None, cut.time_of(cut.schedule, "on_line_end") <= cut.now
    for place, entry in enumerate(begun):
        start, planned = cut.time_of(entry, "start"), cut.time_of(entry, "end")
        if is_late and calendar.worked(start) < line.entered and (is_news or start < cut.now):
            break
        batch = by_id.get(entry["batch"])
        then = _as_it_ran(cut, entry, batch)
        kept = Frozen(
            then, start, entry, tuple(old_pace.steps(start, then.quantity, ENDLESS)) if then.cycle_time else ()
        )
        anew = _going_on(shop, cut, old_pace, kept, batch or then)
        entered = line.entered_after(anew)
        end = calendar.end_at(entered + shop.stations * anew.batch.cycle_time)
        is_longer = cut.is_longer(anew.batch.cycle_time, then.cycle_time) or anew.batch.quantity > then.quantity
        is_held_up = calendar.has_closure_within(start, planned) or line.ended is None
        following = begun[place + 1] if place + 1 < len(begun) else None
        if planned > cut.now or not calendar.is_open(start):
            kept = anew if planned > cut.now else kept
        elif end > cut.now and (is_longer or is_held_up):
            kept = anew
        elif (
            is_longer
            and following
            and cut.time_of(following, "end") <= cut.now
            and (calendar.worked(cut.time_of(following, "start")) < entered)
        ):
            cut.warn("history_kept", entry["id"])
        elif is_longer:
            ended = entry_of(shop, anew.batch, start, max(end, planned)) | {"frozen": True}
            kept = anew._replace(history=ended)
        is_late, is_news = kept.history is not entry, planned <= cut.now
        if is_late and is_news:
            cut.warn("overrun", entry["id"])
        frozen.append(kept)
        line.add_frozen(kept)
    return frozen


def _as_it_ran(cut: Cut, entry: Entry, batch: Batch | None) -> Batch:
    due = batch.due if batch else None
    return Batch(entry["batch"], entry["family"], cut.time_of(entry, "cycle_time"), due, None, entry["quantity"])


def _going_on(shop: LineShop, cut: Cut, old_pace: _OldPace, then: Frozen, batch: Batch) -> Frozen:
    """A slower cycle holds for the whole batch, as any overrun does. A faster one is for the units yet to enter."""
    if not then.batch.cycle_time or cut.is_longer(batch.cycle_time, then.batch.cycle_time):
        return Frozen(batch, then.start, None)
    worked = shop.calendar.worked(cut.now) - shop.calendar.worked(then.start)
    paces = old_pace.steps(then.start, min(batch.quantity, then.batch.quantity), worked)
    if sum(pace.steps for pace in paces) == batch.quantity:
        batch = batch._replace(cycle_time=then.batch.cycle_time)
    return Frozen(batch, then.start, None, tuple(paces))


def repair(shop: LineShop) -> list[list[Step]]:
    old_order = [entry["batch"] for entry in shop.old_plan or []]
    order = in_order_near(old_order, [batch.id for batch in shop.batches], [batch.after for batch in shop.batches])
    return [[Step(batch) for batch in order]]
