"""The modes that have material waiting, as a tournament tree, for shops too large to look at all for each load."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NONE, Floats, Ints, filled, inlined, kernel, zeros
from solvers.kinds.forge_cell.arrays import Arrays

_MOST_MODES_TO_SCAN = 500
_FAMILIES = 1 << 32


class Queues(NamedTuple):
    """The leaves are the modes by machine and family. Each node holds the best waiting mode below it, or NONE."""

    tree: Ints
    leaf: Ints
    """By mode."""
    score: Floats
    """By mode."""
    label: Ints
    """The machine and family of each leaf, rising."""


_NO_QUEUES = Queues(zeros(0), zeros(0), np.zeros(0), zeros(0))


def new_queues(arrays: Arrays) -> Queues:
    modes, count = arrays.modes, len(arrays.modes.machine)
    if count <= _MOST_MODES_TO_SCAN or np.diff(modes.of_machine.first).max() <= _MOST_MODES_TO_SCAN:
        return _NO_QUEUES
    label = modes.machine * _FAMILIES + arrays.family[modes.operation]
    order = np.argsort(label)
    return Queues(filled(NONE, 2 * count), count + np.argsort(order), np.zeros(count), label[order])


@inlined
def _better(queues: Queues, one: int, other: int) -> int:
    if one == NONE or other == NONE:
        return max(one, other)
    return one if (queues.score[one], other) > (queues.score[other], one) else other


@kernel
def enter(queues: Queues, mode: int, is_waiting: bool, score: float) -> None:
    node, queues.score[mode] = queues.leaf[mode], score
    queues.tree[node] = mode if is_waiting else NONE
    while node > 1:
        node >>= 1
        queues.tree[node] = _better(queues, queues.tree[2 * node], queues.tree[2 * node + 1])


@inlined
def _first_leaf(queues: Queues, label: int) -> int:
    low, high = 0, len(queues.label)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if queues.label[middle] < label else (low, middle)
    return len(queues.label) + low


@kernel
def best_waiting(queues: Queues, machine: int, family: int, of_any_family: bool) -> int:
    first = machine * _FAMILIES + (0 if of_any_family else family)
    low, high = _first_leaf(queues, first), _first_leaf(queues, first + (_FAMILIES if of_any_family else 1))
    best = NONE
    while low < high:
        if low & 1:
            best = _better(queues, best, queues.tree[low])
        if high & 1:
            best = _better(queues, best, queues.tree[high - 1])
        low, high = (low + 1) >> 1, high >> 1
    return best
