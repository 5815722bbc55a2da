"""Precedence as kernels read it."""

import graphlib
import heapq
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import Flags, Ints, ints


class Links(NamedTuple):
    """Lists of different lengths: that of thing i is `to[first[i] : first[i + 1]]`."""

    first: Ints
    to: Ints


def links_of(lists: Sequence[Sequence[int]]) -> Links:
    return Links(ints(np.cumsum([0, *map(len, lists)])), ints(list(chain.from_iterable(lists))))


def reversed_lists(lists: Sequence[Sequence[int]], count: int | None = None) -> list[list[int]]:
    """Who lists each thing. `count` is needed where the things listed are of another sort than those that list them."""
    others: list[list[int]] = [[] for _ in range(len(lists) if count is None else count)]
    for thing, linked in enumerate(lists):
        for other in linked:
            others[other].append(thing)
    return others


def closure(linked: Sequence[Sequence[int]], order: Sequence[int]) -> tuple[list[int], list[int]]:
    """For each thing, as bit sets: all that it reaches, and what it reaches in two links or more.

    In `order`, each thing comes after those that it links to.
    """
    reached, indirectly = [0] * len(linked), [0] * len(linked)
    for thing in order:
        for other in linked[thing]:
            indirectly[thing] |= reached[other]
            reached[thing] |= 1 << other
        reached[thing] |= indirectly[thing]
    return reached, indirectly


def as_matrix(bit_sets: Sequence[int], members: int) -> Flags:
    size = members // 8 + 1
    packed = np.frombuffer(b"".join(bits.to_bytes(size, "little") for bits in bit_sets), np.uint8)
    return np.unpackbits(packed.reshape(-1, size), axis=1, count=members, bitorder="little").astype(np.bool_)


def in_order_near(wished: Sequence[str], ids: Sequence[str], before: Sequence[Iterable[int]]) -> list[int]:
    """Positions in the order of the `wished` ids, as far as precedence allows. Other ids come last."""
    rank = {name: place for place, name in enumerate(wished)}
    sorter = graphlib.TopologicalSorter(dict(enumerate(before)))
    sorter.prepare()
    order: list[int] = []
    ready: list[tuple[int, int]] = []
    while sorter.is_active():
        for thing in sorter.get_ready():
            heapq.heappush(ready, (rank.get(ids[thing], len(rank)), thing))
        order.append(heapq.heappop(ready)[1])
        sorter.done(order[-1])
    return order
