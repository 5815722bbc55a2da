"""Precedence as kernels read it."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from solvers.kernels import Flags, Ints, ints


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
