"""Simulated annealing on the dispatcher's priorities: whatever they are, its schedule leaves no machine idle."""

import numpy as np

from solvers.compiled.kernels import NONE, Ints
from solvers.kinds.forge_cell.arrays import END, MODE, Arrays, makespan_of
from solvers.kinds.forge_cell.dispatch import FEATURES, Priorities, dispatch, priorities_for
from solvers.kinds.forge_cell.presolve import Presolved
from solvers.search.activity import Activity, Pausing
from solvers.search.incumbent import Incumbent, Solution

_FIRST_CYCLE = 400
_USUAL_WEIGHTS = (3.0, -1.0, 1.0, 0.5)


class PrioritySearch:
    def __init__(self, arrays: Arrays, presolved: Presolved, incumbent: Incumbent[Ints], seed: int) -> None:
        self.arrays, self.presolved, self.incumbent = arrays, presolved, incumbent
        self.random = np.random.default_rng(seed)
        chain = np.arange(len(arrays.units))
        for operation in np.flatnonzero(presolved.maker != NONE):
            chain[operation] = chain[presolved.maker[operation]]
        modes = arrays.modes
        self.groupings = (
            chain[modes.operation],
            modes.operation,
            np.arange(len(modes.machine)),
            arrays.family[modes.operation],
        )

    def run(self) -> Activity:
        """Anneals in cycles of growing length, each from the best priorities so far."""
        best = self._first_guess()
        least = yield from self._score(best)
        moves = _FIRST_CYCLE
        while True:
            current, score = best, least
            temperature = least * 10 ** self.random.uniform(-3.5, -2.5)
            for cooled in np.linspace(1, 0, moves):
                changed = self._changed(current)
                changed_score = yield from self._score(changed)
                if changed_score <= score + temperature * cooled * self.random.exponential():
                    current, score = changed, changed_score
                    if score < least:
                        best, least = current, score
            moves += moves // 2

    def _first_guess(self) -> Priorities:
        """Stay with the set-up; else prefer much work to come, and what this machine does best."""
        modes, rule = self.arrays.modes, priorities_for(self.arrays, self.presolved, "same_setup", "least_flexible")
        work = rule.per_unit * self.arrays.units[modes.operation]
        rate = modes.unit + modes.fixed / modes.capacity + 1e-9
        efficiency = np.minimum.reduceat(rate, modes.first[:-1])[modes.operation] / rate
        fixed = work / (work.max() + 1e-9) + 2 * efficiency
        return Priorities(
            fixed, 0 * fixed, np.tile(_USUAL_WEIGHTS, (len(rule.turn), 1)), rule.turn / (rule.turn.max() + 1), False
        )

    def _changed(self, old: Priorities) -> Priorities:
        random = self.random
        sort, change = int(random.random() * 16), random.normal() * (0.2 if random.random() < 0.5 else 1.0)
        if sort < 12:
            groups = self.groupings[sort % 4]
            return old._replace(fixed=old.fixed + change * (groups == groups[int(random.random() * len(groups))]))
        step = change * (np.arange(len(old.turn)) == int(random.random() * len(old.turn)))
        if sort == 12:
            return old._replace(turn=old.turn + step)
        return old._replace(
            weights=old.weights + np.outer(step, np.arange(FEATURES) == int(random.random() * FEATURES))
        )

    def _score(self, priorities: Priorities) -> Pausing[float]:
        """The makespan, blended with the other machines' ends, which show progress where it does not."""
        plan, work = yield from dispatch(self.arrays, self.presolved, priorities)
        done = np.zeros(len(self.arrays.opens), np.int64)
        done[self.arrays.modes.machine[plan[:, MODE]]] = plan[:, END]  # Each machine's last load is written last.
        makespan = int(done.max())
        self.incumbent.offer(Solution(plan, makespan_of(self.arrays, plan)))
        self.incumbent.count(moves_tried=1)
        yield work + 40 + len(plan) // 100
        return 0.7 * makespan + 0.3 * float(done.mean())
