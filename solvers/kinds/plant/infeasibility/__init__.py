"""Why a plant has no schedule: what can be seen without a search, and the narrowest cause after one."""

from schemas.base import Notice
from solvers.kinds.plant.arrays import FAR, Arrays
from solvers.kinds.plant.exact.conflicts import OrderConflicts, misfit
from solvers.kinds.plant.infeasibility.limits import missed_deadlines, waits_that_clash
from solvers.kinds.plant.infeasibility.ways import operations_without_a_way
from solvers.kinds.plant.shop import PlantShop
from solvers.model.violations import listing
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent


def obstacles(shop: PlantShop, arrays: Arrays) -> list[Notice]:
    if not shop.operations:
        return []
    return (operations_without_a_way(shop, arrays) or missed_deadlines(shop, arrays)) + waits_that_clash(shop, arrays)


def explain(shop: PlantShop, arrays: Arrays, reasons: list[Notice], memory: int) -> Activity:
    if group := (yield from misfit(shop, arrays, Incumbent(), memory)):
        ids = [shop.operations[operation].name for operation in group]
        if len(ids) == 1:
            message = f"Even alone, {ids[0]} never finds its machine and enough of its resources for long enough."
            reasons[:] = [Notice(code="operation_fits_nowhere", message=message, ids=ids)]
        else:
            message = f"Even alone, these cannot keep their waits with their machines and resources: {listing(ids)}."
            reasons[:] = [Notice(code="waits_clash", message=message, ids=ids)]
    elif (arrays.orders["deadline"] < FAR).any() or (arrays.links["max_wait"] < FAR).any():
        conflicts = OrderConflicts(shop, arrays)
        yield from conflicts.probe(Incumbent(), memory)
        yield from conflicts.refine(reasons, memory)
