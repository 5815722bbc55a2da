"""Finding, and narrowing down, a group of things whose hard limits clash."""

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


def is_impossible(model: Model[Any], memory: int) -> Pausing[bool]:
    """Whether a short search proves that `model` has no schedule."""
    incumbent: Incumbent[Any] = Incumbent()
    spent = 0
    for work in widening_passes(model, incumbent, MultistageOptions(), memory):
        spent += work
        yield work
        if incumbent.best is not None or spent > _WORK_FOR_ONE_TRIAL:
            return False
    return incumbent.snapshot.settled and incumbent.best is None


class Clashes(ABC):
    def __init__(self, deadline: Ints, earliest_end: Ints, suspects: list[int]) -> None:
        """`suspects` are all the things that can be to blame."""
        limited = np.flatnonzero(deadline < NEVER)
        self._tightest_first = limited[np.argsort((deadline - earliest_end)[limited], kind="stable")].tolist()
        self._by_deadline = limited[np.argsort(deadline[limited], kind="stable")].tolist()
        self._suspects = suspects

    @abstractmethod
    def notice(self, suspects: list[int]) -> Notice: ...

    @abstractmethod
    def quickly_impossible(self, suspects: list[int], memory: int) -> Pausing[bool]:
        """True only if these alone rule out every schedule. Its work must not depend on how many others there are."""

    def impossible(self, suspects: list[int], memory: int) -> Pausing[bool]:
        """The same, by a test that may be slower and sharper."""
        return self.quickly_impossible(suspects, memory)

    def hunt(self, incumbent: Incumbent[Any], memory: int) -> Activity:
        """While there is no schedule, tries small groups: a search of the whole would bury a clash among the others."""
        tightest = [self._tightest_first[:size] for size in (4, 8, 16) if size <= len(self._tightest_first)]
        due_together = [self._by_deadline[first : first + 10] for first in range(0, len(self._by_deadline) - 1, 5)]
        for group in tightest + due_together:
            if incumbent.best is not None:
                return
            if (yield from self.quickly_impossible(group, memory)):
                self._suspects = sorted(group)
                incumbent.raise_bound(NEVER)
                return

    def explain(self, reasons: list[Notice], memory: int) -> Activity:
        """Clears whatever the clash does not need: first in large groups, then one by one."""
        suspects = self._suspects
        reasons[:] = [self.notice(suspects)]
        group = len(suspects)
        while group > 1:
            group, first = (group + 1) // 2, 0
            while first < len(suspects):
                others = suspects[:first] + suspects[first + group :]
                if others and (yield from self.impossible(others, memory)):
                    suspects = others
                    reasons[:] = [self.notice(suspects)]
                else:
                    first += group
