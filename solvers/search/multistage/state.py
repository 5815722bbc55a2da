"""A state is one row of an int64 matrix. These are its first columns; the model's own follow."""

from solvers.compiled.kernels import Ints, at, inlined

BOUND = 0
"""No schedule that follows from this state is below this, in the first criterion."""
SECOND = 1
"""The same for the second criterion. With one criterion, a model may use it to order states of equal bound."""
COST = 2
"""The part of the bound that is already spent."""
DECISION = 3
"""The decision that made the state; different for each successor of one state."""
PARENT = 4
"""The row, in the expanded batch, of the state before."""
COMPLETE = 5
"""1 for a whole schedule, whose bounds are then its values."""
HEAD = 6

WORD = 63
"""The members of a set that one column holds. The sign bit is left alone."""


def words_for(members: int) -> int:
    return (members + WORD - 1) // WORD


@inlined
def has(state: Ints, first_column: int, member: int) -> bool:
    word = member // WORD
    return bool((state[at(first_column + word)] >> (member - word * WORD)) & 1)


@inlined
def add(state: Ints, first_column: int, member: int) -> None:
    state[first_column + member // WORD] |= 1 << (member % WORD)


@inlined
def covered(front: Ints, bound: int, second: int) -> bool:
    """Whether a schedule of the front, (points, 2) by rising cost, is as good as the bounds allow."""
    low, high = 0, len(front)
    while low < high:
        middle = (low + high) >> 1
        if front[middle, 0] <= bound:
            low = middle + 1
        else:
            high = middle
    return bool(low > 0 and front[low - 1, 1] <= second)
