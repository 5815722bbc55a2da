"""Wires the parts of this kind together."""

from fractions import Fraction

from schemas.base import Notice
from schemas.options import Options
from solvers.kind import Solver
from solvers.kinds.plant import bound, dispatch, exact, infeasibility, local_search
from solvers.kinds.plant.arrays import Plan
from solvers.kinds.plant.arrays.build import build_arrays
from solvers.kinds.plant.arrays.plans import plan_of, steps_of
from solvers.kinds.plant.checker import check
from solvers.kinds.plant.decoder import left_shifted, timed
from solvers.kinds.plant.shop import PlantShop, Step
from solvers.model.time import MILLION
from solvers.search.activity import Activity
from solvers.search.incumbent import Incumbent, Solution


class PlantSolver(Solver[Plan]):
    def __init__(self, shop: PlantShop) -> None:
        self.shop, self.unit = shop, Fraction(shop.cost_unit, MILLION * shop.axis.unit)
        self.arrays = build_arrays(shop)

    def obstacles(self) -> list[Notice]:
        return infeasibility.obstacles(self.shop, self.arrays)

    def first_bound(self, incumbent: Incumbent[Plan]) -> None:
        incumbent.raise_bound(bound.first_bound(self.arrays))

    def dispatch(self, incumbent: Incumbent[Plan], options: Options) -> Activity:
        return dispatch.dispatch(self.arrays, incumbent, options.dispatch.rule)

    def improve(self, incumbent: Incumbent[Plan], seed: int) -> Activity:
        return local_search.improve(self.arrays, incumbent, seed)

    def bound(self, incumbent: Incumbent[Plan], memory: int) -> Activity:
        return bound.raise_bound(self.arrays, incumbent, memory)

    def prove(self, incumbent: Incumbent[Plan], options: Options, memory: int) -> Activity:
        return exact.prove(self.shop, self.arrays, incumbent, options, memory)

    def search_exactly(self, incumbent: Incumbent[Plan], options: Options, memory: int) -> Activity:
        return exact.search_exactly(self.shop, self.arrays, incumbent, options, memory)

    def exercise(self, incumbent: Incumbent[Plan], memory: int) -> None:
        local_search.general.exercise(self.arrays)

    def steps(self, plan: Plan) -> list[Step]:
        return steps_of(self.shop, self.arrays, plan)

    def adopt(self, steps: list[Step]) -> Solution[Plan] | None:
        plan = plan_of(self.shop, self.arrays, steps)
        is_finer = any((time or 0) % self.shop.tick for step in steps for time in step[3:])
        if is_finer and check(self.shop, self.steps(plan)).violations:
            return timed(self.arrays, plan.sequence, plan.entries["way"].copy())
        return left_shifted(self.arrays, plan)

    def explain(self, reasons: list[Notice], memory: int) -> Activity:
        return infeasibility.explain(self.shop, self.arrays, reasons, memory)
