"""Local search over the dispatcher's priorities: whatever they are, its schedule never leaves a machine idle."""

import numpy as np

from solvers.board import Board, Found
from solvers.flow.dispatch import TASTES, Priorities, dispatch, priorities_for
from solvers.flow.outlook import Outlook
from solvers.flow.problem import END, WAY, Problem, makespan_of
from solvers.kernels import NONE, Ints
from solvers.kind import Activity, Pausing

_FIRST_CYCLE = 400
_USUAL_TASTES = (3.0, -1.0, 1.0, 0.5)


class PrioritySearch:
    def __init__(self, problem: Problem, outlook: Outlook, board: Board[Ints], seed: int) -> None:
        self.problem, self.outlook, self.board = problem, outlook, board
        self.random = np.random.default_rng(seed)
        chain = np.arange(len(problem.units))
        for operation in np.flatnonzero(outlook.maker != NONE):
            chain[operation] = chain[outlook.maker[operation]]
        ways = problem.ways
        self.groupings = (
            chain[ways.operation],
            ways.operation,
            np.arange(len(ways.machine)),
            problem.family[ways.operation],
        )

    def run(self) -> Activity:
        """Anneals in cycles of growing length, each from the best priorities so far."""
        best = self._first_guess()
        least = yield from self._score(best)
        moves = _FIRST_CYCLE
        while True:
            current, score = best, least
            heat = least * 10 ** self.random.uniform(-3.5, -2.5)
            for cooled in np.linspace(1, 0, moves):
                changed = self._changed(current)
                changed_score = yield from self._score(changed)
                if changed_score <= score + heat * cooled * self.random.exponential():
                    current, score = changed, changed_score
                    if score < least:
                        best, least = current, score
            moves += moves // 2

    def _first_guess(self) -> Priorities:
        """Stay with the set-up; else prefer much work to come, and what this machine does best."""
        ways, rule = self.problem.ways, priorities_for(self.problem, self.outlook, "same_setup", "least_flexible")
        work = rule.per_unit * self.problem.units[ways.operation]
        pace = ways.unit + ways.fixed / ways.capacity + 1e-9
        efficiency = np.minimum.reduceat(pace, ways.first[:-1])[ways.operation] / pace
        fixed = work / (work.max() + 1e-9) + 2 * efficiency
        return Priorities(
            fixed, 0 * fixed, np.tile(_USUAL_TASTES, (len(rule.turn), 1)), rule.turn / (rule.turn.max() + 1), False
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
        return old._replace(tastes=old.tastes + np.outer(step, np.arange(TASTES) == int(random.random() * TASTES)))

    def _score(self, priorities: Priorities) -> Pausing[float]:
        """The makespan, blended with the other machines' ends, which show progress where it does not."""
        plan, work = yield from dispatch(self.problem, self.outlook, priorities)
        done = np.zeros(len(self.problem.opens), np.int64)
        done[self.problem.ways.machine[plan[:, WAY]]] = plan[:, END]  # Each machine's last load is written last.
        makespan = int(done.max())
        self.board.offer(Found(plan, makespan_of(self.problem, plan)))
        self.board.count(moves_tried=1)
        yield work + 40 + len(plan) // 100
        return 0.7 * makespan + 0.3 * float(done.mean())
