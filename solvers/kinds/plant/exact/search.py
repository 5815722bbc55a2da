"""Solves a plant's model again and again: below the best cost, with growing budgets and a growing cut."""

from itertools import count
from typing import NamedTuple

from schemas.options import Options
from solvers.compiled.kernels import NEVER
from solvers.kinds.plant.arrays import Arrays, Plan
from solvers.kinds.plant.decoder import left_shifted
from solvers.kinds.plant.exact.cp_sat import Answer, Budget, solve
from solvers.kinds.plant.exact.model import PlantModel
from solvers.kinds.plant.exact.windows import Windows, last_release, serial_time, windows
from solvers.search.activity import Activity, Pausing
from solvers.search.incumbent import Incumbent

_FIRST_WORK = 200_000
_GROWTH = 3
_SMALL = 30
"""So few operations are always worth a proof."""
_FAIR_TRIAL = 100_000_000
"""Work times operations: the larger the plant, the sooner a search that gains nothing is given up."""


class Effort(NamedTuple):
    most_constraints: int
    gives_up: bool
    """Whether it ends when a proof is out of reach."""


class ExactSearch:
    def __init__(self, arrays: Arrays, incumbent: Incumbent[Plan], options: Options, memory: int, effort: Effort):
        self._arrays, self._incumbent, self._effort = arrays, incumbent, effort
        self._seeds = count(options.seed % 2**30)
        self._steps_in_gap = 5
        # Counted work is told only when a solve ends, so a job can pass its limit by one solve.
        self._most_work = NEVER if options.work_limit is None else options.work_limit // 4 + 1
        self._budget = Budget(min(_FIRST_WORK, self._most_work), options.work_limit is None, memory)

    def run(self) -> Activity:
        """It raises TooLarge if the model is."""
        arrays, incumbent = self._arrays, self._incumbent
        cut = self._first_cut()
        while not incumbent.snapshot.settled:
            own = self._windows(cut)
            if not (yield from self._solve(own)):
                self._grow_budget()
                if incumbent.best is not None:
                    cut, earlier_bound = max(cut, self._first_cut()), incumbent.snapshot.bound
                    yield from self._raise_bound(cut)
                    if self._is_out_of_reach(earlier_bound):
                        return
            elif not incumbent.snapshot.settled:
                # The model's best schedule passes the cut, perhaps only because that costs nothing.
                if not (yield from self._solve(self._windows(cut).before_cut(), proves=False)):
                    self._grow_budget()
                elif own.is_exact or cut >= arrays.horizon:
                    return
                cut *= 2

    def _raise_bound(self, cut: int) -> Activity:
        """Destructive improvement (Klein and Scholl, 1999): refutes ever higher costs, until one is too hard.

        CP-SAT does that itself in small steps, which suit a makespan but not a sum over the orders.
        """
        arrays, incumbent = self._arrays, self._incumbent
        if not arrays.flow_cost and not arrays.orders["tardiness_cost"].any():
            yield from self._solve(self._windows(cut), from_below=True)
            return
        first_bound = incumbent.snapshot.bound
        while not (now := incumbent.snapshot).settled:
            target = now.bound + (now.least_cost - now.bound) // self._steps_in_gap
            yield from self._solve(windows(arrays, min(cut, arrays.horizon), target))
            if incumbent.snapshot.bound <= target:
                self._steps_in_gap *= 2 if now.bound == first_bound else 1
                return

    def _first_cut(self) -> int:
        if (best := self._incumbent.best) is not None:
            return int(best.plan.entries["end"].max()) * 5 // 4 + 1
        return last_release(self._arrays) + serial_time(self._arrays) + 1

    def _windows(self, cut: int) -> Windows:
        best = self._incumbent.best
        return windows(self._arrays, min(cut, self._arrays.horizon), NEVER if best is None else best.cost - 1)

    def _grow_budget(self) -> None:
        self._budget = self._budget._replace(work=min(_GROWTH * self._budget.work, self._most_work))

    def _is_out_of_reach(self, earlier_bound: int) -> bool:
        """The gap is above a tenth, and the last round closed less than a twentieth of it."""
        now, size = self._incumbent.snapshot, len(self._arrays.operations)
        if not self._effort.gives_up or size <= _SMALL or self._budget.work * size < _FAIR_TRIAL:
            return False
        if now.bound == 0:
            return False  # Until a cost of 0 is reached or refuted, there is no error bound.
        gap = now.least_cost - now.bound
        return 10 * gap > now.least_cost and 20 * (now.bound - earlier_bound) < gap

    def _solve(self, own: Windows, *, from_below: bool = False, proves: bool = True) -> Pausing[bool]:
        """Gives whether the model was solved to the end."""
        incumbent = self._incumbent
        model = PlantModel(self._arrays, own, self._effort.most_constraints, self._budget.memory)
        yield from model.build(incumbent.snapshot.bound)
        if (best := incumbent.best) is not None:
            model.hint(best.plan)

        def tell(answer: Answer) -> None:
            if answer.values is not None and (plan := model.plan(answer.values)) is not None:
                incumbent.offer(left_shifted(self._arrays, plan))
            if proves:
                bound = NEVER if answer.bound == NEVER else answer.bound + model.fixed_cost
                incumbent.raise_bound(min(bound, own.most_cost + 1, NEVER))

        parameters = {
            "random_seed": next(self._seeds),
            "use_objective_lb_search": from_below,
            # It orders each pair of operations on a machine, which only slows a search that has circuits too.
            "use_strong_propagation_in_disjunctive": not any(pool.is_sequenced for pool in model.pools),
        }
        return (yield from solve(model.builder.model, self._budget, parameters, tell)).is_final
