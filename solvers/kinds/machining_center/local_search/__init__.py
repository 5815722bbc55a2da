"""Simulated annealing: tasks move within and between shifts. A shift may overrun on the way, at a penalty."""

import math

import numpy as np

from solvers.compiled.kernels import (
    SLICE_WORK,
    Floats,
    Ints,
    Rng,
    below,
    chance,
    copy_into,
    inlined,
    kernel,
    new_rng,
    zeros,
)
from solvers.kinds.machining_center.arrays import SHIFT, START, Arrays, makespan_of, span
from solvers.kinds.machining_center.dispatch.sequence import Sequences, new_sequences, plan_of
from solvers.kinds.machining_center.local_search.moves import Move, new_move, pick, reorder, swap, undo
from solvers.kinds.machining_center.local_search.shift_totals import (
    BEST,
    OVERRUN,
    STEPS,
    ShiftTotals,
    lay_out,
    retime_changed,
)
from solvers.kinds.machining_center.presolve import Presolved
from solvers.search.annealing import SAMPLED_MOVES, AdaptivePenalty, Annealer
from solvers.search.incumbent import Incumbent, Solution

_STEPS_PER_WORK = 100
_LAST_SHIFT_WEIGHTS = (0.15, 0.3, 0.6)


@inlined
def _keep_if_best(sequences: Sequences, totals: ShiftTotals, best: Sequences) -> None:
    head = len(sequences.head) - 1
    while sequences.following[head] == head:
        head -= 1
    if not totals.counters[OVERRUN] and totals.end[head] < totals.counters[BEST]:
        totals.counters[BEST] = totals.end[head]
        for target, source in (
            (best.head, sequences.head),
            (best.load_start, sequences.load_start),
            (best.start, sequences.start),
        ):
            copy_into(target, source)
        copy_into(best.unload_start, sequences.unload_start)


@kernel
def _metropolis(
    arrays: Arrays,
    sequences: Sequences,
    totals: ShiftTotals,
    move: Move,
    best: Sequences,
    rng: Rng,
    uphill_deltas: Floats,
    settings: tuple[int, float, float],
) -> tuple[int, int]:
    """Gives the moves tried, and those tried from within the shifts."""
    moves, temperature, penalty = settings
    tried = tried_within = totals.counters[STEPS] = 0
    while tried < moves and totals.counters[STEPS] < SLICE_WORK * _STEPS_PER_WORK:
        tried, tried_within = tried + 1, tried_within + (totals.counters[OVERRUN] == 0)
        totals.counters[STEPS] += 6
        task, head = pick(arrays, sequences, rng)
        home, allowed, sampling = sequences.head[task], -temperature * math.log(chance(rng)), tried & 31 == 0
        if head == home:
            first, work = reorder(arrays, sequences, move, rng, task), 0
        else:
            terms = (penalty, math.inf if sampling else allowed)
            has_swapped, work = swap(arrays, sequences, totals, move, rng, (task, head), terms)
            if not has_swapped:
                continue
            first = min(head, home)
        change = retime_changed(arrays, sequences, totals, first, max(head, home), penalty)
        if sampling and change > 0:
            uphill_deltas[below(rng, len(uphill_deltas))] = change
        if change <= allowed:
            totals.room[head] -= work
            totals.room[home] += work
            _keep_if_best(sequences, totals, best)
        else:
            undo(sequences, move)
            retime_changed(arrays, sequences, totals, first, max(head, home), penalty)
    return tried, tried_within


@kernel
def _end_of(arrays: Arrays, shift: int) -> int:
    return span(arrays.shifts, shift)[1]


class ShiftAnnealer(Annealer):
    final_acceptance = 0.003

    def __init__(self, arrays: Arrays, presolved: Presolved, incumbent: Incumbent[Ints], seed: int) -> None:
        self.arrays, self.presolved, self.incumbent = arrays, presolved, incumbent
        self.rng, self.random = new_rng(seed), np.random.default_rng(seed)
        self.uphill_deltas, self.penalty = np.zeros(SAMPLED_MOVES), AdaptivePenalty(1.0)
        self.move, tasks = new_move(arrays), len(arrays.load)
        self.shortest_cycle = 2000 + 200 * tasks
        self.longest_cycle = self.shortest_cycle + 300 * tasks**2

    def restart(self) -> None:
        arrays, solution, tasks = self.arrays, self.incumbent.best, len(self.arrays.load)
        if solution is None:
            shift_of, order = np.arange(tasks) * len(arrays.shifts.opens) // tasks, np.arange(tasks)
            last = len(arrays.shifts.opens) - 1
        else:
            shift_of, last = solution.plan[:, SHIFT], int(solution.plan[:, SHIFT].max())
            order = np.lexsort((np.arange(tasks), solution.plan[:, START]))
        # Small moves seldom empty the last shift. So where the bound allows, some cycles simply do without it.
        may_close = solution is not None and last > 0 and self.incumbent.snapshot.bound <= _end_of(arrays, last - 1)
        self.is_squeezed = solution is None or (may_close and self.random.random() < 0.6)
        last -= self.is_squeezed and solution is not None
        shifts = np.arange(last + 1) if last < 4 * tasks + 64 else np.unique(np.clip([shift_of, shift_of - 1], 0, last))
        self.sequences, self.best = new_sequences(tasks, shifts), new_sequences(tasks, shifts)
        nodes = tasks + len(shifts)
        propagated_end = zeros(nodes if arrays.lag_after.any() else 0)
        self.totals = ShiftTotals(
            zeros(nodes), zeros(nodes), zeros(nodes), np.zeros(nodes), zeros(nodes), propagated_end, zeros(4)
        )
        # Later shifts cost a little more, which draws work forwards and passes scraps of room on to the last one.
        self.totals.weight[tasks:] = np.linspace(0, self.random.choice(_LAST_SHIFT_WEIGHTS), len(shifts))
        if not self.is_squeezed:
            self.totals.weight[-1] = 1
        heads = tasks + np.searchsorted(shifts, np.minimum(shift_of, last))
        lay_out(arrays, self.presolved, self.sequences, self.totals, order, heads)

    def try_moves(self, moves: int, temperature: float) -> tuple[int, int]:
        self.totals.counters[BEST] = to_beat = self.incumbent.snapshot.least_cost
        settings = (moves, temperature, self.penalty.rate)
        tried, within = _metropolis(
            self.arrays, self.sequences, self.totals, self.move, self.best, self.rng, self.uphill_deltas, settings
        )
        work = 20 + int(self.totals.counters[STEPS]) // _STEPS_PER_WORK
        if self.totals.counters[BEST] < to_beat:
            plan = plan_of(self.best, len(self.arrays.load))
            self.incumbent.offer(Solution(plan, makespan_of(self.arrays, plan)))
        solution = self.incumbent.best
        if solution and solution.plan[:, SHIFT].max() < self.sequences.shift[-1] + self.is_squeezed:
            self.restart()
        elif not self.is_squeezed:
            self.penalty.adjust(within / tried)
        self.incumbent.count(moves_tried=tried)
        return tried, work
