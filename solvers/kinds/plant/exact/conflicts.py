"""Short searches that prove a part of a plant infeasible. A search of the whole would bury such a part in the rest."""

from typing import Any

import numpy as np

from schemas.base import Notice
from solvers.compiled.kernels import NEVER, ints
from solvers.kinds.plant.arrays import FAR, Arrays
from solvers.kinds.plant.exact.cp_sat import Budget, TooLarge, solve
from solvers.kinds.plant.exact.model import PlantModel
from solvers.kinds.plant.exact.parts import (
    TWO_WEEKS,
    last_fresh_start,
    part_of,
    tied_groups,
    with_limits_of,
    without_costs,
)
from solvers.kinds.plant.exact.windows import Windows, last_release, least_of_ways, serial_time, windows
from solvers.kinds.plant.presolve import presolve
from solvers.kinds.plant.shop import PlantShop
from solvers.model.violations import listing
from solvers.search.activity import Pausing
from solvers.search.conflict_refiner import ConflictRefiner
from solvers.search.incumbent import Incumbent

_WORK_FOR_ONE_TRIAL = 1_000_000
_WORK_FOR_A_YEAR = 20_000_000
_MOST_OPERATIONS = 400
_MOST_CONSTRAINTS = 50_000


def _is_infeasible(
    arrays: Arrays, own: Windows, memory: int, work: int = _WORK_FOR_ONE_TRIAL, first_start: int = FAR
) -> Pausing[bool]:
    """Whether a search proves that there is no schedule whose first run starts by `first_start`."""
    try:
        model = PlantModel(arrays, own, _MOST_CONSTRAINTS, memory)
        yield from model.build()
        if first_start < FAR:
            model.start_by(first_start)
        answer = yield from solve(model.builder.model, Budget(work, False, memory), {}, lambda _: None)
    except TooLarge:
        return False
    return answer.bound == NEVER


def misfit(shop: PlantShop, arrays: Arrays, incumbent: Incumbent[Any], memory: int) -> Pausing[list[int]]:
    """While there is no schedule, looks for operations that fit nowhere in the calendars, even alone.

    The model of the whole plant cannot show that for weekly hours, since it can put them after its cut.
    """
    least_setups, arrays = presolve(arrays).setups["own"], without_costs(arrays)
    arrays.orders["deadline"] = FAR
    yield 2 * len(arrays.ways)
    for group in _hardest_groups(arrays):
        if incumbent.best is not None:
            break
        part = part_of(arrays, ints(group), least_setups)
        yield 300 + len(arrays.ways) // 50
        # Most fit within days, and a model of those is far smaller than one of the whole year.
        soon = min(last_release(part) + serial_time(part) + TWO_WEEKS // shop.tick, arrays.horizon)
        if (yield from _is_infeasible(part, windows(part, soon, NEVER).before_cut(), memory)):
            year, by = windows(part, arrays.horizon, NEVER), last_fresh_start(shop, arrays)
            if (yield from _is_infeasible(part, year, memory, _WORK_FOR_A_YEAR, by)):
                return group
    return []


def _hardest_groups(arrays: Arrays) -> list[list[int]]:
    """Those that longest waits tie together; and of single operations with the same hours and needs, the longest."""
    groups, ways, first_ways = tied_groups(arrays), arrays.ways, arrays.operations["first_way"]
    has_needs = np.logical_and.reduceat(ways["stop_need"] > ways["first_need"], first_ways)
    singles = ints([group[0] for group in groups if len(group) == 1])
    singles = singles[has_needs[singles] | (arrays.operations["unbroken"][singles] != 0)]
    singles = singles[np.argsort(least_of_ways(arrays, "run")[singles], kind="stable")]
    alike = zip(
        ways[["first_need", "run_calendar"]][first_ways[singles]].tolist(),
        arrays.operations["unbroken"][singles].tolist(),
        strict=True,
    )
    longest = dict(zip(alike, singles.tolist(), strict=True))
    return [group for group in groups if 1 < len(group) <= _MOST_OPERATIONS] + [[each] for each in longest.values()]


class OrderConflicts(ConflictRefiner):
    def __init__(self, shop: PlantShop, arrays: Arrays) -> None:
        presolved, deadlines = presolve(arrays), arrays.orders["deadline"]
        self._shop, self._arrays, self._least_setups = shop, without_costs(arrays), presolved.setups["own"]
        tied = arrays.operations["order"][arrays.links["after"][arrays.links["max_wait"] < FAR]]
        candidates = np.union1d(np.flatnonzero(deadlines < FAR), tied).tolist()
        super().__init__(np.where(deadlines < FAR, deadlines, NEVER), presolved.earliest_completion, candidates)

    def notice(self, candidates: list[int]) -> Notice:
        ids = [self._shop.orders[order].id for order in candidates]
        if len(ids) == 1:
            message = f"The order {ids[0]} cannot keep its deadline and its longest waits, even if no other has any."
        else:
            message = f"These orders cannot all keep their deadlines and their longest waits: {listing(ids)}."
        return Notice(code="orders_clash", message=message, ids=ids)

    def quickly_infeasible(self, candidates: list[int], memory: int) -> Pausing[bool]:
        kept = np.flatnonzero(np.isin(self._arrays.operations["order"], candidates))
        return _limits_clash(part_of(self._arrays, kept, self._least_setups), memory)

    def infeasible(self, candidates: list[int], memory: int) -> Pausing[bool]:
        """The other orders may matter for the set-ups, or because a candidate waits for them."""
        return (yield from self.quickly_infeasible(candidates, memory)) or (
            yield from _limits_clash(with_limits_of(self._arrays, candidates), memory)
        )


def _limits_clash(arrays: Arrays, memory: int) -> Pausing[bool]:
    yield 300 + len(arrays.ways) // 50
    if len(arrays.operations) > _MOST_OPERATIONS:
        return False
    deadlines = arrays.orders["deadline"]
    last_date = max(last_release(arrays), int(deadlines.max(where=deadlines < FAR, initial=0)))
    cut = min(last_date + serial_time(arrays) + 1, arrays.horizon)
    return (yield from _is_infeasible(arrays, windows(arrays, cut, NEVER), memory))
