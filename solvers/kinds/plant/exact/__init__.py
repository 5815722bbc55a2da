"""The exact search, by CP-SAT (Perron, Didier and Gay, 2023)."""

from schemas.options import Options
from solvers.compiled.kernels import NEVER
from solvers.kinds.plant.arrays import Arrays, Plan
from solvers.kinds.plant.exact.conflicts import OrderConflicts, misfit
from solvers.kinds.plant.exact.cp_sat import TooLarge, load
from solvers.kinds.plant.exact.search import Effort, ExactSearch
from solvers.kinds.plant.shop import PlantShop
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent

__all__ = ["load", "prove", "search_exactly"]

_MOST_OPERATIONS_THAT_PAY = 400
_WHILE_IT_PAYS = Effort(most_constraints=25_000, gives_up=True)
_MOST_OPERATIONS = 2_000
_TO_THE_END = Effort(most_constraints=100_000, gives_up=False)
"""CP-SAT is slow to notice a request to stop while it loads a model that is larger."""


def prove(shop: PlantShop, arrays: Arrays, incumbent: Incumbent[Plan], options: Options, memory: int) -> Activity:
    """It ends early where local search makes better use of the thread."""
    yield from _look_for_a_conflict(shop, arrays, incumbent, memory)
    try:
        if 0 < len(arrays.operations) <= _MOST_OPERATIONS_THAT_PAY:
            yield from ExactSearch(arrays, incumbent, options, memory, _WHILE_IT_PAYS).run()
    except TooLarge:
        return


def search_exactly(
    shop: PlantShop, arrays: Arrays, incumbent: Incumbent[Plan], options: Options, memory: int
) -> Activity:
    yield from _look_for_a_conflict(shop, arrays, incumbent, memory)
    try:
        if len(arrays.operations) > _MOST_OPERATIONS:
            raise TooLarge
        if len(arrays.operations):
            yield from ExactSearch(arrays, incumbent, options, memory, _TO_THE_END).run()
    except TooLarge:
        incumbent.out_of_memory = True


def _look_for_a_conflict(shop: PlantShop, arrays: Arrays, incumbent: Incumbent[Plan], memory: int) -> Activity:
    if shop.operations and incumbent.best is None:
        yield from OrderConflicts(shop, arrays).probe(incumbent, memory)
        if not incumbent.snapshot.settled and (yield from misfit(shop, arrays, incumbent, memory)):
            incumbent.raise_bound(NEVER)
