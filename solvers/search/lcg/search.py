"""Conflict-driven clause learning with restarts, until the formula is satisfied or refuted."""

import numpy as np

from solvers.compiled.kernels import NONE, Ints, ints, kernel, zeros
from solvers.search.lcg.analysis import Analysis, learn
from solvers.search.lcg.formula import ALWAYS, Formula
from solvers.search.lcg.propagation import CHOICE, EARLIER, WATCH_COLUMNS, Clauses, Lags, propagate, watch
from solvers.search.lcg.trail import (
    CLAUSES,
    CONFLICTS,
    COUNTS,
    DECIDED,
    DECISION_LEVEL,
    EVENT_COLUMNS,
    EVENTS,
    IS_FULL,
    PROPAGATED,
    QUEUED,
    RESTART_AT,
    STEPS,
    Trail,
    Vsids,
    backjump,
    pick_branch_variable,
    set_bound,
    sift_up,
)

SEARCHING, SATISFIABLE, UNSATISFIABLE, UNKNOWN, _DATABASE_FULL = range(5)
_STEPS_PER_WORK = 230
_SLICE_STEPS = 400_000
_FIRST_LEARNT = 2000
_MOST_MEMORY = 64 << 20
_ACTIVITY_DECAY = 0.95
_RESTART_INTERVAL = 200
_RECENT = 300
"""A clause that has been of no use for this many conflicts is worth half as much."""


@kernel
def _begin_anew(trail: Trail, vsids: Vsids, clauses: Clauses) -> None:
    """With no decision made: watches every clause, and has every view looked at again."""
    counts = trail.counts
    clauses.first_watch[:], trail.latest[:], vsids.place[:] = NONE, NONE, NONE
    for clause in range(counts[CLAUSES] - 1, -1, -1):
        one, other = clauses.literals[clauses.first[clause]], clauses.literals[clauses.first[clause] + 1]
        watch(clauses, 2 * clause, one, other)
        watch(clauses, 2 * clause + 1, other, one)
    counts[EVENTS] = counts[PROPAGATED] = counts[DECISION_LEVEL] = counts[QUEUED] = 0
    for view in range(len(trail.lower)):
        if 1 < view < trail.first_choice or trail.lower[view]:
            set_bound(trail, view, trail.lower[view], DECIDED, 0, 0)
        if view >= trail.first_choice and view & 1:
            counts[QUEUED] += 1
            sift_up(vsids, view >> 1, counts[QUEUED] - 1)


@kernel
def _undo_all(trail: Trail, vsids: Vsids) -> None:
    backjump(trail, vsids, 0)


@kernel
def _search(trail: Trail, vsids: Vsids, clauses: Clauses, lags: Lags, analysis: Analysis, most_clauses: int) -> int:
    counts = trail.counts
    counts[STEPS] = 0
    while counts[STEPS] < _SLICE_STEPS:
        if not propagate(trail, clauses, lags):
            if counts[IS_FULL] or not counts[DECISION_LEVEL] or not learn(trail, vsids, clauses, analysis):
                return UNKNOWN if counts[IS_FULL] else UNSATISFIABLE
            counts[CONFLICTS] += 1
            vsids.activity[0] /= _ACTIVITY_DECAY
            if vsids.activity[0] > 1e100:
                for variable in range(len(vsids.activity)):
                    vsids.activity[variable] *= 1e-100
            room = len(clauses.literals) - clauses.first[counts[CLAUSES]]
            if counts[CLAUSES] >= most_clauses or room < len(trail.lower):
                return _DATABASE_FULL
        elif counts[CONFLICTS] >= counts[RESTART_AT]:
            counts[RESTART_AT] = counts[CONFLICTS] + _RESTART_INTERVAL
            backjump(trail, vsids, 0)
        else:
            variable = pick_branch_variable(trail, vsids)
            if variable == NONE:
                return SATISFIABLE
            counts[DECISION_LEVEL] += 1
            if not set_bound(trail, vsids.saved_phase[variable], 1, DECIDED, 0, 0):
                return UNKNOWN
    return SEARCHING


class LcgSolver:
    """What it has learnt stays true for as long as the times' windows only shrink."""

    def __init__(self, formula: Formula, memory: int) -> None:
        """`memory` is what it may use beyond the formula's own size, in bytes."""
        memory = min(memory, _MOST_MEMORY)
        self._room_for_literals, self._room_for_learnt = memory // 64, memory // 2048
        views, self.given = formula.views, len(formula.clause_ends) - 1
        events, room = views + memory // 256, self.given + self._room_for_learnt
        self.times = ints(formula.times)
        self.trail = Trail(zeros(views), zeros(views), zeros(events, EVENT_COLUMNS), zeros(COUNTS), formula.times.stop)
        self.vsids = Vsids(np.zeros(views // 2), zeros(views // 2), zeros(views // 2), np.arange(1, views, 2))
        self.vsids.activity[0] = 1
        self.analysis = Analysis(zeros(events), zeros(views), zeros(events), zeros(views), zeros(2 * views + 64))
        literals, first = zeros(len(formula.literals) + self._room_for_literals + 2 * views), zeros(room + 1)
        literals[: len(formula.literals)], first[: self.given + 1] = formula.literals, formula.clause_ends
        self.clauses = Clauses(literals, first, zeros(room), zeros(room), zeros(views), zeros(2 * room, WATCH_COLUMNS))
        rows = ints(formula.lags).reshape(-1, 4)
        listed_under = np.concatenate([rows[:, EARLIER], rows[:, CHOICE]])
        order = np.argsort(listed_under, kind="stable")
        self._all_lags = listed_under[order], np.concatenate([rows, rows])[order]
        self.state = UNKNOWN
        self._most_learnt = 0

    @property
    def lower(self) -> Ints:
        """By view. Once the formula is satisfied, these are the values."""
        return self.trail.lower

    def set_phases(self, choices: Ints) -> None:
        self.vsids.saved_phase[choices >> 1] = choices

    def start(self, earliest: Ints, latest: Ints) -> None:
        """Forgets what was learnt, all but which choices matter, and takes new windows for the times."""
        _undo_all(self.trail, self.vsids)
        self.lower[:], self.trail.counts[CLAUSES] = 0, self.given
        self.lower[ALWAYS], self.lower[self.times], self.lower[self.times + 1] = 1, earliest, 1 - latest
        self._most_learnt = min(_FIRST_LEARNT, self._room_for_learnt)
        self.tighten(earliest, latest)

    def tighten(self, earliest: Ints, latest: Ints) -> None:
        _undo_all(self.trail, self.vsids)
        np.maximum.at(self.lower, self.times, earliest)
        np.maximum.at(self.lower, self.times + 1, 1 - latest)
        self.trail.counts[IS_FULL] = False
        self._begin_anew()

    def step(self) -> int:
        """Searches for a few milliseconds, and gives the work done."""
        most = self.given + self._most_learnt
        self.state = _search(self.trail, self.vsids, self.clauses, self.lags, self.analysis, most)
        work = 15 + int(self.trail.counts[STEPS]) // _STEPS_PER_WORK
        if self.state == _DATABASE_FULL:
            _undo_all(self.trail, self.vsids)
            self._reduce_learnt()
            self._most_learnt = min(self._room_for_learnt, self._most_learnt + self._most_learnt // 20)
            self._begin_anew()
            work += 200 + most // 10
        return work

    def _begin_anew(self) -> None:
        listed_under, rows = self._all_lags
        possible = self.lower[rows[:, CHOICE] ^ 1] == 0
        self.lags = Lags(np.searchsorted(listed_under[possible], np.arange(len(self.lower) + 1)), rows[possible])
        _begin_anew(self.trail, self.vsids, self.clauses)
        self.state = UNSATISFIABLE if (self.lower[::2] + self.lower[1::2] > 1).any() else SEARCHING

    def _reduce_learnt(self) -> None:
        clauses, given, count = self.clauses, self.given, self.trail.counts[CLAUSES]
        lbd, sizes = clauses.lbd[given:count], np.diff(clauses.first[given : count + 1])
        idle = self.trail.counts[CONFLICTS] - clauses.used_at[given:count]
        by_worth = np.argsort(lbd * (idle + _RECENT), kind="stable")[: len(lbd) // 2]
        is_kept = np.zeros(len(lbd), np.bool_)
        is_kept[by_worth[sizes[by_worth].cumsum() < self._room_for_literals // 2]] = True
        begin, stop = clauses.first[given], given + int(is_kept.sum())
        literals = clauses.literals[begin : clauses.first[count]][np.repeat(is_kept, sizes)]
        clauses.literals[begin : begin + len(literals)] = literals
        clauses.first[given + 1 : stop + 1] = begin + sizes[is_kept].cumsum()
        for column in (clauses.lbd, clauses.used_at):
            column[given:stop] = column[given:count][is_kept]
        self.trail.counts[CLAUSES] = stop
