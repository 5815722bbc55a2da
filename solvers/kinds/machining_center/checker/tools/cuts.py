"""What the tool planners share: a magazine's operations in order, and writing down its plan."""

from collections import Counter
from typing import Any, NamedTuple

from solvers.kinds.machining_center.shop import CenterShop, Magazine

Order = list[tuple[int, int]]
"""Each task with its shift, in the order cut."""
Copy = tuple[int, int]
"""A tool type, and a label that tells its copies apart."""
Written = list[tuple[int, dict[str, Any]]]


class Cut(NamedTuple):
    turn: int
    """Its place among the operations of all magazines."""
    task: int
    operation: int
    tool: int
    time: int
    opens_shift: bool
    """Whether it is this magazine's first in a shift."""


class Filling(NamedTuple):
    """What a magazine holds from one of its cuts on."""

    cut: int
    copies: list[Copy]
    spares: list[Copy]


def cuts_by_magazine(shop: CenterShop, order: Order) -> list[list[Cut]]:
    cuts: list[list[Cut]] = [[] for _ in shop.magazines]
    shift_of = dict.fromkeys(range(len(cuts)), max((entry["shift"] - 1 for entry in shop.past.entries), default=-1))
    turn = 0
    for task, shift in order:
        for number, (tool, time) in enumerate(shop.tasks[task].operations, 1):
            magazine, turn = shop.tools[tool].magazine, turn + 1
            cuts[magazine].append(Cut(turn, task, number, tool, time, shift_of.get(magazine) != shift))
            shift_of[magazine] = shift
    return cuts


def shifts_of(cuts: list[Cut]) -> list[range]:
    firsts = [place for place, cut in enumerate(cuts) if cut.opens_shift or not place]
    return [range(first, stop) for first, stop in zip(firsts, [*firsts[1:], len(cuts)], strict=False)]


def _after_frozen_work(shop: CenterShop, magazine: Magazine) -> tuple[Counter[str], list[dict[str, Any]]]:
    """The last copy of each type so far, and what the magazine holds. What is planned anew starts with new tools."""
    made: Counter[str] = Counter()
    holds: dict[int, dict[str, Any]] = {}
    for change in shop.past.tool_plan.changes if shop.past.tool_plan else []:
        for new in change.insert:
            made[new.tool] = max(made[new.tool], new.copy_)
        if change.magazine == magazine.id:
            for old in change.remove:
                holds.pop(old.slot, None)
            holds |= {new.slot: new.model_dump(exclude={"spare"}) for new in change.insert}
    return made, list(holds.values())


def write_magazine(
    shop: CenterShop,
    magazine: Magazine,
    cuts: list[Cut],
    copies: list[Copy],
    fillings: list[Filling],
    written: tuple[Written, Written],
) -> None:
    """Gives each copy its number and its slots, and adds the uses and the changes, each with its turn."""
    uses, changes = written
    numbers: dict[Copy, int] = {}
    made, left_in = _after_frozen_work(shop, magazine)
    for copy in [*copies, *(spare for filling in fillings for spare in filling.spares)]:
        if copy not in numbers:
            made[shop.tools[copy[0]].id] += 1
            numbers[copy] = made[shop.tools[copy[0]].id]
    slot_of: dict[Copy, int] = {}

    def placed(copy: Copy) -> dict[str, Any]:
        return {"slot": slot_of[copy], "tool": shop.tools[copy[0]].id, "copy": numbers[copy]}

    filling_at = {filling.cut: filling for filling in fillings}
    for place, (cut, copy) in enumerate(zip(cuts, copies, strict=True)):
        where = {"task": shop.tasks[cut.task].id, "operation": cut.operation}
        if filling := filling_at.get(place):
            wanted = dict.fromkeys([*filling.copies, *filling.spares])
            remove = [placed(old) for old in slot_of if old not in wanted] if place else left_in
            slot_of = {old: slot for old, slot in slot_of.items() if old in wanted}
            new, taken = [each for each in wanted if each not in slot_of], set(slot_of.values())
            slot_of.update(zip(new, (slot for slot in range(1, magazine.slots + 1) if slot not in taken), strict=False))
            insert = [placed(each) | {"spare": each in filling.spares} for each in new]
            if remove or insert:
                change = {
                    "magazine": magazine.id,
                    "at_shift_start": cut.opens_shift,
                    "remove": remove,
                    "insert": insert,
                }
                changes.append((cut.turn, where | change))
        uses.append((cut.turn, where | placed(copy)))
