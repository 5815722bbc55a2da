"""Solves a plant's model again and again: below the best cost, with growing budgets and a growing cut."""

from itertools import count
from typing import Any, NamedTuple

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
_FROM_ABOVE: dict[str, Any] = {"use_strong_propagation_in_disjunctive": True}
_FROM_BELOW = _FROM_ABOVE | {"use_objective_lb_search": True}
"""Refutes one cost after another, so that even a search that does not end raises the bound."""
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
        # Counted work is told only when a solve ends, so a job can pass its limit by one solve.
        self._most_work = NEVER if options.work_limit is None else options.work_limit // 4 + 1
        self._budget = Budget(min(_FIRST_WORK, self._most_work), options.work_limit is None, memory)

    def run(self) -> Activity:
        """It raises TooLarge if the model is."""
        arrays, incumbent = self._arrays, self._incumbent
        cut, from_below = self._first_cut(), False
        while not (before := incumbent.snapshot).settled:
            own = self._windows(cut)
            if not (yield from self._solve(own, _FROM_BELOW if from_below else _FROM_ABOVE, proves=True)):
                if from_below and self._is_out_of_reach(before.bound):
                    return
                if not from_below:
                    self._grow_budget()
                from_below = not from_below and incumbent.best is not None
                cut = max(cut, self._first_cut())
            elif not incumbent.snapshot.settled:
                # The model's best schedule passes the cut, perhaps only because that costs nothing.
                if not (yield from self._solve(self._windows(cut).before_cut(), _FROM_ABOVE, proves=False)):
                    self._grow_budget()
                elif own.is_exact or cut >= arrays.horizon:
                    return
                cut *= 2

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
        """The gap is above a tenth, and the last solve closed less than a twentieth of it."""
        now, size = self._incumbent.snapshot, len(self._arrays.operations)
        if not self._effort.gives_up or size <= _SMALL or self._budget.work * size < _FAIR_TRIAL:
            return False
        gap = now.least_cost - now.bound
        return 10 * gap > now.least_cost and 20 * (now.bound - earlier_bound) < gap

    def _solve(self, own: Windows, parameters: dict[str, Any], *, proves: bool) -> Pausing[bool]:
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

        parameters = parameters | {"random_seed": next(self._seeds)}
        return (yield from solve(model.builder.model, self._budget, parameters, tell)).is_final
