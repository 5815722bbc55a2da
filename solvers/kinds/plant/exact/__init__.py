"""The exact search, by CP-SAT (Perron, Didier and Gay, 2023)."""

from schemas.options import Options
from solvers.compiled.kernels import NEVER
from solvers.kinds.plant.arrays import Arrays, Plan
from solvers.kinds.plant.exact.conflicts import OrderConflicts, misfit
from solvers.kinds.plant.exact.cp_sat import Budget, TooLarge, load
from solvers.kinds.plant.exact.search import ExactSearch
from solvers.kinds.plant.shop import PlantShop
from solvers.search.activity import Activity, Pausing
from solvers.search.incumbent import Incumbent

__all__ = ["load", "prove", "search_exactly"]

_FIRST_WORK = 300_000
_MOST_OPERATIONS_THAT_PAY = 400
_MOST_CONSTRAINTS_THAT_PAY = 20_000
_MOST_CONSTRAINTS = 200_000
"""CP-SAT is slow to notice a request to stop while it loads a model that is larger."""


def prove(shop: PlantShop, arrays: Arrays, incumbent: Incumbent[Plan], options: Options, memory: int) -> Activity:
    """It ends early where local search makes better use of the thread."""
    pays = len(arrays.operations) <= _MOST_OPERATIONS_THAT_PAY
    yield from _search(shop, arrays, incumbent, options, memory, _MOST_CONSTRAINTS_THAT_PAY * pays)


def search_exactly(
    shop: PlantShop, arrays: Arrays, incumbent: Incumbent[Plan], options: Options, memory: int
) -> Activity:
    if not (yield from _search(shop, arrays, incumbent, options, memory, _MOST_CONSTRAINTS)):
        incumbent.out_of_memory = True


def _search(
    shop: PlantShop, arrays: Arrays, incumbent: Incumbent[Plan], options: Options, memory: int, most_constraints: int
) -> Pausing[bool]:
    """Gives whether the model had room."""
    if not shop.operations:
        return True
    if incumbent.best is None:
        yield from OrderConflicts(shop, arrays).probe(incumbent, memory)
    if incumbent.best is None and not incumbent.snapshot.settled:
        if (yield from misfit(shop, arrays, incumbent, memory)):
            incumbent.raise_bound(NEVER)
    if len(arrays.ways) > most_constraints:
        return False
    # Counted work is told only when a solve ends, so one solve is what a job can pass its limit by.
    most_work = NEVER if options.work_limit is None else options.work_limit // 4 + 1
    budget = Budget(min(_FIRST_WORK, most_work), options.work_limit is None, memory)
    try:
        yield from ExactSearch(arrays, incumbent, budget, most_constraints, options.seed).run(most_work)
    except TooLarge:
        return False
    return True
