"""Lower bounds on the production loss."""

import numpy as np

from solvers.ascent import Ascent
from solvers.board import Board
from solvers.kernels import NEVER, Floats, Ints, ints, zeros
from solvers.kind import Activity, Steps
from solvers.parallel_machines.outlook import Outlook, least_tardiness_loss
from solvers.parallel_machines.problem import Plan, Problem, timed
from solvers.parallel_machines.pseudo import NO_PRICES, Grid, Prices, PseudoSchedules

_MOST_STEPS_FOR_ONE_MACHINE = 50_000_000
_MOST_STEPS_FOR_ALL = 120_000_000
_CELLS_FOR_A_USUAL_TASK = 150
_COARSE_FIRST_ABOVE = 4_000_000
_MOST_ROUNDS = 3000


def each_task_alone(problem: Problem, outlook: Outlook) -> int:
    """Every task at its earliest end and after its least set-up, on the machine where that costs least."""
    loss = least_tardiness_loss(problem, outlook.earliest_end) + problem.idle_cost[:, None] * outlook.least_setup
    return int(loss.min(axis=0, initial=NEVER).sum())


class PricedTasks:
    """The Lagrangian relaxation of "each task is done exactly once"."""

    def __init__(self, problem: Problem, outlook: Outlook, horizon: int, worst_loss: int) -> None:
        self.problem, self.outlook, self.horizon, self.worst_loss = problem, outlook, horizon, worst_loss
        self.sorts, self.sort_of, self.twins = np.unique(problem.first_twin, return_inverse=True, return_counts=True)
        self._best: tuple[Grid, list[PseudoSchedules], Floats] | None = None
        self._best_value = -np.inf
        self._tables = (self._best, NO_PRICES)

    def climb(self, board: Board[Plan], plan: Plan, memory: int) -> Activity:
        """Raises the bound. `plan` only suggests the first prices and how much time matters."""
        prices, makespan = _marginal_losses(self.problem, plan)
        pace = 0.1
        for grid, rounds in self._grids(makespan, memory):
            machines = []
            for machine in self.sorts:
                machines.append(PseudoSchedules(self.problem, self.outlook, machine, grid, self.horizon))
                yield 100 + len(prices) // 10
            ascent = Ascent(prices, pace=pace)
            yield from self._climb_on(grid, machines, ascent, board, rounds)
            prices, pace = ascent.best_prices, 0.03

    def tables(self) -> Steps[Prices]:
        """What the engine needs, at the best prices so far."""
        best = self._best
        if best is None or best is self._tables[0]:
            return self._tables[1]
        grid, machines, prices = best
        price, entering = self._whole(prices, grid), self._entering(grid)
        rest = zeros(len(machines), len(entering) + 1, grid.cells)
        least, outside = zeros(len(machines)), zeros(len(machines))
        for sort, machine in enumerate(machines):
            least[sort], outside[sort], _ = machine.cheapest(price, rest[sort], entering)
            yield machine.work
        later = least[self.sort_of][::-1].cumsum()[::-1] + (outside - least)[self.sort_of]
        group = np.arange(self.problem.setups.families) * grid.by_family
        self._tables = (best, Prices(grid.ticks, grid.fine, price, rest, ints(self.sort_of), group, ints(later)))
        return self._tables[1]

    def _climb_on(
        self, grid: Grid, machines: list[PseudoSchedules], ascent: Ascent, board: Board[Plan], rounds: int
    ) -> Activity:
        entering = self._entering(grid)
        rest = zeros(len(entering) + 1, grid.cells)
        for _ in range(rounds):
            price = self._whole(ascent.prices, grid)
            total, shortfall = int(price.sum()), np.ones(len(price))
            for machine, twins in zip(machines, self.twins.tolist(), strict=True):
                least, _, uses = machine.cheapest(price, rest, entering)
                total, shortfall = total + twins * least, shortfall - twins * uses
                yield machine.work + 40
            value = total / grid.fine
            if value > self._best_value:
                self._best, self._best_value = (grid, machines, ascent.prices), value
                board.raise_bound(max(0, -(-total // grid.fine)))
            if value > self.worst_loss:
                board.raise_bound(NEVER)
            guess = 1.2 * abs(max(value, ascent.best_value)) + 100
            ascent.tell(value, shortfall, board.best.cost if board.best else guess)
            if ascent.converged or board.standing.settled:
                return

    def _grids(self, makespan: int, memory: int) -> list[tuple[Grid, int]]:
        """The finest grid that time and memory allow, perhaps after a coarse one, and the most rounds on each."""
        problem, fits = self.problem, self.outlook.earliest_end < NEVER
        lengths = (problem.duration + self.outlook.least_setup).min(axis=0, where=fits, initial=NEVER)
        usual, families = float(np.median(lengths)), problem.setups.families
        span = min(self.horizon, problem.closes.max(), self.outlook.deadline.max(), makespan * 1.05 + 2 * lengths.max())
        fine = max(1, min(64, 2**56 // self.worst_loss))
        for by_family in (True, False) if problem.setups.dense.any() else (False,):
            groups = families if by_family else 1
            steps = len(lengths) * 3 + groups**2
            most_cells = min(
                _MOST_STEPS_FOR_ONE_MACHINE // steps,
                _MOST_STEPS_FOR_ALL // (steps * len(self.sorts)),
                memory // (8 * (groups + 1) * (2 * len(self.sorts) + 2)),
            )
            ticks = max(int(span) // max(1, most_cells) + 1, int(usual) // _CELLS_FOR_A_USUAL_TASK)
            if ticks <= max(1, usual / (8 if by_family else 1.5)):
                finest = Grid(ticks, int(span) // ticks + 1, fine, by_family)
                if finest.cells * steps < _COARSE_FIRST_ABOVE or usual < 40 * ticks:
                    return [(finest, _MOST_ROUNDS)]
                return [(Grid(5 * ticks, finest.cells // 5 + 1, fine, by_family), 150), (finest, _MOST_ROUNDS)]
        return []

    def _entering(self, grid: Grid) -> Ints:
        return zeros(self.problem.setups.families if grid.by_family else 1, grid.cells)

    def _whole(self, prices: Floats, grid: Grid) -> Ints:
        """A pseudo-schedule can collect a price in every cell; the limit keeps all such sums within 63 bits."""
        most = 2**58 // ((grid.cells + len(prices)) * (len(self.sort_of) + 1))
        return ints(np.clip(np.rint(prices * grid.fine), -most, most))


def _marginal_losses(problem: Problem, plan: Plan) -> tuple[Floats, int]:
    """About what leaving out each task would save in `plan`, and the plan's makespan."""
    starts = timed(problem, plan)[1]
    ends = starts + problem.duration[plan.machines, plan.tasks]
    prices = np.zeros(len(starts))
    for machine in np.unique(plan.machines):
        mine = plan.machines == machine
        tasks, end = plan.tasks[mine], ends[mine]
        previous_end = np.append(problem.opens[machine], end[:-1])
        lateness = np.maximum(0, end - problem.due[tasks])
        rate = problem.tardiness_cost[tasks] * (lateness > 0).astype(float)
        rate_after = rate[::-1].cumsum()[::-1] - rate
        idle_loss = problem.idle_cost[machine] * (starts[mine] - previous_end)
        prices[tasks] = rate * lateness + rate_after * (end - previous_end) + idle_loss
    return prices, int(ends.max())
