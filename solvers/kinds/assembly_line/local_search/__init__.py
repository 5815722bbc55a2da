"""Simulated annealing on a weighted sum of cost and time, new in each cycle. Nondominated orders join the front."""

import math
from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import (
    NEVER,
    SLICE_WORK,
    Floats,
    Ints,
    Rng,
    below,
    chance,
    copy_into,
    inlined,
    ints,
    kernel,
    new_rng,
    zeros,
)
from solvers.kinds.assembly_line.arrays import Arrays, priced, time_matters
from solvers.kinds.assembly_line.local_search.moves import (
    TimedSequence,
    apply_exchange,
    propose,
    retimed,
    timed_sequence,
)
from solvers.kinds.assembly_line.presolve import cheapest_columns
from solvers.search.annealing import SAMPLED_MOVES, AdaptivePenalty, Annealer
from solvers.search.incumbent import Incumbent
from solvers.search.multistage.state import covered

_STEPS_PER_WORK = 200
_CANDIDATES = 10
_ARCHIVE_SIZE = 16


class Objective(NamedTuple):
    cost_weight: float
    time_weight: float
    penalty: float
    shortest_makespan: int
    with_time: bool


class Archive(NamedTuple):
    front: Ints
    """(points, 2): what the incumbent has."""
    points: Ints
    """(some, 2): what this slice has added; a cost of NEVER marks a free row."""
    orders: Ints


@inlined
def _archive(archive: Archive, line: TimedSequence, cost: int) -> None:
    makespan, free = line.forecast[-1], len(archive.points)
    if line.overrun[-1] or covered(archive.front, cost, makespan):
        return
    for row in range(len(archive.points)):
        if archive.points[row, 0] <= cost and archive.points[row, 1] <= makespan:
            return
        if cost <= archive.points[row, 0] and makespan <= archive.points[row, 1]:
            archive.points[row], free = NEVER, row
    if free < len(archive.points):
        archive.points[free, 0], archive.points[free, 1] = cost, makespan
        copy_into(archive.orders[free], line.batch[1:-1])


@kernel
def _metropolis(
    arrays: Arrays,
    line: TimedSequence,
    candidates: Ints,
    archive: Archive,
    rng: Rng,
    uphill_deltas: Floats,
    objective: Objective,
    settings: tuple[int, float],
) -> tuple[int, int, int]:
    """Gives the moves tried, the steps taken, and the moves tried from within the deadlines."""
    moves, temperature = settings
    cost = tried = steps = tried_within = 0
    for entry_cost in line.entry_cost:
        cost += entry_cost
    while tried < moves and steps < SLICE_WORK * _STEPS_PER_WORK:
        tried, tried_within = tried + 1, tried_within + (line.overrun[-1] == 0)
        exchange, extra_cost, scanned = propose(arrays, line, candidates, rng, objective.with_time and tried & 1 == 0)
        steps += 6 + scanned
        if not scanned:
            continue
        change, allowed = objective.cost_weight * extra_cost, -temperature * math.log(chance(rng))
        sampling = below(rng, 32) == 0
        if objective.with_time:
            most_gained = (
                objective.time_weight * (line.forecast[-1] - objective.shortest_makespan)
                + objective.penalty * line.overrun[-1]
            )
            if change - most_gained > allowed and not sampling:
                continue
            makespan, overrun, timed = retimed(arrays, line, exchange)
            change += objective.time_weight * (makespan - line.forecast[-1]) + objective.penalty * (
                overrun - line.overrun[-1]
            )
            steps += timed
        if sampling and change > 0:
            uphill_deltas[below(rng, len(uphill_deltas))] = change
        if change <= allowed:
            apply_exchange(arrays, line, exchange, objective.with_time)
            cost += extra_cost
            steps += (len(line.batch) if objective.with_time else exchange[2]) - exchange[0]
            _archive(archive, line, cost)
    return tried, steps, tried_within


class ExchangeAnnealer(Annealer):
    initial_acceptance = 0.15
    final_acceptance = 0.01

    def __init__(
        self, arrays: Arrays, entry_costs: Ints, incumbent: Incumbent[Ints], fallback: Ints, seed: int
    ) -> None:
        """`fallback` is where to start while no schedule is known; it may miss deadlines."""
        self.arrays, self.entry_costs, self.incumbent, self.fallback = arrays, entry_costs, incumbent, fallback
        self.rng, self.random = new_rng(seed), np.random.default_rng(seed)
        self.uphill_deltas = np.zeros(SAMPLED_MOVES)
        self.with_time = time_matters(arrays)
        usual_cost = float(np.mean(arrays.costs.dense if len(arrays.costs.dense) else arrays.costs.default)) or 1.0
        self.cost_of_a_tick = usual_cost / (float(arrays.run.mean()) + 1)
        self.penalty = AdaptivePenalty(self.cost_of_a_tick)
        batches = len(fallback)
        self.shortest_cycle = 2000 + 200 * batches
        self.longest_cycle = self.shortest_cycle + 300 * batches**2
        self.archive = Archive(zeros(0, 2), zeros(_ARCHIVE_SIZE, 2), zeros(_ARCHIVE_SIZE, batches))
        self.cycles = 0

    def restart(self) -> None:
        snapshot = self.incumbent.snapshot
        # Half of the cycles go to the cost, until the job's own schedule is proved; the others fill in the front.
        for_cost = not self.with_time or (self.cycles % 2 == 0 and not snapshot.optimal)
        care_for_time = 0.002 if for_cost else 2 ** self.random.uniform(-4, 5)
        self.weights = 1 / (1 + care_for_time), self.cost_of_a_tick * care_for_time / (1 + care_for_time)
        solution = min(snapshot.front, key=lambda each: np.dot(self.weights, (each.cost, each.second)), default=None)
        self.line = timed_sequence(self.arrays, solution.plan if solution else self.fallback)
        self.candidates = self._candidate_lists()
        self.cycles += 1

    def try_moves(self, moves: int, temperature: float) -> tuple[int, int]:
        snapshot = self.incumbent.snapshot
        archive = self.archive._replace(front=ints(snapshot.points).reshape(-1, 2))
        archive.points[:] = NEVER
        shortest = snapshot.bound_set[-1][1] if snapshot.bound_set else 0
        objective = Objective(*self.weights, self.penalty.rate, shortest, self.with_time)
        tried, steps, tried_within = _metropolis(
            self.arrays,
            self.line,
            self.candidates,
            archive,
            self.rng,
            self.uphill_deltas,
            objective,
            (moves, temperature),
        )
        for order in archive.orders[archive.points[:, 0] < NEVER]:
            self.incumbent.offer(priced(self.arrays, order.copy()))
        self.penalty.adjust(tried_within / tried)
        self.incumbent.count(moves_tried=tried)
        return tried, 30 + steps // _STEPS_PER_WORK

    def _candidate_lists(self) -> Ints:
        """(batches + 1, some). Ties are broken at random, and anew for each cycle."""
        costs = self.entry_costs[:-1].T
        if not costs.size:
            return zeros(0, 0)
        return cheapest_columns(costs + self.random.random(costs.shape), _CANDIDATES)
