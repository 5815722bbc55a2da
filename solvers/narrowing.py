"""Narrowing down why an instance has no schedule."""

from collections.abc import Callable, Generator, Iterator
from typing import Any

from schemas.options import MultistageOptions
from solvers.board import Board
from solvers.kernels import Ints
from solvers.multistage.model import Model
from solvers.multistage.passes import widening_passes

_WORK_FOR_ONE_TRIAL = 300_000


def is_impossible(model: Model[Any], memory: int) -> Generator[int, None, bool]:
    """Whether a short search proves that `model` has no schedule."""
    board: Board[Any] = Board()
    spent = 0
    for work in widening_passes(model, board, MultistageOptions(), memory):
        spent += work
        yield work
        if board.best is not None or spent > _WORK_FOR_ONE_TRIAL:
            return False
    return board.standing.settled and board.best is None


def groups_to_suspect(tightest_first: Ints, by_deadline: Ints) -> Iterator[Ints]:
    """The things with the least slack, then those that are due at about the same time."""
    yield from (tightest_first[:size] for size in (4, 8, 16) if size <= len(tightest_first))
    yield from (by_deadline[first : first + 10] for first in range(0, len(by_deadline) - 1, 5))


def narrow(
    suspects: list[int], still_impossible: Callable[[list[int]], Generator[int, None, bool]]
) -> Generator[int, None, None]:
    """Takes out of `suspects`, in place, whatever the clash does not need: first in large groups, then one by one."""
    group = len(suspects)
    while group > 1:
        group = (group + 1) // 2
        first = 0
        while first < len(suspects):
            others = suspects[:first] + suspects[first + group :]
            if others and (yield from still_impossible(others)):
                suspects[:] = others
                yield 0
            else:
                first += group
