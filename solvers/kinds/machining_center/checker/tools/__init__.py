"""The tool plan for a given order of tasks. It is plain Python, since evaluations need it too."""

from typing import Any

from schemas.machining_center import ToolPlan
from solvers.kinds.machining_center.checker.tools import amg, packing
from solvers.kinds.machining_center.checker.tools.cuts import Order, cuts_by_magazine, write_magazine
from solvers.kinds.machining_center.shop import CenterShop


def plan_tools(shop: CenterShop, order: Order, by_amg: bool) -> ToolPlan:
    """The counts are left for the replay to fill in."""
    uses: list[tuple[int, dict[str, Any]]] = []
    changes: list[tuple[int, dict[str, Any]]] = []
    for magazine, cuts in zip(shop.magazines, cuts_by_magazine(shop, order), strict=True):
        copies = amg.assign(shop, cuts, magazine.slots)
        if by_amg:
            fillings = amg.gather(cuts, copies, magazine.slots)
        else:
            copies = packing.assign(shop, cuts, magazine.slots, copies)
            fillings = packing.fewest_fillings(cuts, copies, magazine.slots)
        write_magazine(shop, magazine, cuts, copies, fillings, (uses, changes))
    in_order = ([item for _, item in sorted(items, key=lambda each: each[0])] for items in (uses, changes))
    return ToolPlan.model_validate(dict(zip(("uses", "changes"), in_order, strict=True)))
