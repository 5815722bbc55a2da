"""Planning again. The frozen entries become a later start state of an ordinary shop, which any algorithm can solve."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from schemas.replan import Freeze
from solvers.freezing import Cut, Entry, time_of
from solvers.inputs import NO_LIMITS
from solvers.reader import Reader
from solvers.registry import KINDS
from solvers.shop import Shop


def replan(shop: Shop, old_schedule: dict[str, Any], freeze: Freeze) -> Shop:
    """The updated `shop`, given what is frozen of `old_schedule`, which is JSON as Stagewise wrote it.

    Raises `InvalidInput`, with pointers into `freeze`.
    """
    reader = Reader(None, axis=shop.axis)
    now = reader.now = max(0, reader.instant(freeze.now, "now"))
    until = now if freeze.freeze_until is None else max(0, reader.instant(freeze.freeze_until, "freeze_until"))
    if until < now:
        reader.fault(("freeze_until",), "invalid_value", "it must not be before now")
    entries = old_schedule["entries"]
    ids = dict.fromkeys(entry["id"] for entry in entries)
    for place, name in enumerate(freeze.unfreeze):
        reader.known(name, ids, "entry", "unfreeze", place)
    if old_schedule["kind"] != shop.kind:
        reader.fault((), "other_kind", f"the old schedule is of kind {old_schedule['kind']}, not {shop.kind}")
    elif entries and not _is_on_the_same_axis(shop, entries[-1]):
        reader.fault((), "other_time_axis", "the instance must keep the origin and time_unit of the old schedule")
    reader.stop_if_faulty()
    for entry in entries:
        for field in entry:
            if field.endswith(("start", "end", "cycle_time")):
                reader.now = max(reader.now, reader.times.note(time_of(entry, field), ("now",)))
    # The old times can make the tick finer and the calendars longer, so the instance is read once more with them.
    kind = KINDS[shop.kind]
    again = replace(kind.read(shop.instance, reader, NO_LIMITS), warnings=shop.warnings)
    return kind.freeze(again, Cut(old_schedule, now, until, frozenset(freeze.unfreeze), reader))


def _is_on_the_same_axis(shop: Shop, entry: Entry) -> bool:
    then, now = entry.get("end_at"), shop.axis.timestamp(time_of(entry, "end"))
    return not (then and now) or datetime.fromisoformat(then) == datetime.fromisoformat(now)
