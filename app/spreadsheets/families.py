"""The families that an instance uses, which label its changeover matrices."""

from collections.abc import Iterator
from typing import Any

_HOLDERS = ("on_line", "batches", "tasks", "orders", "operations", "machines")


def families_in(instance: dict[str, Any]) -> list[str]:
    return list(dict.fromkeys(family for family in _families(instance, "") if family))


def _families(thing: dict[str, Any], holder: str) -> Iterator[str | None]:
    if holder == "machines":
        yield thing.get("initial_family")
    elif holder not in ("", "orders"):
        yield thing.get("family") or thing.get("id")
    else:
        for name in _HOLDERS:
            members = thing.get(name) or []
            for member in members if isinstance(members, list) else [members]:
                yield from _families(member, name)
