"""The engine: expands batches of active states, stage by stage, until none is left."""

from collections.abc import Generator
from typing import Generic, NamedTuple

import numpy as np

from schemas.options import MultistageOptions
from solvers.compiled.kernels import NEVER, NONE, SLICE_WORK, Ints, copy_into, filled, ints, kernel, zeros
from solvers.search.incumbent import Incumbent, Plan, Point, nondominated
from solvers.search.multistage import stage as stages
from solvers.search.multistage.back_pointers import BackPointers, set_link
from solvers.search.multistage.model import Model
from solvers.search.multistage.stage import (
    ACTIVE,
    ACTIVE_COUNT,
    BACK_POINTER,
    DROPPED,
    NOTES,
    RESUME_BOUND,
    RESUME_DECISION,
    STATUS,
    STORED,
    Rules,
    Stage,
)
from solvers.search.multistage.state import BOUND, COMPLETE, DECISION, PARENT, SECOND, covered

_SELECTIONS = {"fifo": stages.FIFO, "lifo": stages.LIFO, "llb": stages.LLB, "in_turn": stages.IN_TURN}
_STEP_OVERHEAD = 25
_MOST_SUCCESSOR_CELLS = 1 << 18
_CHEAP_CELLS = 16_000
_MOVED_AT_ONCE = 1 << 15


class Batch(NamedTuple):
    """Room for the states that are being expanded."""

    rows: Ints
    states: Ints
    notes: Ints
    """Their BACK_POINTER is the link of their own decision."""


@kernel
def _take(
    stage: Stage, front: Ints, cutoff: int, in_turn: bool, batch: Batch, most: int, links: Ints, first_link: int
) -> tuple[int, int]:
    """Selects a batch and writes its back pointers. Gives how many states it took, and how many it fathomed."""
    taken, fathomed = stages.select(stage, front, cutoff, in_turn, batch.rows[:most])
    for place in range(taken):
        state, notes = batch.states[place], batch.notes[place]
        copy_into(state, stage.states[batch.rows[place]])
        copy_into(notes, stage.notes[batch.rows[place]])
        set_link(links, first_link + place, notes[BACK_POINTER], state[DECISION])
        notes[BACK_POINTER] = first_link + place
    return taken, fathomed


@kernel
def _filter_successors(successors: Ints, parents: Ints, front: Ints, whole: Ints) -> tuple[int, int, int]:
    """Closes up the successors that are new and may beat the front; complete ones go to `whole` instead.

    Gives how many there are of each, and how many were fathomed.
    """
    kept = complete = fathomed = 0
    for number in range(len(successors)):
        state = successors[number]
        parent = parents[state[PARENT]]
        if (state[BOUND], state[DECISION]) < (parent[RESUME_BOUND], parent[RESUME_DECISION]):
            continue
        if covered(front, state[BOUND], state[SECOND]):
            fathomed += 1
        elif state[COMPLETE]:
            copy_into(whole[complete], state[: whole.shape[1]])
            complete += 1
        else:
            if kept != number:
                copy_into(successors[kept], state)
            kept += 1
    return kept, complete, fathomed


def cheap_batch(model: Model[Plan]) -> int:
    """So many states cost about as much to expand as the Python around one step."""
    return max(1, _CHEAP_CELLS // max(1, model.branching * model.layout.width))


def buffer_bytes(model: Model[Plan]) -> int:
    """What a search needs for the successors of one batch."""
    return 3 * 8 * max(_MOST_SUCCESSOR_CELLS, model.branching * model.layout.width)


class Search(Generic[Plan]):
    """Holds the stages and does the steps. Its subclasses decide which stage is next, and what if one is full."""

    def __init__(
        self, model: Model[Plan], incumbent: Incumbent[Plan], options: MultistageOptions, selection: str
    ) -> None:
        self.model, self.incumbent, self.options = model, incumbent, options
        layout = model.layout
        self.rules = Rules(
            layout.keys, layout.measures, _SELECTIONS[selection], options.bound_weight, options.dominance
        )
        self.stages: dict[int, Stage] = {0: stages.new_stage(1, layout.width)}
        self.discarded_bounds: tuple[Point, ...] = ()
        """Bounds on the states that were discarded without being eliminated."""
        self.back_pointers = BackPointers()
        self.generated = 0
        self._choice_first = options.fathoming and model.two_criteria and not incumbent.snapshot.optimal
        self._most_batch = max(1, _MOST_SUCCESSOR_CELLS // max(1, model.branching * layout.width))
        self._batch_size = min(self._most_batch, cheap_batch(model))
        shapes = (self._most_batch,), (self._most_batch, layout.width), (self._most_batch, NOTES)
        self._batch = Batch(*(np.empty(shape, np.int64) for shape in shapes))
        self._successors = np.empty((self._most_batch * model.branching, layout.width), np.int64)
        self._whole = np.empty((len(self._successors), COMPLETE), np.int64)
        self._seen_front: object = None
        self._front, self._cutoff = zeros(0, 2), NEVER
        root, above_root = model.root().reshape(1, -1), filled(NONE, 1, NOTES)
        if root[0, COMPLETE]:
            incumbent.offer(model.schedule(zeros(0)))
        else:
            stages.admit(self.stages[0], root, above_root, self.rules, 1, 0)

    def expand(self, number: int, most: int, cutoff: int = NEVER) -> tuple[Ints, Ints, Ints, int]:
        """Expands up to `most` states of a stage. Gives their rows and notes, their successors and the work done.

        The next call overwrites the arrays.
        """
        self._read_incumbent()
        most, batch, back_pointers = min(most, self._batch_size), self._batch, self.back_pointers
        if not back_pointers.has_room(most):
            self._compact_back_pointers(most)
        stage, in_turn = self.stages[number], self.rules.selection == stages.IN_TURN
        taken, fathomed = _take(
            stage, self._front, self._cutoff, in_turn, batch, most, back_pointers.links, back_pointers.size
        )
        back_pointers.size += taken
        rows, states, parents = batch.rows[:taken], batch.states[:taken], batch.notes[:taken]
        made = self.model.expand(states, min(cutoff, self._cutoff), self.options.exhaustion, self._successors)
        kept, complete, covered_count = _filter_successors(
            self._successors[: made.kept], parents, self._front, self._whole
        )
        self._offer(self._whole[:complete], parents)
        self.incumbent.count(
            states_generated=made.kept + made.exhausted + made.fathomed,
            states_exhausted=made.exhausted,
            states_fathomed=fathomed + made.fathomed + covered_count,
        )
        work = made.work + kept * (8 + states.shape[1]) // 200
        if taken:
            self._batch_size = min(self._most_batch, 4 * self._batch_size, max(1, SLICE_WORK * taken // (work + 1)))
        return rows, parents, self._successors[:kept], work + _STEP_OVERHEAD

    def admit(self, number: int, successors: Ints, parents: Ints, capacity: int) -> int:
        dealt_with, dominated = stages.admit(
            self.stages[number], successors, parents, self.rules, capacity, self.generated
        )
        self.generated += len(successors)
        self.incumbent.count(states_dominated=dominated)
        return dealt_with

    def rebuild(self, number: int, rows: Ints, room: int) -> Generator[int, None, None]:
        """Replaces a stage by one of the given room that holds only `rows`."""
        old, new = self.stages[number], stages.new_stage(room, self.model.layout.width)
        for first in range(0, len(rows), _MOVED_AT_ONCE):
            moved = rows[first : first + _MOVED_AT_ONCE]
            stages.move_states(old, moved, new, self.rules)
            yield len(moved) // 16
        self.stages[number] = new

    def active_rows(self, number: int) -> Ints:
        stage = self.stages[number]
        return np.flatnonzero(stage.notes[: stage.counts[STORED], STATUS] == ACTIVE)

    def undropped_rows(self, number: int) -> Ints:
        stage = self.stages[number]
        return np.flatnonzero(stage.notes[: stage.counts[STORED], STATUS] != DROPPED)

    def bounds_of(self, number: int, rows: Ints) -> list[Point]:
        """The least bounds among some states of a stage."""
        steps = np.empty((len(rows), 2), np.int64)
        count = stages.least_bounds(self.stages[number], rows, self.model.two_criteria, steps)
        return [(cost, second) for cost, second in steps[:count].tolist()]

    def discard(self, points: list[Point]) -> None:
        self.discarded_bounds = nondominated([*self.discarded_bounds, *points])

    def post_bound(self) -> None:
        """Between steps, each schedule not yet covered follows from an active state or from one discarded."""
        if self.model.exact:
            busy = [number for number, stage in self.stages.items() if stage.counts[ACTIVE_COUNT]]
            active = [point for number in busy for point in self.bounds_of(number, self.active_rows(number))]
            self.incumbent.raise_bound_set([*active, *self.discarded_bounds])

    def _read_incumbent(self) -> None:
        snapshot = self.incumbent.snapshot
        if snapshot.front is self._seen_front or not snapshot.front or not self.options.fathoming:
            return
        self._seen_front = snapshot.front
        if not self.model.two_criteria:
            self._cutoff = snapshot.least_cost
            return
        self._front = ints(snapshot.points)
        if self._choice_first:
            # The job's own schedule is proved before the rest of the front, which is far more work.
            self._cutoff = snapshot.least_cost + snapshot.tolerance + 1
            self.discard([(self._cutoff, 0)])

    def _offer(self, whole: Ints, parents: Ints) -> None:
        while len(whole):
            seconds = whole[:, SECOND] if self.model.two_criteria else zeros(len(whole))
            unusable = []
            for row, point in zip(*_undominated(whole[:, BOUND], seconds), strict=True):
                if not self.incumbent.snapshot.covers(*point):
                    decisions = self.back_pointers.decisions(
                        parents[whole[row, PARENT], BACK_POINTER], whole[row, DECISION]
                    )
                    self.incumbent.offer(solution := self.model.schedule(decisions))
                    if solution is None:
                        self.discard([point])
                        unusable.append(row)
            whole = np.delete(whole, unusable, axis=0) if unusable else whole[:0]

    def _compact_back_pointers(self, count: int) -> None:
        ends = []
        for stage in self.stages.values():
            notes = stage.notes[: stage.counts[STORED]]
            notes[notes[:, STATUS] != ACTIVE, BACK_POINTER] = NONE
            ends.append(notes[:, BACK_POINTER])
        self.back_pointers.make_room(count + sum(map(len, ends)) // 4, ends)


def _undominated(firsts: Ints, seconds: Ints) -> tuple[Ints, list[Point]]:
    order = np.lexsort((seconds, firsts))
    lowest = np.minimum.accumulate(seconds[order])
    rows = order[np.concatenate([[True], lowest[1:] < lowest[:-1]])]
    return rows, list(zip(firsts[rows].tolist(), seconds[rows].tolist(), strict=True))
