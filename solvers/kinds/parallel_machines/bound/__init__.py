"""Lower bounds on the production loss."""

import numpy as np

from solvers.compiled.kernels import NEVER, Floats, Ints, filled, ints, kernel, zeros
from solvers.kinds.parallel_machines.arrays import Arrays, Plan, tardiness_loss, timed
from solvers.kinds.parallel_machines.bound.capacity import bound_by_capacity
from solvers.kinds.parallel_machines.bound.pseudo_schedules import (
    NO_TABLES,
    Grid,
    LagrangianTables,
    PseudoSchedules,
    new_tables,
)
from solvers.kinds.parallel_machines.presolve import Presolved
from solvers.search.activity import Activity, Pausing
from solvers.search.incumbent import Incumbent
from solvers.search.subgradient import VolumeAlgorithm, scaled_multipliers

_MOST_STEPS_FOR_ONE_MACHINE = 50_000_000
_MOST_STEPS_FOR_ALL = 120_000_000
_CELLS_FOR_A_USUAL_TASK = 150
_MOST_ROUNDS = 3000
_ROUNDS_ON_TRIAL = 40


@kernel
def _least_losses(arrays: Arrays, presolved: Presolved, least: Ints) -> None:
    for machine in range(len(arrays.opens)):
        for task in range(len(least)):
            end = presolved.earliest_end[machine, task]
            if end < NEVER:
                idle_loss = arrays.idle_cost[machine] * presolved.least_setup[machine, task]
                least[task] = min(least[task], idle_loss + tardiness_loss(arrays, machine, task, end))


def each_task_alone(arrays: Arrays, presolved: Presolved) -> int:
    """Every task at its earliest end and after its least set-up, on the machine where that costs least."""
    least = filled(NEVER, len(arrays.family))
    _least_losses(arrays, presolved, least)
    return int(least.sum())


class AssignmentRelaxation:
    """The Lagrangian relaxation of "each task is done exactly once"."""

    def __init__(self, arrays: Arrays, presolved: Presolved, horizon: int, worst_loss: int) -> None:
        self.arrays, self.presolved, self.horizon, self.worst_loss = arrays, presolved, horizon, worst_loss
        self.sorts, self.sort_of, self.twins = np.unique(arrays.first_twin, return_inverse=True, return_counts=True)
        self.scale = max(1, min(64, 2**56 // max(1, worst_loss)))
        self._best: tuple[Grid, list[PseudoSchedules], Floats] | None = None
        self._best_value = -np.inf
        self._tables: tuple[object, LagrangianTables] = (None, NO_TABLES)

    def tighten(self, incumbent: Incumbent[Plan], plan: Plan, memory: int) -> Activity:
        """Raises the bound. `plan` only suggests the first multipliers and how much time matters."""
        rates, makespan = _delay_rates(self.arrays, plan)
        multipliers = yield from bound_by_capacity(self.arrays, self.presolved, incumbent, makespan, self.scale, rates)
        grid = self._finest_grid(makespan, memory)
        if grid is None:
            return
        machines = []
        for machine in self.sorts:
            machines.append(PseudoSchedules(self.arrays, self.presolved, machine, grid, self.horizon))
            yield 100 + len(multipliers) // 10
        yield from self._tighten_on(grid, machines, VolumeAlgorithm(multipliers), incumbent)

    def tables(self) -> Pausing[LagrangianTables]:
        """What the engine needs, at the best multipliers so far."""
        best = self._best
        if best is None or best is self._tables[0]:
            return self._tables[1]
        grid, machines, multipliers = best
        multiplier = self._scaled(multipliers, grid)
        rest, entering = new_tables(self.arrays, grid, len(machines))
        least, outside = zeros(len(machines)), zeros(len(machines))
        for sort, machine in enumerate(machines):
            least[sort], outside[sort], _ = machine.cheapest(multiplier, rest[sort], entering)
            yield machine.work
        later = least[self.sort_of][::-1].cumsum()[::-1] + (outside - least)[self.sort_of]
        group = np.arange(self.arrays.setups.families) * grid.by_family
        self._tables = (
            best,
            LagrangianTables(grid.ticks, grid.scale, multiplier, rest, ints(self.sort_of), group, ints(later)),
        )
        return self._tables[1]

    def _tighten_on(
        self, grid: Grid, machines: list[PseudoSchedules], volume: VolumeAlgorithm, incumbent: Incumbent[Plan]
    ) -> Activity:
        rest, entering = new_tables(self.arrays, grid, 1)
        for rounds in range(_MOST_ROUNDS):
            multiplier = self._scaled(volume.multipliers, grid)
            total, shortfall = int(multiplier.sum()), np.ones(len(multiplier))
            for machine, twins in zip(machines, self.twins.tolist(), strict=True):
                least, _, uses = machine.cheapest(multiplier, rest[0], entering)
                total, shortfall = total + twins * least, shortfall - twins * uses
                yield machine.work + 40
            value = total / grid.scale
            if value > self._best_value:
                self._best, self._best_value = (grid, machines, volume.multipliers), value
                incumbent.raise_bound(max(0, -(-total // grid.scale)))
            if value > self.worst_loss:
                incumbent.raise_bound(NEVER)
            volume.update(value, shortfall, incumbent.snapshot.least_cost)
            hopeless = rounds > _ROUNDS_ON_TRIAL and volume.best_value < 0.8 * incumbent.snapshot.bound
            if volume.converged or hopeless or incumbent.snapshot.settled:
                return

    def _finest_grid(self, makespan: int, memory: int) -> Grid | None:
        """None if time and memory allow only a grid too coarse to be of use."""
        if 20 * len(self.arrays.family) * len(self.sorts) > _MOST_STEPS_FOR_ALL // 8:
            return None
        arrays, fits = self.arrays, self.presolved.earliest_end < NEVER
        lengths = (arrays.duration + self.presolved.least_setup).min(axis=0, where=fits, initial=NEVER)
        usual, families = float(np.median(lengths)), arrays.setups.families
        span = min(
            self.horizon, arrays.closes.max(), self.presolved.deadline.max(), makespan * 1.05 + 2 * lengths.max()
        )
        for by_family in (True, False) if arrays.setups.dense.any() else (False,):
            groups = families if by_family else 1
            steps = len(lengths) * 3 + groups**2
            most_cells = min(
                _MOST_STEPS_FOR_ONE_MACHINE // steps,
                _MOST_STEPS_FOR_ALL // (steps * len(self.sorts)),
                memory // (8 * (groups + 1) * (2 * len(self.sorts) + 2)),
            )
            ticks = max(int(span) // max(1, most_cells) + 1, int(usual) // _CELLS_FOR_A_USUAL_TASK)
            if ticks <= max(1, usual / (8 if by_family else 1.5)):
                return Grid(ticks, int(span) // ticks + 1, self.scale, by_family)
        return None

    def _scaled(self, multipliers: Floats, grid: Grid) -> Ints:
        """A pseudo-schedule can collect a multiplier in every cell; the limit keeps all such sums within 63 bits."""
        most = 2**58 // ((grid.cells + len(multipliers)) * (len(self.sort_of) + 1))
        return scaled_multipliers(multipliers, grid.scale, most)


def _delay_rates(arrays: Arrays, plan: Plan) -> tuple[Floats, int]:
    """What a tick of delay on one machine would cost at 64 instants of `plan`, and the plan's makespan."""
    ends = timed(arrays, plan)[1] + arrays.duration[plan.machines, plan.tasks]
    makespan = int(ends.max()) + 1
    late_rate = arrays.tardiness_cost[plan.tasks] * (ends > arrays.due[plan.tasks])
    ending = np.bincount((ends / makespan * 63).astype(np.int64), late_rate, minlength=64)
    return ending[::-1].cumsum()[::-1] / len(arrays.opens), makespan
