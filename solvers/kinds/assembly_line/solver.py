"""Wires the parts of this kind together."""

from fractions import Fraction

from schemas.base import Notice
from schemas.options import Options
from solvers.compiled.kernels import Ints, ints
from solvers.compiled.precedence import closure
from solvers.kind import MultistageSolver
from solvers.kinds.assembly_line.arrays import build_arrays, priced, priced_feasible
from solvers.kinds.assembly_line.bound import ArborescenceBound, entering_each_family, shortest_makespan
from solvers.kinds.assembly_line.checker import Line, Step
from solvers.kinds.assembly_line.dispatch import cheapest_next
from solvers.kinds.assembly_line.infeasibility import DeadlineConflictRefiner
from solvers.kinds.assembly_line.local_search import ExchangeAnnealer
from solvers.kinds.assembly_line.presolve import build_presolved, entry_costs
from solvers.kinds.assembly_line.shop import LineShop
from solvers.kinds.assembly_line.stages import LineStages
from solvers.model.time import MILLION
from solvers.model.violations import Violations
from solvers.search.activity import Activity, Pausing
from solvers.search.annealing import anneal
from solvers.search.incumbent import Incumbent, Solution


class AssemblyLineSolver(MultistageSolver[Ints]):
    """A plan is the order of the batches."""

    def __init__(self, shop: LineShop) -> None:
        self.unit, self.second_unit = Fraction(shop.cost_step, MILLION), Fraction(shop.tick, shop.axis.unit)
        self.tolerance = shop.cost_tolerance // shop.cost_step
        earlier, implied = closure([batch.after for batch in shop.batches], shop.order)
        line = Line(shop, Violations())
        self.shop, self.entered, self.sunk = shop, line.entered, line.cost() // shop.cost_step
        self.ended = line.ended
        self.arrays = build_arrays(
            shop, line.batches[-1]._replace(cycle_time=line.cycle_ahead, quantity=0), line.entered, implied
        )
        self.presolved = build_presolved(self.arrays, ints(shop.order))
        self.entry_costs = entry_costs(self.arrays, self.presolved, earlier, implied)
        self.arborescence_bound = ArborescenceBound(self.arrays, self.entry_costs)
        self.refiner = DeadlineConflictRefiner(shop, self.arrays, self.presolved, earlier)

    def second_in_full(self, second: int) -> int:
        if not self.shop.batches and self.ended is not None:
            return self.ended // self.shop.tick
        return self.shop.calendar.end_at(self.entered + second * self.shop.tick) // self.shop.tick

    def second_as_searched(self, second: int) -> int:
        return (self.shop.calendar.worked(second * self.shop.tick) - self.entered) // self.shop.tick

    def obstacles(self) -> list[Notice]:
        return self.refiner.obvious()

    def first_bound(self, incumbent: Incumbent[Ints]) -> None:
        incumbent.raise_bound(entering_each_family(self.arrays), shortest_makespan(self.arrays, self.presolved))

    def dispatch(self, incumbent: Incumbent[Ints], options: Options) -> Activity:
        # Where the cheapest choice runs into a deadline, it is tried again with more time in hand.
        margins = [] if options.dispatch.rule == "earliest_deadline" else [0, 1, 4, 16]
        orders = (cheapest_next(self.arrays, self.presolved, int(self.arrays.passage.max()) * each) for each in margins)
        solution = next(filter(None, (priced(self.arrays, order) for order in orders)), None)
        incumbent.offer(solution or priced(self.arrays, self.presolved.by_deadline))
        yield 100 + 5 * len(self.arrays.run)

    def improve(self, incumbent: Incumbent[Ints], seed: int) -> Activity:
        yield from anneal(
            ExchangeAnnealer(self.arrays, self.entry_costs, incumbent, self.presolved.by_deadline, seed), seed
        )

    def bound(self, incumbent: Incumbent[Ints], memory: int) -> Activity:
        yield from self.refiner.probe(incumbent, memory)
        yield from self.arborescence_bound.tighten(incumbent)

    def model(self, incumbent: Incumbent[Ints]) -> Pausing[LineStages]:
        duals = self.arborescence_bound.duals()
        yield 50 + self.entry_costs.size // 50
        return LineStages(self.arrays, self.presolved, duals)

    def steps(self, plan: Ints) -> list[Step]:
        return [Step(batch) for batch in plan.tolist()]

    def adopt(self, steps: list[Step]) -> Solution[Ints]:
        return priced_feasible(self.arrays, ints([step.batch for step in steps]))

    def explain(self, reasons: list[Notice], memory: int) -> Activity:
        return self.refiner.refine(reasons, memory)
