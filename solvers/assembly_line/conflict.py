"""Naming the batches whose deadlines cannot all be met."""

from collections.abc import Sequence

import numpy as np

from schemas.base import Notice
from solvers.assembly_line.bound import family_tolls
from solvers.assembly_line.outlook import Outlook, build_outlook
from solvers.assembly_line.problem import Problem
from solvers.assembly_line.shop import LineShop
from solvers.assembly_line.stages import LineStages
from solvers.kernels import NEVER, ints, zeros
from solvers.kind import Pausing
from solvers.narrowing import Clashes, is_impossible
from solvers.precedence import links_of, reversed_lists
from solvers.setups import dense_setups
from solvers.violations import listing

_PERIODS_TRIED = 2_000_000


class DeadlineClashes(Clashes):
    def __init__(self, shop: LineShop, problem: Problem, outlook: Outlook, earlier: Sequence[int]) -> None:
        self.shop, self.outlook, self.earlier = shop, outlook, earlier
        # Costs play no part in whether there is a schedule.
        self.problem = problem._replace(family=zeros(len(problem.run)), costs=dense_setups(zeros(1, 2, 1)))
        self.ids = [batch.id for batch in (*shop.batches, shop.frozen[-1].batch if shop.frozen else shop.on_line)]
        self.earliest_end = np.append(outlook.release, 0) + problem.passage + problem.run
        super().__init__(problem.deadline, self.earliest_end, np.flatnonzero(problem.deadline < NEVER).tolist())

    def notice(self, suspects: list[int]) -> Notice:
        ids = [self.ids[batch] for batch in suspects]
        return Notice(
            code="deadlines_clash", message=f"These cannot all meet their deadlines: {listing(ids)}.", ids=ids
        )

    def obvious(self) -> list[Notice]:
        if ids := [self.ids[batch] for batch in np.flatnonzero(self.earliest_end > self.problem.deadline)]:
            message = f"Even as early as releases and predecessors allow, these miss their deadlines: {listing(ids)}."
            return [Notice(code="deadline_too_early", message=message, ids=ids)]
        return self._overload()

    def _overload(self) -> list[Notice]:
        release, deadline = self.outlook.release, self.problem.deadline
        limited = np.flatnonzero(deadline[:-1] < NEVER)
        limited = limited[np.argsort(deadline[limited], kind="stable")]
        beginnings = np.unique(release[limited])
        for begin in beginnings[:: len(beginnings) * len(limited) // _PERIODS_TRIED + 1][::-1].tolist():
            inside = limited[release[limited] >= begin]
            ends = begin + self.problem.run[inside].cumsum() + np.maximum.accumulate(self.problem.passage[inside])
            if len(over := np.flatnonzero(ends > deadline[inside])):
                ids = [self.ids[batch] for batch in np.sort(inside[: over[0] + 1])]
                message = f"These have more work than fits between their releases and deadlines: {listing(ids)}."
                return [Notice(code="overload", message=message, ids=ids)]
        return []

    def quickly_impossible(self, suspects: list[int], memory: int) -> Pausing[bool]:
        """Without the other batches, which may only serve as buffers between these."""
        batches = [batch for batch in suspects if batch < len(self.shop.batches)]
        batches.sort(key=lambda batch: self.earlier[batch].bit_count())
        before = [
            [place for place, other in enumerate(batches) if self.earlier[batch] >> other & 1] for batch in batches
        ]
        kept, whole = ints([*batches, -1]), self.problem
        part = Problem(
            family=whole.family[kept],
            passage=whole.passage[kept],
            run=whole.run[kept],
            release=np.append(self.outlook.release, 0)[kept],
            deadline=whole.deadline[kept],
            before=links_of(before),
            after=links_of(reversed_lists(before)),
            costs=whole.costs,
        )
        outlook = build_outlook(part, np.arange(len(batches)))
        return is_impossible(LineStages(part, outlook, family_tolls(part), with_gaps=True), memory)

    def impossible(self, suspects: list[int], memory: int) -> Pausing[bool]:
        if len(suspects) <= 200 and (yield from self.quickly_impossible(suspects, memory)):
            return True
        deadline = np.full_like(self.problem.deadline, NEVER)
        deadline[suspects] = self.problem.deadline[suspects]
        relaxed = self.problem._replace(deadline=deadline)
        outlook = build_outlook(relaxed, self.outlook.by_deadline)
        return (yield from is_impossible(LineStages(relaxed, outlook, family_tolls(relaxed)), memory))
