"""Wires the parts of this kind together."""

from fractions import Fraction

from schemas.base import Notice
from schemas.options import Options
from solvers.annealing import anneal
from solvers.assembly_line.bound import Arborescences, entering_each_family, shortest_makespan
from solvers.assembly_line.conflict import DeadlineClashes
from solvers.assembly_line.dispatch import cheapest_next
from solvers.assembly_line.improve import ExchangeWalk
from solvers.assembly_line.outlook import build_outlook, entry_costs
from solvers.assembly_line.problem import build_problem, priced, priced_feasible
from solvers.assembly_line.rules import Line, Step
from solvers.assembly_line.shop import LineShop
from solvers.assembly_line.stages import LineStages
from solvers.board import Board, Found
from solvers.kernels import Ints, ints
from solvers.kind import Activity, Pausing, Solver
from solvers.precedence import closure
from solvers.timeaxis import MILLION
from solvers.violations import Violations


class AssemblyLineSolver(Solver[Ints]):
    """A plan is the order of the batches."""

    def __init__(self, shop: LineShop) -> None:
        self.unit, self.second_unit = Fraction(shop.coin, MILLION), Fraction(shop.tick, shop.axis.unit)
        self.tolerance = shop.cost_tolerance // shop.coin
        earlier, implied = closure([batch.after for batch in shop.batches], shop.order)
        line = Line(shop, Violations())
        self.shop, self.entered, self.sunk = shop, line.entered, line.cost() // shop.coin
        self.ended = line.ended
        self.problem = build_problem(
            shop, line.batches[-1]._replace(cycle_time=line.cycle_ahead, quantity=0), line.entered, implied
        )
        self.outlook = build_outlook(self.problem, ints(shop.order))
        self.entry_costs = entry_costs(self.problem, self.outlook, earlier, implied)
        self.arborescences = Arborescences(self.problem, self.entry_costs)
        self.clashes = DeadlineClashes(shop, self.problem, self.outlook, earlier)

    def second_in_full(self, second: int) -> int:
        if not self.shop.batches and self.ended is not None:
            return self.ended // self.shop.tick
        return self.shop.calendar.end_at(self.entered + second * self.shop.tick) // self.shop.tick

    def second_as_searched(self, second: int) -> int:
        return (self.shop.calendar.worked(second * self.shop.tick) - self.entered) // self.shop.tick

    def obstacles(self) -> list[Notice]:
        return self.clashes.obvious()

    def first_bound(self, board: Board[Ints]) -> None:
        board.raise_bound(entering_each_family(self.problem), shortest_makespan(self.problem, self.outlook))

    def dispatch(self, board: Board[Ints], options: Options) -> Activity:
        # Where the cheapest choice runs into a deadline, it is tried again with more time in hand.
        margins = [] if options.dispatch.rule == "earliest_deadline" else [0, 1, 4, 16]
        orders = (cheapest_next(self.problem, self.outlook, int(self.problem.passage.max()) * each) for each in margins)
        found = next(filter(None, (priced(self.problem, order) for order in orders)), None)
        board.offer(found or priced(self.problem, self.outlook.by_deadline))
        yield 100 + 5 * len(self.problem.run)

    def improve(self, board: Board[Ints], seed: int) -> Activity:
        yield from anneal(ExchangeWalk(self.problem, self.entry_costs, board, self.outlook.by_deadline, seed), seed)

    def bound(self, board: Board[Ints], memory: int) -> Activity:
        yield from self.clashes.hunt(board, memory)
        yield from self.arborescences.climb(board)

    def model(self, board: Board[Ints]) -> Pausing[LineStages]:
        tolls = self.arborescences.tolls()
        yield 50 + self.entry_costs.size // 50
        return LineStages(self.problem, self.outlook, tolls)

    def steps(self, plan: Ints) -> list[Step]:
        return [Step(batch) for batch in plan.tolist()]

    def adopt(self, steps: list[Step]) -> Found[Ints]:
        return priced_feasible(self.problem, ints([step.batch for step in steps]))

    def explain(self, reasons: list[Notice], memory: int) -> Activity:
        return self.clashes.explain(reasons, memory)
