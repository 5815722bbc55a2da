"""The checker's replay of the magazines. It shares no code with the planners."""

from collections import Counter, defaultdict

from schemas.machining_center import ToolChange, ToolPlan, ToolUse
from solvers.kinds.machining_center.shop import CenterShop, Operation
from solvers.model.violations import Violations

Named = tuple[str, int]
"""A tool type's id, and the number of a copy."""


class _Magazines:
    def __init__(self, shop: CenterShop, violations: Violations) -> None:
        self.shop, self.violations = shop, violations
        self.slots = {magazine.id: magazine.slots for magazine in shop.magazines}
        self.home = {tool.id: shop.magazines[tool.magazine].id for tool in shop.tools}
        self.holds: dict[tuple[str, int], Named] = {}
        self.inside: set[Named] = set()
        self.wear: Counter[Named] = Counter()
        self.touched_in: dict[str, int] = {}
        """The last shift in which each magazine was changed or used."""
        self.ready: dict[int, set[Named]] = defaultdict(set)

    def take_over(self, plan: ToolPlan) -> None:
        """The plan of the frozen tasks is taken as given."""
        shift_of = {entry["task"]: entry["shift"] - 1 for entry in self.shop.past.entries}
        for change in plan.changes:
            for old in change.remove:
                self.holds.pop((change.magazine, old.slot), None)
            for new in change.insert:
                self.holds[change.magazine, new.slot] = (new.tool, new.copy_)
                self.ready[shift_of[change.task]].add((new.tool, new.copy_))
        self.inside = set(self.holds.values())
        for use in plan.uses:
            self.ready[shift_of[use.task]].add((use.tool, use.copy_))
            self.wear[use.tool, use.copy_] += 0

    def change(self, change: ToolChange, shift: int) -> None:
        if change.at_shift_start and self.touched_in.get(change.magazine) == shift:
            self._refuse(change, "it is not the magazine's first event in its shift")
        self.touched_in[change.magazine] = shift
        for old in change.remove:
            if self.holds.get((change.magazine, old.slot)) == (old.tool, old.copy_):
                self.inside.remove(self.holds.pop((change.magazine, old.slot)))
            else:
                self._refuse(change, f"slot {old.slot} does not hold copy {old.copy_} of {old.tool}")
        for new in change.insert:
            if self.home.get(new.tool) != change.magazine or (new.tool, new.copy_) in self.inside:
                self._refuse(change, f"copy {new.copy_} of {new.tool} belongs elsewhere or is in already")
            elif new.slot > self.slots[change.magazine] or (change.magazine, new.slot) in self.holds:
                self._refuse(change, f"slot {new.slot} is not free")
            else:
                self.holds[change.magazine, new.slot] = copy = (new.tool, new.copy_)
                self.inside.add(copy)
                self.ready[shift].add(copy)

    def cut(self, where: tuple[str, int], operation: Operation, use: ToolUse | None, shift: int) -> None:
        tool = self.shop.tools[operation.tool]
        self.touched_in[self.home[tool.id]] = shift
        if use is None or use.tool != tool.id or self.holds.get((self.home[tool.id], use.slot)) != (tool.id, use.copy_):
            message = f"Operation {where[1]} of {where[0]} has no {tool.id} in the slot that the plan names."
            self.violations.add("tool_missing", message, where[0], tool.id)
            return
        self.ready[shift].add(copy := (tool.id, use.copy_))
        self.wear[copy] += operation.time
        if self.wear[copy] > tool.life:
            message = f"Copy {use.copy_} of {tool.id} wears out in operation {where[1]} of {where[0]}."
            self.violations.add("tool_worn_out", message, where[0], tool.id)

    def _refuse(self, change: ToolChange, why: str) -> None:
        message = f"The change before operation {change.operation} of {change.task} cannot be made: {why}."
        self.violations.add("impossible_tool_change", message, change.task, change.magazine)


def replay(
    shop: CenterShop, order: list[tuple[int, int]], plan: ToolPlan, violations: Violations
) -> tuple[ToolPlan, dict[str, dict[str, int]]]:
    """Gives the plan with its true counts, and the tools to have ready for each shift."""
    magazines, frozen = _Magazines(shop, violations), shop.past.tool_plan or ToolPlan(uses=[], changes=[])
    magazines.take_over(frozen)
    uses, changes = {(use.task, use.operation): use for use in plan.uses}, defaultdict(list)
    for change in plan.changes:
        changes[change.task, change.operation].append(change)
    for task, shift in order:
        for number, operation in enumerate(shop.tasks[task].operations, 1):
            where = (shop.tasks[task].id, number)
            for change in changes.pop(where, ()):
                magazines.change(change, shift)
            magazines.cut(where, operation, uses.get(where), shift)
    for name, number in changes:
        violations.add(
            "impossible_tool_change", f"A change names operation {number} of {name}, which is not done.", name
        )
    plan = plan.model_copy(update={"uses": frozen.uses + plan.uses, "changes": frozen.changes + plan.changes})
    counts = {"tools_used": len(magazines.wear), "exchanges": sum(not change.at_shift_start for change in plan.changes)}
    ready = {
        str(shift + 1): dict(Counter(tool for tool, _ in sorted(copies))) for shift, copies in magazines.ready.items()
    }
    return plan.model_copy(update=counts), ready
