"""The families that an instance uses, which label its changeover matrices."""

from collections.abc import Iterator
from typing import Any

from app.spreadsheets.layout import layout_of

_HOLDERS = ("on_line", "batches", "tasks", "orders", "operations", "machines")


def families_in(instance: dict[str, Any]) -> list[str]:
    # An id that is found in many orders cannot stand for a family.
    has_local_ids = any(table.has_local_ids for table in layout_of(instance["kind"]).with_all_below())
    return list(dict.fromkeys(filter(None, _families(instance, "", ids_count=not has_local_ids))))


def _families(thing: dict[str, Any], holder: str, *, ids_count: bool) -> Iterator[str | None]:
    if holder == "machines":
        yield thing.get("initial_family")
    elif holder not in ("", "orders"):
        yield thing.get("family") or (thing.get("id") if ids_count else None)
    else:
        for name in _HOLDERS:
            members = thing.get(name) or []
            for member in members if isinstance(members, list) else [members]:
                yield from _families(member, name, ids_count=ids_count)
