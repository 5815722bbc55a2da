"""Back pointers: the decisions that led to each state, shared between states like the branches of a tree."""

from collections.abc import Sequence

import numpy as np

from solvers.compiled.kernels import NONE, Ints, inlined, ints, kernel, zeros

_EARLIER, _DECISION = 0, 1
_FIRST_ROOM = 1 << 12


@inlined
def set_link(links: Ints, place: int, earlier: int, decision: int) -> None:
    links[place, _EARLIER], links[place, _DECISION] = earlier, decision


@kernel
def _mark(links: Ints, ends: Ints, new_place: Ints) -> None:
    for end in ends:
        while end != NONE and new_place[end] == 0:
            new_place[end] = 1
            end = links[end, _EARLIER]


@kernel
def _compact(links: Ints, new_place: Ints) -> int:
    kept = 0
    for old in range(len(new_place)):
        if new_place[old]:
            earlier = links[old, _EARLIER]
            links[kept, _EARLIER] = NONE if earlier == NONE else new_place[earlier]
            links[kept, _DECISION] = links[old, _DECISION]
            new_place[old] = kept
            kept += 1
    return kept


class BackPointers:
    def __init__(self) -> None:
        self.links = zeros(_FIRST_ROOM, 2)
        self.size = 0

    def has_room(self, count: int) -> bool:
        return self.size + count <= len(self.links)

    def decisions(self, end: int, last: int) -> Ints:
        """The decisions from the root, which has none of its own, through `end` to `last`."""
        path = [last]
        while end != NONE:
            end, decision = self.links[end].tolist()
            path.append(decision)
        return ints(path[-2::-1])

    def make_room(self, count: int, ends_in_use: Sequence[Ints]) -> None:
        """Forgets the branches that lead to none of `ends_in_use`, which are renumbered in place."""
        new_place = zeros(self.size)
        for ends in ends_in_use:
            _mark(self.links, ends.copy(), new_place)
        self.size = _compact(self.links, new_place)
        for ends in ends_in_use:
            linked = ends != NONE
            ends[linked] = new_place[ends[linked]]
        room = 3 * (self.size + count)
        if room > len(self.links):
            self.links = np.concatenate([self.links[: self.size], np.empty((room - self.size, 2), np.int64)])


def warm_up_back_pointers() -> None:
    """Small searches never fill the links, so these kernels would else be compiled in the middle of a large one."""
    BackPointers().make_room(0, [zeros(0)])
