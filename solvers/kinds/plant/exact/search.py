"""Solves a plant's model again and again: below the best cost, with growing budgets and a growing cut."""

from typing import Any

from solvers.compiled.kernels import NEVER
from solvers.kinds.plant.arrays import Arrays, Plan
from solvers.kinds.plant.decoder import left_shifted
from solvers.kinds.plant.exact.cp_sat import Answer, Budget, solve
from solvers.kinds.plant.exact.model import PlantModel
from solvers.kinds.plant.exact.windows import Windows, last_release, serial_time, windows
from solvers.search.activity import Activity, Pausing
from solvers.search.incumbent import Incumbent

_GROWTH = 3
PARAMETERS: dict[str, Any] = {"linearization_level": 0}


class ExactSearch:
    def __init__(self, arrays: Arrays, incumbent: Incumbent[Plan], budget: Budget, most_constraints: int, seed: int):
        """`budget` is that of the first solve."""
        self._arrays, self._incumbent, self._budget, self._seed = arrays, incumbent, budget, seed
        self._most_constraints = most_constraints

    def run(self, most_work: int) -> Activity:
        """`most_work` limits one solve. It raises TooLarge if the model is."""
        arrays, incumbent = self._arrays, self._incumbent
        cut = self._first_cut()
        while not incumbent.snapshot.settled:
            most_cost = incumbent.snapshot.least_cost - 1 if incumbent.best else NEVER
            own = windows(arrays, min(cut, arrays.horizon), most_cost)
            is_final = yield from self._solve(own, most_cost, proves=True)
            if is_final and not incumbent.snapshot.settled:
                # The model's best schedule passes the cut, perhaps only because that costs nothing.
                is_final = yield from self._solve(own.before_cut(), most_cost, proves=False)
                if is_final and (own.is_exact or cut >= arrays.horizon):
                    return
                cut *= 2
            if not is_final:
                self._budget = self._budget._replace(work=min(_GROWTH * self._budget.work, most_work))

    def _first_cut(self) -> int:
        if (best := self._incumbent.best) is not None:
            return int(best.plan.entries["end"].max()) * 5 // 4 + 1
        return last_release(self._arrays) + serial_time(self._arrays) + 1

    def _solve(self, own: Windows, most_cost: int, *, proves: bool) -> Pausing[bool]:
        """Gives whether the model was solved to the end."""
        incumbent = self._incumbent
        model = PlantModel(self._arrays, own, self._most_constraints, self._budget.memory)
        yield from model.build(incumbent.snapshot.bound, most_cost)
        if incumbent.best is not None:
            model.hint(incumbent.best.plan)

        def tell(answer: Answer) -> None:
            if answer.values is not None and (plan := model.plan(answer.values)) is not None:
                incumbent.offer(left_shifted(self._arrays, plan))
            if proves:
                bound = NEVER if answer.bound == NEVER else answer.bound + model.fixed_cost
                incumbent.raise_bound(min(bound, most_cost + 1, NEVER))

        self._seed = (self._seed + 1) % 2**31
        answer = yield from solve(model.builder.model, self._budget, PARAMETERS | {"random_seed": self._seed}, tell)
        return answer.is_final
