"""Naming the batches whose deadlines cannot all be met."""

from collections.abc import Sequence

import numpy as np

from schemas.base import Notice
from solvers.compiled.changeovers import dense_setups
from solvers.compiled.kernels import NEVER, ints, zeros
from solvers.compiled.precedence import links_of, reversed_lists
from solvers.kinds.assembly_line.arrays import Arrays
from solvers.kinds.assembly_line.bound import family_duals
from solvers.kinds.assembly_line.presolve import Presolved, build_presolved
from solvers.kinds.assembly_line.shop import LineShop
from solvers.kinds.assembly_line.stages import LineStages
from solvers.model.violations import listing
from solvers.search.activity import Pausing
from solvers.search.conflict_refiner import ConflictRefiner, is_infeasible

_PERIODS_TRIED = 2_000_000


class DeadlineConflictRefiner(ConflictRefiner):
    def __init__(self, shop: LineShop, arrays: Arrays, presolved: Presolved, earlier: Sequence[int]) -> None:
        self.shop, self.presolved, self.earlier = shop, presolved, earlier
        # Costs play no part in whether there is a schedule.
        self.arrays = arrays._replace(family=zeros(len(arrays.run)), costs=dense_setups(zeros(1, 2, 1)))
        self.ids = [batch.id for batch in (*shop.batches, shop.frozen[-1].batch if shop.frozen else shop.on_line)]
        self.earliest_end = np.append(presolved.release, 0) + arrays.passage + arrays.run
        super().__init__(arrays.deadline, self.earliest_end, np.flatnonzero(arrays.deadline < NEVER).tolist())

    def notice(self, candidates: list[int]) -> Notice:
        ids = [self.ids[batch] for batch in candidates]
        return Notice(
            code="deadlines_clash", message=f"These cannot all meet their deadlines: {listing(ids)}.", ids=ids
        )

    def obvious(self) -> list[Notice]:
        if ids := [self.ids[batch] for batch in np.flatnonzero(self.earliest_end > self.arrays.deadline)]:
            message = f"Even as early as releases and predecessors allow, these miss their deadlines: {listing(ids)}."
            return [Notice(code="deadline_too_early", message=message, ids=ids)]
        return self._overload()

    def _overload(self) -> list[Notice]:
        release, deadline = self.presolved.release, self.arrays.deadline
        limited = np.flatnonzero(deadline[:-1] < NEVER)
        limited = limited[np.argsort(deadline[limited], kind="stable")]
        beginnings = np.unique(release[limited])
        for begin in beginnings[:: len(beginnings) * len(limited) // _PERIODS_TRIED + 1][::-1].tolist():
            inside = limited[release[limited] >= begin]
            ends = begin + self.arrays.run[inside].cumsum() + np.maximum.accumulate(self.arrays.passage[inside])
            if len(over := np.flatnonzero(ends > deadline[inside])):
                ids = [self.ids[batch] for batch in np.sort(inside[: over[0] + 1])]
                message = f"These have more work than fits between their releases and deadlines: {listing(ids)}."
                return [Notice(code="overload", message=message, ids=ids)]
        return []

    def quickly_infeasible(self, candidates: list[int], memory: int) -> Pausing[bool]:
        """Without the other batches, which may only serve as buffers between these."""
        batches = [batch for batch in candidates if batch < len(self.shop.batches)]
        batches.sort(key=lambda batch: self.earlier[batch].bit_count())
        before = [
            [place for place, other in enumerate(batches) if self.earlier[batch] >> other & 1] for batch in batches
        ]
        kept, whole = ints([*batches, -1]), self.arrays
        part = Arrays(
            family=whole.family[kept],
            passage=whole.passage[kept],
            run=whole.run[kept],
            release=np.append(self.presolved.release, 0)[kept],
            deadline=whole.deadline[kept],
            before=links_of(before),
            after=links_of(reversed_lists(before)),
            costs=whole.costs,
        )
        presolved = build_presolved(part, np.arange(len(batches)))
        return is_infeasible(LineStages(part, presolved, family_duals(part), with_gaps=True), memory)

    def infeasible(self, candidates: list[int], memory: int) -> Pausing[bool]:
        if len(candidates) <= 200 and (yield from self.quickly_infeasible(candidates, memory)):
            return True
        deadline = np.full_like(self.arrays.deadline, NEVER)
        deadline[candidates] = self.arrays.deadline[candidates]
        relaxed = self.arrays._replace(deadline=deadline)
        presolved = build_presolved(relaxed, self.presolved.by_deadline)
        return (yield from is_infeasible(LineStages(relaxed, presolved, family_duals(relaxed)), memory))
