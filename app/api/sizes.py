"""Counting a body's lists in its text, since parsing too long a list would take many times the body's size.

It refuses only what the kinds' own, exact checks would refuse later, and leaves every other fault to the parser.
"""

import json
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from schemas.base import Fault, InvalidInput
from solvers import Limits
from solvers.kinds.registry import KINDS

Shape: TypeAlias = Mapping[str, "Shape | _Counted"]
"""The members of an object that are, or hold, lists to be counted."""

_MEMBER = re.compile(r'\s*[{,]\s*("[^"]*")\s*:\s*')
_ITEM = re.compile(r"\s*[\[,]\s*(?=[^\s\]])")
_END = re.compile(r"\s*(?:[\[{]\s*)?[\]}]")
# No object with a shape has this many fields, and going through millions one by one would be slow.
_MOST_MEMBERS = 100
# Each object is dropped as soon as it has been read.
_SKIPPER = json.JSONDecoder(object_pairs_hook=bool)


@dataclass(frozen=True)
class _Counted:
    most: int
    items: Shape | None = None


def of_instance(limits: Limits) -> Shape:
    """The kind is not known before parsing, so a list that several kinds have gets the highest of their limits."""
    most: dict[str, int] = {}
    for kind in KINDS.values():
        for path, limit in kind.counted_lists.items():
            most[path] = max(most.get(path, 0), getattr(limits, limit))
    return _lists_in("", most)


def _lists_in(owner: str, most: Mapping[str, int]) -> Shape:
    return {
        path.rpartition(".")[2]: _Counted(count, _lists_in(path, most) or None)
        for path, count in most.items()
        if path.rpartition(".")[0] == owner
    }


def of_request(limits: Limits) -> Shape:
    # An entry is a task, a batch, a load or a run of at least one unit.
    schedule = {"entries": _Counted(max(limits.tasks, limits.units))}
    return {"instance": of_instance(limits), "schedule": schedule, "initial_schedule": schedule}


def check(shape: Shape, text: str) -> None:
    """Raises `InvalidInput` at the first item too many."""
    try:
        _Scan(text).value(len(text) - len(text.lstrip()), shape, ())
    except InvalidInput:
        raise
    except (ValueError, RecursionError):
        return


class _Scan:
    """Each method takes the place at which a value begins and gives its end."""

    def __init__(self, text: str) -> None:
        self._text = text
        # A path has no indices, so the operations of all orders are counted together.
        self._counts: Counter[tuple[str, ...]] = Counter()

    def value(self, at: int, shape: Shape | _Counted | None, path: tuple[str, ...]) -> int:
        if shape is None or not self._text.startswith("[" if isinstance(shape, _Counted) else "{", at):
            return _SKIPPER.raw_decode(self._text, at)[1]
        at = self._items(at, shape, path) if isinstance(shape, _Counted) else self._members(at, shape, path)
        if (end := _END.match(self._text, at)) is None:
            raise ValueError("The scan cannot follow this text")
        return end.end()

    def _members(self, at: int, shape: Shape, path: tuple[str, ...]) -> int:
        for _ in range(_MOST_MEMBERS):
            if (member := _MEMBER.match(self._text, at)) is None:
                break
            name = json.loads(member[1])
            at = self.value(member.end(), shape.get(name), (*path, name))
        return at

    def _items(self, at: int, counted: _Counted, path: tuple[str, ...]) -> int:
        while item := _ITEM.match(self._text, at):
            self._counts[path] += 1
            if self._counts[path] > counted.most:
                raise InvalidInput([self._too_many(path, counted.most)])
            at = self.value(item.end(), counted.items, path)
        return at

    def _too_many(self, path: tuple[str, ...], most: int) -> Fault:
        outermost = next(path[:length] for length in range(len(path) + 1) if path[:length] in self._counts)
        detail = f"There are more {path[-1]} than the limit of {most:,}"
        return Fault(pointer="/" + "/".join(outermost), code="limit_exceeded", detail=detail)
