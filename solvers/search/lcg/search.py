"""Decides choices, propagates, and learns from each dead end, until the formula is satisfied or refuted."""

import numpy as np

from solvers.compiled.kernels import NONE, Ints, ints, kernel, zeros
from solvers.search.lcg.analysis import Blame, learn
from solvers.search.lcg.formula import ALWAYS, Formula
from solvers.search.lcg.propagation import CHOICE, EARLIER, WATCH_COLUMNS, Clauses, Lags, propagate, watch
from solvers.search.lcg.trail import (
    CLAUSES,
    COUNTS,
    DEAD_ENDS,
    DECIDED,
    DEPTH,
    EVENT_COLUMNS,
    EVENTS,
    HANDLED,
    IS_FULL,
    QUEUED,
    RESTART_AT,
    STEPS,
    Agenda,
    Trail,
    go_back,
    next_open,
    promote,
    record,
)

SEARCHING, SATISFIED, REFUTED, STUCK, _CROWDED = range(5)
_STEPS_PER_WORK = 230
_SLICE_STEPS = 400_000
_FIRST_LEARNT = 2000
_MOST_MEMORY = 64 << 20
_FADING = 0.95
_DEAD_ENDS_IN_ONE_RUN = 200
_RECENT = 300
"""A clause that has been of no use for this many dead ends is worth half as much."""


@kernel
def _begin_anew(trail: Trail, agenda: Agenda, clauses: Clauses) -> None:
    """With no decision made: watches every clause, and has every side looked at again."""
    counts = trail.counts
    clauses.first_watch[:], trail.latest[:], agenda.place[:] = NONE, NONE, NONE
    for clause in range(counts[CLAUSES] - 1, -1, -1):
        one, other = clauses.claims[clauses.first[clause]], clauses.claims[clauses.first[clause] + 1]
        watch(clauses, 2 * clause, one, other)
        watch(clauses, 2 * clause + 1, other, one)
    counts[EVENTS] = counts[HANDLED] = counts[DEPTH] = counts[QUEUED] = 0
    for side in range(len(trail.lower)):
        if 1 < side < trail.first_choice or trail.lower[side]:
            record(trail, side, trail.lower[side], DECIDED, 0, 0)
        if side >= trail.first_choice and side & 1:
            counts[QUEUED] += 1
            promote(agenda, side >> 1, counts[QUEUED] - 1)


@kernel
def _undo_all(trail: Trail, agenda: Agenda) -> None:
    go_back(trail, agenda, 0)


@kernel
def _search(trail: Trail, agenda: Agenda, clauses: Clauses, lags: Lags, blame: Blame, most_clauses: int) -> int:
    counts = trail.counts
    counts[STEPS] = 0
    while counts[STEPS] < _SLICE_STEPS:
        if not propagate(trail, clauses, lags):
            if counts[IS_FULL] or not counts[DEPTH] or not learn(trail, agenda, clauses, blame):
                return STUCK if counts[IS_FULL] else REFUTED
            counts[DEAD_ENDS] += 1
            agenda.activity[0] /= _FADING
            if agenda.activity[0] > 1e100:
                for variable in range(len(agenda.activity)):
                    agenda.activity[variable] *= 1e-100
            room = len(clauses.claims) - clauses.first[counts[CLAUSES]]
            if counts[CLAUSES] >= most_clauses or room < len(trail.lower):
                return _CROWDED
        elif counts[DEAD_ENDS] >= counts[RESTART_AT]:
            counts[RESTART_AT] = counts[DEAD_ENDS] + _DEAD_ENDS_IN_ONE_RUN
            go_back(trail, agenda, 0)
        else:
            variable = next_open(trail, agenda)
            if variable == NONE:
                return SATISFIED
            counts[DEPTH] += 1
            if not record(trail, agenda.habit[variable], 1, DECIDED, 0, 0):
                return STUCK
    return SEARCHING


class Learner:
    """What it has learnt stays true for as long as the times' windows only shrink."""

    def __init__(self, formula: Formula, memory: int) -> None:
        """`memory` is what it may use beyond the formula's own size, in bytes."""
        memory = min(memory, _MOST_MEMORY)
        self._room_for_claims, self._room_for_learnt = memory // 64, memory // 2048
        sides, self.given = formula.sides, len(formula.clause_ends) - 1
        events, room = sides + memory // 256, self.given + self._room_for_learnt
        self.times = ints(formula.times)
        self.trail = Trail(zeros(sides), zeros(sides), zeros(events, EVENT_COLUMNS), zeros(COUNTS), formula.times.stop)
        self.agenda = Agenda(np.zeros(sides // 2), zeros(sides // 2), zeros(sides // 2), np.arange(1, sides, 2))
        self.agenda.activity[0] = 1
        self.blame = Blame(zeros(events), zeros(sides), zeros(events), zeros(sides), zeros(2 * sides + 64))
        claims, first = zeros(len(formula.claims) + self._room_for_claims + 2 * sides), zeros(room + 1)
        claims[: len(formula.claims)], first[: self.given + 1] = formula.claims, formula.clause_ends
        self.clauses = Clauses(claims, first, zeros(room), zeros(room), zeros(sides), zeros(2 * room, WATCH_COLUMNS))
        rows = ints(formula.lags).reshape(-1, 4)
        listed_under = np.concatenate([rows[:, EARLIER], rows[:, CHOICE]])
        order = np.argsort(listed_under, kind="stable")
        self._all_lags = listed_under[order], np.concatenate([rows, rows])[order]
        self.state = STUCK
        self._most_learnt = 0

    @property
    def lower(self) -> Ints:
        """By side. Once the formula is satisfied, these are the values."""
        return self.trail.lower

    def prefer(self, choices: Ints) -> None:
        self.agenda.habit[choices >> 1] = choices

    def start(self, earliest: Ints, latest: Ints) -> None:
        """Forgets what was learnt, all but which choices matter, and takes new windows for the times."""
        _undo_all(self.trail, self.agenda)
        self.lower[:], self.trail.counts[CLAUSES] = 0, self.given
        self.lower[ALWAYS], self.lower[self.times], self.lower[self.times + 1] = 1, earliest, 1 - latest
        self._most_learnt = min(_FIRST_LEARNT, self._room_for_learnt)
        self.narrow(earliest, latest)

    def narrow(self, earliest: Ints, latest: Ints) -> None:
        _undo_all(self.trail, self.agenda)
        np.maximum.at(self.lower, self.times, earliest)
        np.maximum.at(self.lower, self.times + 1, 1 - latest)
        self.trail.counts[IS_FULL] = False
        self._begin_anew()

    def step(self) -> int:
        """Searches for a few milliseconds, and gives the work done."""
        most = self.given + self._most_learnt
        self.state = _search(self.trail, self.agenda, self.clauses, self.lags, self.blame, most)
        work = 15 + int(self.trail.counts[STEPS]) // _STEPS_PER_WORK
        if self.state == _CROWDED:
            _undo_all(self.trail, self.agenda)
            self._forget_half()
            self._most_learnt = min(self._room_for_learnt, self._most_learnt + self._most_learnt // 20)
            self._begin_anew()
            work += 200 + most // 10
        return work

    def _begin_anew(self) -> None:
        listed_under, rows = self._all_lags
        possible = self.lower[rows[:, CHOICE] ^ 1] == 0
        self.lags = Lags(np.searchsorted(listed_under[possible], np.arange(len(self.lower) + 1)), rows[possible])
        _begin_anew(self.trail, self.agenda, self.clauses)
        self.state = REFUTED if (self.lower[::2] + self.lower[1::2] > 1).any() else SEARCHING

    def _forget_half(self) -> None:
        clauses, given, count = self.clauses, self.given, self.trail.counts[CLAUSES]
        glue, sizes = clauses.glue[given:count], np.diff(clauses.first[given : count + 1])
        idle = self.trail.counts[DEAD_ENDS] - clauses.used_at[given:count]
        by_worth = np.argsort(glue * (idle + _RECENT), kind="stable")[: len(glue) // 2]
        is_kept = np.zeros(len(glue), np.bool_)
        is_kept[by_worth[sizes[by_worth].cumsum() < self._room_for_claims // 2]] = True
        begin, stop = clauses.first[given], given + int(is_kept.sum())
        claims = clauses.claims[begin : clauses.first[count]][np.repeat(is_kept, sizes)]
        clauses.claims[begin : begin + len(claims)] = claims
        clauses.first[given + 1 : stop + 1] = begin + sizes[is_kept].cumsum()
        for column in (clauses.glue, clauses.used_at):
            column[given:stop] = column[given:count][is_kept]
        self.trail.counts[CLAUSES] = stop
