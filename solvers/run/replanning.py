"""Planning again. The frozen entries become a later start state of an ordinary shop, which any algorithm can solve."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from schemas.replan import Freeze
from solvers.kinds.registry import KINDS
from solvers.model.freezing import Cut, Entry
from solvers.model.reader import Reader, ScheduleReader, as_exactly_as_fits
from solvers.model.shop import Shop
from solvers.model.time import TimeAxis
from solvers.run.inputs import NO_LIMITS

_OTHER_TIMES = ("at", "cycle_time", "on_line_end")
"""A schedule's times beside the instants of its entries and their pauses."""


def replan(shop: Shop, old_schedule: dict[str, Any], freeze: Freeze) -> Shop:
    """The updated `shop`, given what is frozen of `old_schedule`, which is JSON as Stagewise wrote it.

    Raises `InvalidInput`, with pointers into `freeze`.
    """
    return as_exactly_as_fits(shop.axis, lambda axis: _replan(replace(shop, axis=axis), old_schedule, freeze))


def _replan(shop: Shop, old_schedule: dict[str, Any], freeze: Freeze) -> Shop:
    reader = ScheduleReader(shop)
    now = max(0, reader.instant(freeze.now, "now"))
    until = reader.last_instant(freeze.freeze_until, "freeze_until")
    until = now if until is None else max(0, until)
    if until < now:
        reader.fault(("freeze_until",), "invalid_value", "it must not be before now")
    entries = old_schedule["entries"]
    ids = dict.fromkeys(entry["id"] for entry in entries)
    for place, name in enumerate(freeze.unfreeze):
        reader.known(name, ids, "entry", "unfreeze", place)
    if old_schedule["kind"] != shop.kind:
        reader.fault((), "other_kind", f"the old schedule is of kind {old_schedule['kind']}, not {shop.kind}")
    elif entries and not _is_on_the_same_axis(shop.axis, entries[-1]):
        reader.fault((), "other_time_axis", "the instance must keep the origin and time_unit of the old schedule")
    warnings = shop.warnings + reader.finish()

    # The old times can make the tick finer and the calendars longer, so the instance is read once more with them.
    again = Reader(None, axis=shop.axis, date_only=shop.instance.date_only)
    again.now = again.times.note(now, ("now",))
    again.times.note(until, ("freeze_until",))
    cut = Cut(_with_exact_times(old_schedule, shop, again), now, until, freeze.unfreeze, again)
    kind = KINDS[shop.kind]
    left = kind.freeze(kind.read(shop.instance, again, NO_LIMITS), cut)
    return replace(left, warnings=warnings + cut.warnings())


def _with_exact_times(part: dict[str, Any], shop: Shop, reader: Reader) -> dict[str, Any]:
    """A copy of a schedule, or of a part of one. The first release wrote 40 minutes as 0.666667 hours."""
    axis, copy = shop.axis, dict(part)
    for field, value in part.items():
        if field in ("entries", "pauses", "cycle_changes") and value:
            copy[field] = [_with_exact_times(each, shop, reader) for each in value]
        elif value is not None and (field in KINDS[shop.kind].entry.instants or field in _OTHER_TIMES):
            time = reader.times.note(axis.rounded(axis.unrounded(axis.microseconds(value), shop.tick)), ("now",))
            copy[field], reader.now = axis.number(time), max(reader.now, time)
    return copy


def _is_on_the_same_axis(axis: TimeAxis, entry: Entry) -> bool:
    then, now = entry.get("end_at"), axis.timestamp(axis.time_of(entry, "end"))
    return not (then and now) or datetime.fromisoformat(then) == datetime.fromisoformat(now)
