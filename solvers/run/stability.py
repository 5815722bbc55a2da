"""Keeping a new schedule near the old plan."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from operator import itemgetter

from schemas.base import InvalidInput
from schemas.instance import Schedule
from solvers.kinds.registry import KINDS
from solvers.model.freezing import Entry
from solvers.model.shop import Shop
from solvers.model.verdict import Verdict
from solvers.run.inputs import read_draft, steps_of

_MOST_ENTRIES_RECHECKED = 50_000


def _open_entries(schedule: Schedule) -> list[Entry]:
    return [vars(entry) for entry in vars(schedule)["entries"] if not entry.frozen]


def count_moved(shop: Shop, schedule: Schedule) -> int:
    """The old entries whose work is still to be done, but on another machine or from another start."""
    work_of, new = itemgetter(*KINDS[shop.kind].entry.work), _open_entries(schedule)
    to_do = set(map(work_of, new))

    def places(entries: list[Entry]) -> Counter[tuple[object, ...]]:
        return Counter(
            (work_of(each), each.get("machine"), each["start"]) for each in entries if work_of(each) in to_do
        )

    return (places(shop.old_plan or []) - places(new)).total()


def stabilise(shop: Shop, verdict: Verdict, seconds: float, is_stopped: Callable[[], bool]) -> Verdict:
    """Search drifts among equally good schedules. This undoes changes that gain nothing, as far as it finds them."""
    until, effort, moved = time.monotonic() + seconds, 0, count_moved(shop, verdict.schedule)
    while moved:
        for order in _nearer_orders(shop.old_plan or [], _open_entries(verdict.schedule)):
            effort += len(order) + 10
            if effort > _MOST_ENTRIES_RECHECKED or time.monotonic() > until or is_stopped():
                return verdict
            if (other := _if_as_good(shop, order, verdict)) and count_moved(shop, other.schedule) < moved:
                verdict, moved = other, count_moved(shop, other.schedule)
                break
        else:
            break
    return verdict


def _nearer_orders(old_plan: list[Entry], new: list[Entry]) -> Iterator[list[Entry]]:
    new_by_id = {entry["id"]: entry for entry in new}
    old = [entry for entry in old_plan if entry["id"] in new_by_id]
    rank = {entry["id"]: place for place, entry in enumerate(old)}
    added = [entry for entry in new if entry["id"] not in rank]
    # The whole old plan, with the new work where it is now: behind what is then under way, or ahead of it.
    for field in ("start", "end"):
        timed = [(entry["start"], entry) for entry in added] + [(entry[field], entry) for entry in old]
        yield [entry for _, entry in sorted(timed, key=lambda each: each[0])]
    for place, entry in enumerate(old):
        if all(entry.get(field) == new_by_id[entry["id"]].get(field) for field in ("machine", "start")):
            continue
        # The old plan up to this entry; then this entry alone.
        yield old[: place + 1] + [each for each in new if rank.get(each["id"], len(old)) > place]
        others = [each for each in new if each["id"] != entry["id"]]
        earlier = sum(each["start"] < entry["start"] for each in others)
        yield [*others[:earlier], entry, *others[earlier:]]


def _if_as_good(shop: Shop, order: list[Entry], verdict: Verdict) -> Verdict | None:
    kind = KINDS[shop.kind]
    untimed = [{name: entry[name] for name in (*kind.entry.work, *kind.entry.choices)} for entry in order]
    try:
        other = kind.check(shop, steps_of(shop, read_draft(shop, {"entries": untimed}))[0])
    except InvalidInput:
        return None  # An old entry names a machine that is gone.
    is_equal = (other.objective, other.secondary) == (verdict.objective, verdict.secondary)
    return other if is_equal and not other.violations else None
