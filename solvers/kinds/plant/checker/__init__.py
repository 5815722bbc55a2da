"""The checker: plain Python that shares no code with the kernels.

What a schedule leaves out is filled in first. The rules are then checked on complete steps, whoever timed them.
"""

from schemas.plant import PlantDraft, PlantDraftEntry
from solvers.kinds.plant.checker.filling import filled_in
from solvers.kinds.plant.checker.ordering import by_time
from solvers.kinds.plant.checker.report import completions_of, kpis_of, schedule_of, total_cost
from solvers.kinds.plant.checker.rules import Rules
from solvers.kinds.plant.checker.work import Settings, work_through
from solvers.kinds.plant.shop import PlantShop, Step
from solvers.model.reader import Reader, positions
from solvers.model.verdict import Verdict

_TIMES = ("setup_start", "setup_end", "start", "end")


def read_steps(shop: PlantShop, draft: PlantDraft, reader: Reader) -> list[Step]:
    machine_at, resource_at = positions(shop.machines), positions(shop.resources)
    operation_at = {order.id: {shop.operations[each].id: each for each in order.operations} for order in shop.orders}
    steps = []
    for position, entry in enumerate(draft.entries):
        path = ("entries", position)
        times = [reader.optional_instant(getattr(entry, name), *path, name) for name in _TIMES]
        resources = _read_resources(entry, resource_at, reader, position)
        if not reader.known(entry.order, operation_at, "order", *path, "order"):
            continue
        if not reader.known(entry.operation, operation_at[entry.order], "operation", *path, "operation"):
            continue
        operation = operation_at[entry.order][entry.operation]
        own = shop.operations[operation]
        if entry.machine is None and None in own.ways:
            steps.append(Step(operation, None, resources, *times))
            continue
        able = [machine for machine in own.ways if machine is not None]
        if (machine := reader.machine_of(entry.machine, machine_at, able, own.name, *path)) is not None:
            steps.append(Step(operation, machine, resources, *times))
    return steps


def _read_resources(
    entry: PlantDraftEntry, resource_at: dict[str, int], reader: Reader, position: int
) -> tuple[int, ...] | None:
    """The instance says how much is needed and when, so only the ids are read."""
    if entry.resources is None:
        return None
    return tuple(
        resource_at[use.resource]
        for place, use in enumerate(entry.resources)
        if reader.known(use.resource, resource_at, "resource", "entries", position, "resources", place, "resource")
    )


def check(shop: PlantShop, steps: list[Step]) -> Verdict:
    settings = Settings(shop)
    steps = by_time(shop, filled_in(shop, settings, steps))
    works = work_through(shop, settings, steps)
    completions = completions_of(shop, works)
    rules = Rules(shop, works, completions)
    violations = rules.violations()
    kpis = kpis_of(shop, works, completions, rules.uses)
    return Verdict(schedule_of(shop, works, completions), total_cost(shop, works, completions), kpis, violations, steps)
