"""The conflict refiner: finds a group of things whose hard limits cannot all hold, and makes it small."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from schemas.base import Notice
from schemas.options import MultistageOptions
from solvers.compiled.kernels import NEVER, Ints
from solvers.search.activity import Activity, Pausing
from solvers.search.incumbent import Incumbent
from solvers.search.multistage.model import Model
from solvers.search.multistage.passes import widening_passes

_WORK_FOR_ONE_TRIAL = 300_000


def is_infeasible(model: Model[Any], memory: int) -> Pausing[bool]:
    """Whether a short search proves that `model` has no schedule."""
    incumbent: Incumbent[Any] = Incumbent()
    spent = 0
    for work in widening_passes(model, incumbent, MultistageOptions(), memory):
        spent += work
        yield work
        if incumbent.best is not None or spent > _WORK_FOR_ONE_TRIAL:
            return False
    return incumbent.snapshot.settled and incumbent.best is None


class ConflictRefiner(ABC):
    def __init__(self, deadline: Ints, earliest_end: Ints, candidates: list[int]) -> None:
        """`candidates` are all the things that can be to blame."""
        limited = np.flatnonzero(deadline < NEVER)
        self._tightest_first = limited[np.argsort((deadline - earliest_end)[limited], kind="stable")].tolist()
        self._by_deadline = limited[np.argsort(deadline[limited], kind="stable")].tolist()
        self._candidates = candidates

    @abstractmethod
    def notice(self, candidates: list[int]) -> Notice: ...

    @abstractmethod
    def quickly_infeasible(self, candidates: list[int], memory: int) -> Pausing[bool]:
        """True only if these alone rule out every schedule. Its work must not depend on how many others there are."""

    def infeasible(self, candidates: list[int], memory: int) -> Pausing[bool]:
        """The same, by a test that may be slower and sharper."""
        return self.quickly_infeasible(candidates, memory)

    def probe(self, incumbent: Incumbent[Any], memory: int) -> Activity:
        """While there is no schedule, tries small groups: a search of the whole would bury their conflict."""
        tightest = [self._tightest_first[:size] for size in (4, 8, 16) if size <= len(self._tightest_first)]
        due_together = [self._by_deadline[first : first + 10] for first in range(0, len(self._by_deadline) - 1, 5)]
        for group in tightest + due_together:
            if incumbent.best is not None:
                return
            if (yield from self.quickly_infeasible(group, memory)):
                self._candidates = sorted(group)
                incumbent.raise_bound(NEVER)
                return

    def refine(self, reasons: list[Notice], memory: int) -> Activity:
        """A deletion filter (Chinneck and Dravnieks, 1991): drops candidates in large groups, then one by one."""
        candidates = self._candidates
        reasons[:] = [self.notice(candidates)]
        group = len(candidates)
        while group > 1:
            group, first = (group + 1) // 2, 0
            while first < len(candidates):
                others = candidates[:first] + candidates[first + group :]
                if others and (yield from self.infeasible(others, memory)):
                    candidates = others
                    reasons[:] = [self.notice(candidates)]
                else:
                    first += group
