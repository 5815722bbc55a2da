"""Running a kind's algorithms one step at a time, so that a test can look at the incumbent after each."""

import itertools
import json
from pathlib import Path
from unittest import mock

from schemas.options import MultistageOptions, Options
from solvers import evaluate, read_draft, read_instance, solve
from solvers.kinds.registry import KINDS
from solvers.search.incumbent import Incumbent
from solvers.search.multistage.passes import exact_search, widening_passes

EXAMPLES = Path(__file__).parents[2] / "examples"
MEMORY = 64 << 20

ENGINE_SETTINGS = [
    MultistageOptions(
        selection=selection,
        stage_capacity=capacity,
        bound_weight=weight,
        exhaustion=exhaustion,
        dominance=dominance,
        fathoming=fathoming,
    )
    for (selection, weight), capacity, (exhaustion, dominance, fathoming) in itertools.product(
        [("fifo", 1), ("lifo", 1), ("llb", 1), ("llb", 0.4)],
        [1, 3, 50, None],
        itertools.product([True, False], repeat=3),
    )
]


def example(name):
    return json.loads((EXAMPLES / f"{name}.json").read_text())


def solved(instance, **options):
    return solve(read_instance(instance), Options(**{"time_limit": 60, **options}))


def evaluated(instance, entries):
    shop = read_instance(instance)
    return evaluate(shop, read_draft(shop, {"entries": entries}))


def codes(notices):
    return sorted(notice.code for notice in notices)


def finish(steps):
    """Runs a generator to its end and gives what it returns."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


class Trial:
    """One instance whose true front is known: a list of (cost, second criterion), empty if it is infeasible."""

    def __init__(self, instance, front):
        self.shop = read_instance(instance) if isinstance(instance, dict) else instance
        self.kind = KINDS[self.shop.kind]
        self.solver = self.kind.solver(self.shop)
        solver = self.solver
        self.front = [
            (cost / solver.unit - solver.sunk, solver.second_as_searched(int(second / solver.second_unit)))
            for cost, second in front
        ]

    def incumbent(self):
        return Incumbent(self.solver.tolerance)

    def watch(self, activity, incumbent, most_steps=None):
        """Runs an activity. After every step the bounds must be true, and at the end the schedules too."""
        seen = None
        for _ in itertools.chain(itertools.islice(activity, most_steps), [0]):
            if incumbent.snapshot is not seen:
                seen = incumbent.snapshot
                for cost, second in self.front:
                    assert any(low <= cost and other <= second for low, other in seen.bound_set), (
                        seen.bound_set,
                        self.front,
                    )
        for found in incumbent.snapshot.front:
            verdict = self.kind.check(self.shop, self.solver.steps(found.plan))
            assert verdict.violations == []
            assert verdict.objective == (found.cost + self.solver.sunk) * self.solver.unit
            assert verdict.secondary == self.solver.second_in_full(found.second) * self.solver.second_unit
            assert any(cost <= found.cost and second <= found.second for cost, second in self.front or [(0, 0)])
        return incumbent

    def check_heuristics_and_bounds(self):
        """Gives the incumbent that dispatch and local search leave."""
        if self.solver.obstacles():
            assert self.front == []
            return self.incumbent()
        incumbent = self.incumbent()
        self.watch(self.solver.dispatch(incumbent, Options()), incumbent)
        # On an incumbent without schedules, a false bound cannot hide behind the best one found.
        empty = self.incumbent()
        self.solver.first_bound(empty)
        self.watch(self.solver.bound(empty, MEMORY), empty, 60)
        self.watch(self.solver.bound(incumbent, MEMORY), incumbent, 60)
        return self.watch(self.solver.improve(incumbent, 1), incumbent, 16)

    def check_engine(self, settings, *, in_passes=False):
        """The engine alone, from an empty incumbent, must end with exactly the true front."""
        incumbent = self.incumbent()
        model = finish(self.solver.model(incumbent))
        search = widening_passes if in_passes else exact_search
        # A small search would otherwise post its bound only at its end.
        with mock.patch("solvers.search.multistage.passes._WORK_BETWEEN_BOUNDS", 0):
            self.watch(search(model, incumbent, settings, MEMORY), incumbent)
        if model.exact:
            assert incumbent.snapshot.settled
            assert list(incumbent.snapshot.points) == self.front
        return incumbent
