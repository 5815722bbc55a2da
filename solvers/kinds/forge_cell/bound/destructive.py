"""Destructive improvement (Klein and Scholl, 1999): refuting one makespan after another.

It serves shops in which every operation makes one unit.
"""

from collections.abc import Callable

from solvers.compiled.kernels import NEVER, Ints
from solvers.kinds.forge_cell.arrays import Arrays
from solvers.kinds.forge_cell.bound.disjunctions import DisjunctiveModel, is_small_enough
from solvers.kinds.forge_cell.bound.windows import Windows
from solvers.kinds.forge_cell.presolve import Presolved
from solvers.search.activity import Activity, Pausing, in_turns
from solvers.search.incumbent import Incumbent
from solvers.search.lcg.formula import LATEST
from solvers.search.lcg.search import SATISFIABLE, SEARCHING, UNKNOWN, UNSATISFIABLE, LcgSolver

_FIRST_BUDGET = 60_000


class DestructiveBound:
    """By propagation, which is quick; by shaving; and by lazy clause generation, which can prove an optimum."""

    def __init__(self, arrays: Arrays, presolved: Presolved, incumbent: Incumbent[Ints]) -> None:
        self.arrays, self.incumbent, self.windows = arrays, incumbent, Windows(arrays, presolved)
        self._is_shaving = False
        self._satisfied_at = NEVER
        """It can lie below the optimum, as calendars and the ban on idling are left out."""

    @property
    def _gap(self) -> int:
        return min(self.incumbent.snapshot.least_cost, self._satisfied_at) - self.incumbent.snapshot.bound

    def tighten(self, memory: int, offer: Callable[[Ints, Ints], object]) -> Activity:
        """`offer` is given the modes and the order of each schedule that lazy clause generation finds."""
        if not self.windows.are_affordable:
            return
        yield from self._by_propagation()
        may_learn = self.incumbent.snapshot.least_cost < LATEST and is_small_enough(self.arrays, memory // 2)
        yield from in_turns([self._by_shaving(), *[self._by_lcg(memory // 2, offer)] * may_learn], [1, 1])

    def _by_propagation(self) -> Activity:
        highest = self.incumbent.snapshot.least_cost
        while self.incumbent.snapshot.bound < highest:
            makespan = (self.incumbent.snapshot.bound + highest) // 2
            if (yield from self.windows.propagated(makespan)) is None:
                self.incumbent.raise_bound(makespan + 1)
            else:
                highest = makespan

    def _by_shaving(self) -> Activity:
        share, self._is_shaving = 4, True
        while self._gap > 0 and share < 50:
            makespan = self.incumbent.snapshot.bound + (step := self._gap // share)
            if (yield from self.windows.shaved(makespan)) is None:
                self.incumbent.raise_bound(makespan + 1)
            else:
                share *= 3 if step else 50
        self._is_shaving = False

    def _by_lcg(self, memory: int, offer: Callable[[Ints, Ints], object]) -> Activity:
        """Aims at the whole gap first. When a budget runs out it aims lower, and keeps what it has learnt."""
        model = DisjunctiveModel(self.arrays, self.windows.maker)
        yield from model.write()
        lcg, step, budget = LcgSolver(model.formula, memory), self._gap, _FIRST_BUDGET
        tried, spent, guide = -1, 0, None
        while self._gap > 0:
            makespan = self.incumbent.snapshot.bound + min(step, self._gap) - 1
            # A makespan under trial is not given up for a higher one while it is still open.
            if self.incumbent.snapshot.bound > tried or makespan < tried:
                if (best := self.incumbent.best) is not guide and best is not None:
                    lcg.set_phases(model.taken_by((guide := best).plan))
                is_fresh, tried = makespan > tried, makespan
                if not (yield from self._aim(lcg, model, makespan, is_fresh)):
                    continue
            yield (work := lcg.step() if lcg.state == SEARCHING else 0)
            spent += work
            if lcg.state == UNSATISFIABLE:
                self.incumbent.raise_bound(tried + 1)
                step, budget, spent = step * (2 if 4 * spent < budget else 1), max(budget, 3 * spent), 0
            elif lcg.state == SATISFIABLE:
                self._satisfied_at = int(model.ends(lcg.lower).max())
                offer(*model.arrangement(lcg.lower))
            elif lcg.state == UNKNOWN:
                return
            elif spent > budget:
                step, budget, spent = max(1, (tried + 1 - self.incumbent.snapshot.bound) // 2), budget * 4 // 3, 0

    def _aim(self, lcg: LcgSolver, model: DisjunctiveModel, makespan: int, is_fresh: bool) -> Pausing[bool]:
        """Gives the solver the windows of a makespan. False if these alone refute it."""
        windows = yield from (self.windows.propagated if self._is_shaving else self.windows.shaved)(makespan)
        if windows is None:
            self.incumbent.raise_bound(makespan + 1)
            return False
        (lcg.start if is_fresh else lcg.tighten)(*model.windows(windows, makespan))
        yield 50 + model.formula.views // 10
        return True
