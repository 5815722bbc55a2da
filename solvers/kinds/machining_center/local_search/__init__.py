"""Local search: tasks move within and between shifts. A shift may overrun on the way, at a penalty."""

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
from solvers.kinds.machining_center.dispatch.sequence import Floor, new_floor, plan_of
from solvers.kinds.machining_center.local_search.moves import Move, new_move, pick, reorder, take_back, trade
from solvers.kinds.machining_center.local_search.shift_totals import BEST, OVERRUN, STEPS, Books, catch_up, lay_out
from solvers.kinds.machining_center.presolve import Presolved
from solvers.search.annealing import SAMPLED_MOVES, Penalty, Walk
from solvers.search.incumbent import Incumbent, Solution

_STEPS_PER_WORK = 100
_DRAWS = (0.15, 0.3, 0.6)


@inlined
def _keep_if_best(floor: Floor, books: Books, best: Floor) -> None:
    head = len(floor.head) - 1
    while floor.following[head] == head:
        head -= 1
    if not books.totals[OVERRUN] and books.end[head] < books.totals[BEST]:
        books.totals[BEST] = books.end[head]
        for target, source in ((best.head, floor.head), (best.load_start, floor.load_start), (best.start, floor.start)):
            copy_into(target, source)
        copy_into(best.unload_start, floor.unload_start)


@kernel
def _wander(
    arrays: Arrays,
    floor: Floor,
    books: Books,
    move: Move,
    best: Floor,
    rng: Rng,
    worsenings: Floats,
    settings: tuple[int, float, float],
) -> tuple[int, int]:
    """Gives the moves tried, and those tried from within the shifts."""
    moves, temperature, penalty = settings
    tried = tried_within = books.totals[STEPS] = 0
    while tried < moves and books.totals[STEPS] < SLICE_WORK * _STEPS_PER_WORK:
        tried, tried_within = tried + 1, tried_within + (books.totals[OVERRUN] == 0)
        books.totals[STEPS] += 6
        task, head = pick(arrays, floor, rng)
        home, allowed, sampling = floor.head[task], -temperature * math.log(chance(rng)), tried & 31 == 0
        if head == home:
            first, work = reorder(arrays, floor, move, rng, task), 0
        else:
            terms = (penalty, math.inf if sampling else allowed)
            has_traded, work = trade(arrays, floor, books, move, rng, (task, head), terms)
            if not has_traded:
                continue
            first = min(head, home)
        change = catch_up(arrays, floor, books, first, max(head, home), penalty)
        if sampling and change > 0:
            worsenings[below(rng, len(worsenings))] = change
        if change <= allowed:
            books.room[head] -= work
            books.room[home] += work
            _keep_if_best(floor, books, best)
        else:
            take_back(floor, move)
            catch_up(arrays, floor, books, first, max(head, home), penalty)
    return tried, tried_within


@kernel
def _end_of(arrays: Arrays, shift: int) -> int:
    return span(arrays.shifts, shift)[1]


class ShiftWalk(Walk):
    coolest_share = 0.003

    def __init__(self, arrays: Arrays, presolved: Presolved, incumbent: Incumbent[Ints], seed: int) -> None:
        self.arrays, self.presolved, self.incumbent = arrays, presolved, incumbent
        self.rng, self.random = new_rng(seed), np.random.default_rng(seed)
        self.worsenings, self.penalty = np.zeros(SAMPLED_MOVES), Penalty(1.0)
        self.move, tasks = new_move(arrays), len(arrays.load)
        self.shortest_cycle = 2000 + 200 * tasks
        self.longest_cycle = self.shortest_cycle + 300 * tasks**2

    def restart(self) -> None:
        arrays, found, tasks = self.arrays, self.incumbent.best, len(self.arrays.load)
        if found is None:
            shift_of, order = np.arange(tasks) * len(arrays.shifts.opens) // tasks, np.arange(tasks)
            last = len(arrays.shifts.opens) - 1
        else:
            shift_of, last = found.plan[:, SHIFT], int(found.plan[:, SHIFT].max())
            order = np.lexsort((np.arange(tasks), found.plan[:, START]))
        # Small moves seldom empty the last shift. So where the bound allows, some cycles simply do without it.
        may_close = found is not None and last > 0 and self.incumbent.snapshot.bound <= _end_of(arrays, last - 1)
        self.is_squeezed = found is None or (may_close and self.random.random() < 0.6)
        last -= self.is_squeezed and found is not None
        shifts = np.arange(last + 1) if last < 4 * tasks + 64 else np.unique(np.clip([shift_of, shift_of - 1], 0, last))
        self.floor, self.best = new_floor(tasks, shifts), new_floor(tasks, shifts)
        nodes = tasks + len(shifts)
        told = zeros(nodes if arrays.lag_after.any() else 0)
        self.books = Books(zeros(nodes), zeros(nodes), zeros(nodes), np.zeros(nodes), zeros(nodes), told, zeros(4))
        # Later shifts cost a little more, which draws work forwards and passes scraps of room on to the last one.
        self.books.weight[tasks:] = np.linspace(0, self.random.choice(_DRAWS), len(shifts))
        if not self.is_squeezed:
            self.books.weight[-1] = 1
        heads = tasks + np.searchsorted(shifts, np.minimum(shift_of, last))
        lay_out(arrays, self.presolved, self.floor, self.books, order, heads)

    def wander(self, moves: int, temperature: float) -> tuple[int, int]:
        self.books.totals[BEST] = to_beat = self.incumbent.snapshot.least_cost
        settings = (moves, temperature, self.penalty.rate)
        tried, within = _wander(
            self.arrays, self.floor, self.books, self.move, self.best, self.rng, self.worsenings, settings
        )
        work = 20 + int(self.books.totals[STEPS]) // _STEPS_PER_WORK
        if self.books.totals[BEST] < to_beat:
            plan = plan_of(self.best, len(self.arrays.load))
            self.incumbent.offer(Solution(plan, makespan_of(self.arrays, plan)))
        found = self.incumbent.best
        if found and found.plan[:, SHIFT].max() < self.floor.shift[-1] + self.is_squeezed:
            self.restart()
        elif not self.is_squeezed:
            self.penalty.adjust(within / tried)
        self.incumbent.count(moves_tried=tried)
        return tried, work
