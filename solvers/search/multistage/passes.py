"""The two ways to run the engine: branch and bound within a stage capacity, or beam search of growing width."""

from collections.abc import Callable, Generator

import numpy as np

from schemas.options import MultistageOptions
from solvers.compiled.kernels import NEVER, Ints
from solvers.search.incumbent import Incumbent, Plan, Snapshot
from solvers.search.multistage import stage as stages
from solvers.search.multistage.back_pointers import warm_up_back_pointers
from solvers.search.multistage.model import Model
from solvers.search.multistage.search import Search, buffer_bytes, cheap_batch
from solvers.search.multistage.stage import ACTIVE_COUNT, STORED, bytes_per_state
from solvers.search.multistage.state import BOUND, DECISION

_DEEP_BATCH = 16
_WORK_BETWEEN_BOUNDS = 2000
_BRIEF_WORK = 400_000
_WIDENING = 4
_WORK_AROUND_A_STAGE = 120
_MOST_WIDTH = 1 << 20
"""Choosing the best of a wider stage would be one step too long for a prompt stop."""


class ExactSearch(Search[Plan]):
    """A state whose successors do not all fit into the next stage stays active, so nothing is ever lost."""

    def __init__(
        self, model: Model[Plan], incumbent: Incumbent[Plan], options: MultistageOptions, capacity: int
    ) -> None:
        super().__init__(model, incumbent, options, options.selection)
        self.capacity = capacity
        self.held = np.zeros(model.stages + 2, np.int64)
        self.top_rank = np.full(model.stages + 2, np.inf)
        self._note(0)

    def run(self) -> Generator[int, None, None]:
        unposted = 0
        while (number := self._next_stage()) is not None:
            room = self.capacity - int(self.held[number + 1])
            # Batches grow with the stage: few states would leave the selection rule nothing to choose from.
            most = max(_DEEP_BATCH, int(self.held[number]) // 4) if self.options.selection != "fifo" else room
            rows, parents, successors, work = self.expand(number, min(most, max(1, room // 2)))
            yield from self._make_room(number + 1, min(room, len(successors)))
            successors = successors[np.lexsort((successors[:, DECISION], successors[:, BOUND]))]
            dealt_with = self.admit(number + 1, successors, parents, self.capacity)
            stages.postpone(self.stages[number], rows, successors[dealt_with:], self.rules)
            self._note(number)
            self._note(number + 1)
            unposted += work
            if unposted > _WORK_BETWEEN_BOUNDS + 50 * len(self.stages) + self.held.sum() // 4:
                self.post_bound()
                unposted = 0
            yield work + len(successors) // 8
        self.post_bound()

    def _next_stage(self) -> int | None:
        reached = len(self.stages)
        # Waiting for a quarter of the next stage to be free spares generating the same successors over and over.
        has_room = self.held[1 : reached + 1] < self.capacity - self.capacity // 4
        ready = np.flatnonzero((self.held[:reached] > 0) & has_room)[::-1]
        return int(ready[self.top_rank[ready].argmin()]) if len(ready) else None

    def _note(self, number: int) -> None:
        stage = self.stages[number]
        self.held[number] = stage.counts[ACTIVE_COUNT]
        self.top_rank[number] = stage.rank[stage.queue[0]] if self.held[number] else np.inf

    def _make_room(self, number: int, count: int) -> Generator[int, None, None]:
        """Makes room for `count` more states. Expanded ones are forgotten once the stage is at its full size."""
        if number not in self.stages:
            self.stages[number] = stages.new_stage(max(4, count), self.model.layout.width)
        stage = self.stages[number]
        if stage.counts[STORED] + count > len(stage.states):
            rows = self.undropped_rows(number)
            if len(rows) + count > self.capacity * 3 // 2:
                rows = self.active_rows(number)
            yield from self.rebuild(number, rows, 2 * min(len(rows) + count, self.capacity))


class BeamSearch(Search[Plan]):
    """Goes through the stages once and keeps the best `width` states of each. The others still bound the optimum."""

    def __init__(
        self, model: Model[Plan], incumbent: Incumbent[Plan], options: MultistageOptions, width: int, widest: int
    ) -> None:
        super().__init__(model, incumbent, options, "in_turn")
        self.width = min(width, widest)
        self.truncated = False
        # A stage that holds all successors of a cheap batch is truncated only once.
        self._first_room = 2 * min(widest, cheap_batch(model) * max(1, model.branching))
        self._full_room = max(self._first_room, 2 * self.width)

    def run(self) -> Generator[int, None, None]:
        number = unposted = 0
        while held := int(self.stages[number].counts[ACTIVE_COUNT]):
            room = min(max(4 * held, self._first_room), self._full_room)
            self.stages[number + 1] = stages.new_stage(room, self.model.layout.width)
            entry_bound = NEVER
            while self.stages[number].counts[ACTIVE_COUNT]:
                _, parents, successors, work = self.expand(number, self.width, entry_bound)
                while len(successors := successors[self.admit(number + 1, successors, parents, NEVER) :]):
                    entry_bound = min(entry_bound, (yield from self._make_room(number + 1)))
                    successors = successors[successors[:, BOUND] < entry_bound]
                unposted += work
                yield work
            del self.stages[number]
            number += 1
            if self.stages[number].counts[ACTIVE_COUNT] > self.width:
                self._sort_beam(number)
            if unposted > _WORK_BETWEEN_BOUNDS:
                self.post_bound()
                unposted = 0
        self.post_bound()

    def _make_room(self, number: int) -> Generator[int, None, int]:
        """Gives a bound at which further states need not be made, as the stage is full of better ones."""
        stage = self.stages[number]
        if stage.counts[ACTIVE_COUNT] <= self.width:
            yield from self.rebuild(number, self.active_rows(number), min(4 * len(stage.states), self._full_room))
            return NEVER
        kept, discarded = self._truncate(number)
        yield from self.rebuild(number, kept, self._full_room)
        if self.model.two_criteria or self.rules.weight != 1:
            return NEVER
        entry_bound = int(stage.states[discarded[0], BOUND]) + 1
        self.discard([(entry_bound, 0)])
        return entry_bound

    def _sort_beam(self, number: int) -> None:
        """The best go first: their successors then fill the next stage with good states early."""
        stage, (kept, discarded) = self.stages[number], self._truncate(number)
        stages.requeue(stage, kept[stage.rank[kept].argsort()], discarded)

    def _truncate(self, number: int) -> tuple[Ints, Ints]:
        """The best active rows of a stage, and the others with their best one first. Those are discarded."""
        stage = self.stages[number]
        held = stage.counts[ACTIVE_COUNT]
        stages.list_active(stage, rows := np.empty(held, np.int64), merits := np.empty(held, np.complex128))
        rows = rows[merits.argpartition(self.width)]
        self.discard(self.bounds_of(number, rows[self.width :]))
        self.truncated = True
        return rows[: self.width], rows[self.width :]


def exact_search(
    model: Model[Plan], incumbent: Incumbent[Plan], options: MultistageOptions, memory: int
) -> Generator[int, None, None]:
    """Searches to the end, if `memory` bytes hold at least one state for each stage."""
    warm_up_back_pointers()
    per_capacity = (model.stages + 3) * (2 * bytes_per_state(model.layout.width) + 96)
    capacity = min((memory - buffer_bytes(model)) // per_capacity, options.stage_capacity or NEVER, _MOST_WIDTH)
    incumbent.out_of_memory = capacity < 1
    # With two criteria, the first search proves the chosen schedule and the second the rest of the front.
    for _ in range(1 + model.two_criteria):
        if capacity > 0 and not incumbent.snapshot.settled:
            yield from ExactSearch(model, incumbent, options, capacity).run()


def widening_passes(
    latest_model: Model[Plan] | Callable[[], Generator[int, None, Model[Plan]]],
    incumbent: Incumbent[Plan],
    options: MultistageOptions,
    memory: int,
) -> Generator[int, None, None]:
    """Complete anytime beam search (Zhang, 1998): widens until all is proved or `memory` bytes are too few."""
    width = 0
    while not incumbent.snapshot.settled:
        model = latest_model if isinstance(latest_model, Model) else (yield from latest_model())
        # Three stages of twice the width live at once, and each state keeps a few back pointers.
        per_width = 6 * bytes_per_state(model.layout.width) + 16 * (model.stages + 32)
        widest = min((memory - buffer_bytes(model)) // per_width, options.stage_capacity or NEVER, _MOST_WIDTH)
        if widest < 1 or not model.promising:
            return
        width = width or cheap_batch(model)
        beam = BeamSearch(model, incumbent, options, width, widest)
        spent = 1
        for work in beam.run():
            spent += work
            yield work
        if beam.truncated:
            if width >= widest:
                return
            # A pass that was mostly Python can be widened much more at little cost.
            width *= _WIDENING * min(4, 1 + _WORK_AROUND_A_STAGE * model.stages // spent)
        elif not (model.two_criteria and incumbent.snapshot.optimal):
            return


def solve_briefly(model: Model[Plan], memory: int) -> Generator[int, None, Snapshot[Plan]]:
    """For a relaxation, on an incumbent of its own. Its bound is true whether or not it is settled."""
    incumbent: Incumbent[Plan] = Incumbent()
    spent = 0
    for work in widening_passes(model, incumbent, MultistageOptions(), memory):
        yield work
        if (spent := spent + work) > _BRIEF_WORK:
            break
    return incumbent.snapshot
