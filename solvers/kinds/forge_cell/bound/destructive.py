"""A bound for shops in which every operation makes one unit: refuting one makespan after another."""

from collections.abc import Callable

from solvers.compiled.kernels import NEVER, Ints
from solvers.kinds.forge_cell.arrays import Arrays
from solvers.kinds.forge_cell.bound.disjunctions import Choices, is_small_enough
from solvers.kinds.forge_cell.bound.windows import Windows
from solvers.kinds.forge_cell.presolve import Presolved
from solvers.search.activity import Activity, Pausing, in_turns
from solvers.search.incumbent import Incumbent
from solvers.search.lcg.formula import LATEST
from solvers.search.lcg.search import REFUTED, SATISFIED, SEARCHING, STUCK, Learner

_FIRST_BUDGET = 60_000


class Refuter:
    """By narrowing windows, which is quick; by shaving them; and by the learning search, which can prove an optimum."""

    def __init__(self, arrays: Arrays, presolved: Presolved, incumbent: Incumbent[Ints]) -> None:
        self.arrays, self.incumbent, self.windows = arrays, incumbent, Windows(arrays, presolved)
        self._is_shaving = False
        self._satisfied_at = NEVER
        """It can lie below the optimum, as calendars and the ban on idling are left out."""

    @property
    def _gap(self) -> int:
        return min(self.incumbent.snapshot.least_cost, self._satisfied_at) - self.incumbent.snapshot.bound

    def climb(self, memory: int, offer: Callable[[Ints, Ints], object]) -> Activity:
        """`offer` is given the ways and the order of each schedule that the learning search finds."""
        if not self.windows.are_affordable:
            return
        yield from self._by_narrowing()
        may_learn = self.incumbent.snapshot.least_cost < LATEST and is_small_enough(self.arrays, memory // 2)
        yield from in_turns([self._by_shaving(), *[self._by_learning(memory // 2, offer)] * may_learn], [1, 1])

    def _by_narrowing(self) -> Activity:
        highest = self.incumbent.snapshot.least_cost
        while self.incumbent.snapshot.bound < highest:
            makespan = (self.incumbent.snapshot.bound + highest) // 2
            if (yield from self.windows.narrowed(makespan)) is None:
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

    def _by_learning(self, memory: int, offer: Callable[[Ints, Ints], object]) -> Activity:
        """Aims at the whole gap first. When a budget runs out it aims lower, and keeps what it has learnt."""
        choices = Choices(self.arrays, self.windows.maker)
        yield from choices.write()
        learner, step, budget = Learner(choices.formula, memory), self._gap, _FIRST_BUDGET
        tried, spent, guide = -1, 0, None
        while self._gap > 0:
            makespan = self.incumbent.snapshot.bound + min(step, self._gap) - 1
            # A makespan under trial is not given up for a higher one while it is still open.
            if self.incumbent.snapshot.bound > tried or makespan < tried:
                if (best := self.incumbent.best) is not guide and best is not None:
                    learner.prefer(choices.taken_by((guide := best).plan))
                is_fresh, tried = makespan > tried, makespan
                if not (yield from self._aim(learner, choices, makespan, is_fresh)):
                    continue
            yield (work := learner.step() if learner.state == SEARCHING else 0)
            spent += work
            if learner.state == REFUTED:
                self.incumbent.raise_bound(tried + 1)
                step, budget, spent = step * (2 if 4 * spent < budget else 1), max(budget, 3 * spent), 0
            elif learner.state == SATISFIED:
                self._satisfied_at = int(choices.ends(learner.lower).max())
                offer(*choices.arrangement(learner.lower))
            elif learner.state == STUCK:
                return
            elif spent > budget:
                step, budget, spent = max(1, (tried + 1 - self.incumbent.snapshot.bound) // 2), budget * 4 // 3, 0

    def _aim(self, learner: Learner, choices: Choices, makespan: int, is_fresh: bool) -> Pausing[bool]:
        """Gives the learner the windows of a makespan. False if these alone refute it."""
        windows = yield from (self.windows.narrowed if self._is_shaving else self.windows.shaved)(makespan)
        if windows is None:
            self.incumbent.raise_bound(makespan + 1)
            return False
        (learner.start if is_fresh else learner.narrow)(*choices.windows(windows, makespan))
        yield 50 + choices.formula.sides // 10
        return True
