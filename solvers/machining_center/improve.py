"""Local search: tasks move within and between shifts. A shift may overrun on the way, at a penalty."""

import math
from typing import NamedTuple

import numpy as np

from solvers.annealing import SAMPLED_MOVES, Penalty, Walk
from solvers.board import Board, Found
from solvers.kernels import SLICE_WORK, Dice, Floats, Ints, below, chance, copy_into, inlined, kernel, new_dice, zeros
from solvers.machining_center.floor import Floor, link, new_floor, plan_of, time_after, unlink
from solvers.machining_center.outlook import Outlook
from solvers.machining_center.problem import SHIFT, START, Problem, makespan_of, span

_STEPS_PER_WORK = 100
_OVERRUN, _STALE, _STEPS, _BEST = range(4)


class Books(NamedTuple):
    """By node, like the floor; all but `told` are kept for the heads."""

    end: Ints
    overrun: Ints
    room: Ints
    """The cutting time of a shift that its tasks leave."""
    weight: Floats
    """What one tick of a later end costs."""
    is_stale: Ints
    told: Ints
    """The end of unloading that a task's successors were last timed with."""
    totals: Ints


@kernel
def _retime(problem: Problem, floor: Floor, books: Books, node: int, penalty: float) -> float:
    """Times one shift after a node, and marks the later ones that a lag ties to it. Gives the change of cost."""
    head = floor.head[node]
    end, overrun = time_after(problem, floor, node)
    change = books.weight[head] * (end - books.end[head]) + penalty * (overrun - books.overrun[head])
    books.totals[_OVERRUN] += overrun - books.overrun[head]
    books.totals[_STALE] -= books.is_stale[head]
    books.totals[_STEPS] += 4 + floor.rank[floor.previous[head]] - floor.rank[node]
    books.end[head], books.overrun[head], books.is_stale[head] = end, overrun, False
    if not len(books.told):
        return change
    task, closes = floor.following[head], span(problem.shifts, floor.shift[head])[1]
    while task != head:
        unloaded = min(floor.unload_start[task] + problem.unload[task], closes)
        if books.told[task] != unloaded:
            books.told[task] = unloaded
            for place in range(problem.after.first[task], problem.after.first[task + 1]):
                if problem.lag_after[place] and floor.head[problem.after.to[place]] != head:
                    _mark_stale(books, floor.head[problem.after.to[place]])
        task = floor.following[task]
    return change


@inlined
def _mark_stale(books: Books, head: int) -> None:
    books.totals[_STALE] += not books.is_stale[head]
    books.is_stale[head] = True


@kernel
def _catch_up(problem: Problem, floor: Floor, books: Books, node: int, other_head: int, penalty: float) -> float:
    """After a change behind `node` and in a shift that is no earlier."""
    head = floor.head[node]
    _mark_stale(books, other_head)
    change = _retime(problem, floor, books, node, penalty)
    while books.totals[_STALE]:
        head = head + 1 if len(books.told) else other_head
        if books.is_stale[head]:
            change += _retime(problem, floor, books, head, penalty)
    return change


@inlined
def _window(problem: Problem, floor: Floor, task: int) -> tuple[tuple[int, int], tuple[int, int]]:
    """The head and rank of a task's last predecessor, and of its first successor."""
    low, high = (len(problem.load), 0), (len(floor.head) - 1, len(floor.head))
    for other in problem.before.to[problem.before.first[task] : problem.before.first[task + 1]]:
        if (floor.head[other], floor.rank[other]) > low:
            low = (floor.head[other], floor.rank[other])
    for other in problem.after.to[problem.after.first[task] : problem.after.first[task + 1]]:
        if (floor.head[other], floor.rank[other]) < high:
            high = (floor.head[other], floor.rank[other])
    return low, high


@inlined
def _node_near(problem: Problem, floor: Floor, task: int, head: int, rank: int) -> int:
    """The node in a shift after which the task can go, as near to `rank` as precedence allows."""
    low, high = _window(problem, floor, task)
    rank = min(max(rank, low[1] if low[0] == head else 0), high[1] - 1 if high[0] == head else len(floor.head))
    node = head
    while floor.following[node] != head and floor.rank[floor.following[node]] <= rank:
        node = floor.following[node]
    return node


@inlined
def _propose(problem: Problem, floor: Floor, dice: Dice) -> tuple[int, int, int]:
    """A task, the head of the shift that it goes to, and a task from there that takes its place, or else that head."""
    task = below(dice, len(problem.load))
    (first, _), (last, _) = _window(problem, floor, task)
    home, reach = floor.head[task], 1 + below(dice, 1 + below(dice, 40))
    if below(dice, 4):
        first, last = max(first, home - reach), min(last, home + reach)
    partner = head = first + below(dice, last - first + 1)
    if head != home and below(dice, 4):
        for _ in range(1 + below(dice, max(1, floor.rank[floor.previous[head]]))):
            partner = floor.following[partner]
    if partner != head:
        (first, _), (last, _) = _window(problem, floor, partner)
        for other in problem.before.to[
            problem.before.first[max(task, partner)] : problem.before.first[max(task, partner) + 1]
        ]:
            first = len(floor.head) if other == min(task, partner) else first
        if not first <= home <= last:
            partner = head
    return task, head, partner


@inlined
def _least_change(books: Books, head: int, work: int, penalty: float) -> float:
    """What more or less work in a shift costs at least, going by machining times alone."""
    return penalty * (max(0, work - books.room[head]) - books.overrun[head])


@inlined
def _keep_if_best(floor: Floor, books: Books, best: Floor) -> None:
    head = len(floor.head) - 1
    while floor.following[head] == head:
        head -= 1
    if not books.totals[_OVERRUN] and books.end[head] < books.totals[_BEST]:
        books.totals[_BEST] = books.end[head]
        for target, source in ((best.head, floor.head), (best.load_start, floor.load_start), (best.start, floor.start)):
            copy_into(target, source)
        copy_into(best.unload_start, floor.unload_start)


@kernel
def _wander(
    problem: Problem,
    floor: Floor,
    books: Books,
    best: Floor,
    dice: Dice,
    worsenings: Floats,
    settings: tuple[int, float, float],
) -> tuple[int, int]:
    """Gives the moves tried, and those tried from within the shifts."""
    moves, temperature, penalty = settings
    tried = tried_within = books.totals[_STEPS] = 0
    while tried < moves and books.totals[_STEPS] < SLICE_WORK * _STEPS_PER_WORK:
        tried, tried_within = tried + 1, tried_within + (books.totals[_OVERRUN] == 0)
        books.totals[_STEPS] += 6
        task, head, partner = _propose(problem, floor, dice)
        home, allowed, sampling = floor.head[task], -temperature * math.log(chance(dice)), tried & 31 == 0
        work = problem.machining[task] - (problem.machining[partner] if partner != head else 0)
        if head != home and not sampling:
            least = _least_change(books, head, work, penalty) + _least_change(books, home, -work, penalty)
            if least - max(books.weight[head], books.weight[home]) * 2 * abs(work) > allowed:
                continue
        was_after, partner_was_after = floor.previous[task], floor.previous[partner]
        rank = below(dice, floor.rank[floor.previous[head]] + 1)
        if head == home and below(dice, 2):
            rank = floor.rank[task] + below(dice, 12) - 6
        unlink(floor, task)
        if partner != head:
            unlink(floor, partner)
            rank = floor.rank[partner] if below(dice, 2) else rank
            link(floor, _node_near(problem, floor, partner, home, floor.rank[task]), partner)
        link(floor, _node_near(problem, floor, task, head, rank), task)
        first = min(head, home)
        if head == home:
            first = was_after if floor.rank[was_after] < floor.rank[floor.previous[task]] else floor.previous[task]
        change = _catch_up(problem, floor, books, first, max(head, home), penalty)
        if sampling and change > 0:
            worsenings[below(dice, len(worsenings))] = change
        if change <= allowed:
            books.room[head] -= work
            books.room[home] += work
            _keep_if_best(floor, books, best)
            continue
        unlink(floor, task)
        if partner != head:
            unlink(floor, partner)
            link(floor, partner_was_after, partner)
        link(floor, was_after, task)
        _catch_up(problem, floor, books, first, max(head, home), penalty)
    return tried, tried_within


@kernel
def _lay_out(problem: Problem, outlook: Outlook, floor: Floor, books: Books, order: Ints, heads: Ints) -> None:
    for head in range(len(order), len(floor.head)):
        opens, closes = span(outlook.cutting, floor.shift[head])
        books.room[head] = closes - opens
    for task in order:
        # A task that takes no time, between two shifts that touch, can be in an earlier one than its predecessor.
        for other in problem.before.to[problem.before.first[task] : problem.before.first[task + 1]]:
            heads[task] = max(heads[task], heads[other])
        link(floor, floor.previous[heads[task]], task)
        books.room[heads[task]] -= problem.machining[task]
    for head in range(len(order), len(floor.head)):
        _retime(problem, floor, books, head, 0.0)


@kernel
def _end_of(problem: Problem, shift: int) -> int:
    return span(problem.shifts, shift)[1]


class ShiftWalk(Walk):
    def __init__(self, problem: Problem, outlook: Outlook, board: Board[Ints], seed: int) -> None:
        self.problem, self.outlook, self.board = problem, outlook, board
        self.dice, self.random = new_dice(seed), np.random.default_rng(seed)
        self.worsenings, self.penalty = np.zeros(SAMPLED_MOVES), Penalty(1.0)
        tasks = len(problem.load)
        self.shortest_cycle = 2000 + 200 * tasks
        self.longest_cycle = self.shortest_cycle + 300 * tasks**2

    def restart(self) -> None:
        problem, found, tasks = self.problem, self.board.best, len(self.problem.load)
        if found is None:
            shift_of, order = np.arange(tasks) * len(problem.shifts.opens) // tasks, np.arange(tasks)
            last = len(problem.shifts.opens) - 1
        else:
            shift_of, last = found.plan[:, SHIFT], int(found.plan[:, SHIFT].max())
            order = np.lexsort((np.arange(tasks), found.plan[:, START]))
        # Small moves seldom empty the last shift. So where the bound allows, some cycles simply do without it.
        may_close = found is not None and last > 0 and self.board.standing.bound <= _end_of(problem, last - 1)
        self.is_squeezed = found is None or (may_close and self.random.random() < 0.6)
        last -= self.is_squeezed and found is not None
        shifts = np.arange(last + 1) if last < 4 * tasks + 64 else np.unique(np.clip([shift_of, shift_of - 1], 0, last))
        self.floor, self.best = new_floor(tasks, shifts), new_floor(tasks, shifts)
        nodes = tasks + len(shifts)
        told = zeros(nodes if problem.lag_after.any() else 0)
        self.books = Books(zeros(nodes), zeros(nodes), zeros(nodes), np.zeros(nodes), zeros(nodes), told, zeros(4))
        self.books.weight[-1] = not self.is_squeezed
        heads = tasks + np.searchsorted(shifts, np.minimum(shift_of, last))
        _lay_out(problem, self.outlook, self.floor, self.books, order, heads)

    def wander(self, moves: int, temperature: float) -> tuple[int, int]:
        self.books.totals[_BEST] = to_beat = self.board.standing.least_cost
        settings = (moves, temperature, self.penalty.rate)
        tried, within = _wander(self.problem, self.floor, self.books, self.best, self.dice, self.worsenings, settings)
        work = 20 + int(self.books.totals[_STEPS]) // _STEPS_PER_WORK
        if self.books.totals[_BEST] < to_beat:
            plan = plan_of(self.best, len(self.problem.load))
            self.board.offer(Found(plan, makespan_of(self.problem, plan)))
        found = self.board.best
        if found and found.plan[:, SHIFT].max() < self.floor.shift[-1] + self.is_squeezed:
            self.restart()
        elif not self.is_squeezed:
            self.penalty.adjust(within / tried)
        self.board.count(moves_tried=tried)
        return tried, work
