"""What is to be satisfied: clauses over Booleans, and difference constraints that hold if a Boolean is true.

A Boolean is called a *choice*, and a difference constraint between two times a *lag*. Every variable x has two
*views*, x and 1 - x, with neighbouring numbers, and only their lower bounds are kept. A choice lies in 0..1, so it is
taken when its first view is at 1 and refused when its second is. A *literal* says that a view is at least some value,
and is packed into one integer.
"""

from collections.abc import Sequence
from itertools import combinations

from solvers.compiled.kernels import inlined

ALWAYS = 0
"""The view of a choice that is taken from the start."""
LATEST = 2**30
"""Times stay below this, so that literals can be packed."""
_ZERO = 2**31
_FEW = 6


@inlined
def make_literal(view: int, value: int) -> int:
    return (view << 32) + _ZERO + value


@inlined
def view_of(literal: int) -> int:
    return literal >> 32


@inlined
def value_of(literal: int) -> int:
    return (literal & (2 * _ZERO - 1)) - _ZERO


@inlined
def negation(literal: int) -> int:
    return make_literal(view_of(literal) ^ 1, 2 - value_of(literal))


class Formula:
    """The times are numbered first, after `ALWAYS`, and the choices follow."""

    def __init__(self, times: int) -> None:
        self.times = range(2, 2 + 2 * times, 2)
        self.views = self.times.stop
        self.literals: list[int] = []
        self.clause_ends = [0]
        self.lags: list[int] = []
        """Four numbers for each: the earlier view, the later one, the lag and the choice."""

    def new_choice(self) -> int:
        self.views += 2
        return self.views - 2

    def add_clause(self, *choices: int) -> None:
        if ALWAYS not in choices:
            possible = [choice for choice in choices if choice != ALWAYS ^ 1]
            # The search watches two literals of each clause.
            possible += [ALWAYS ^ 1] * (2 - len(possible))
            self.literals += [(choice << 32) + _ZERO + 1 for choice in possible]
            self.clause_ends.append(len(self.literals))

    def implies(self, choice: int, *any_of: int) -> None:
        self.add_clause(choice ^ 1, *any_of)

    def at_most_one(self, choices: Sequence[int]) -> None:
        """Pairwise. A long list is cut into short ones, each with a new choice that stands for all before it."""
        while len(choices) > _FEW:
            rest = self.new_choice()
            self.at_most_one([*choices[: _FEW - 2], rest ^ 1])
            choices = [rest, *choices[_FEW - 2 :]]
        for one, other in combinations(choices, 2):
            self.implies(one, other ^ 1)

    def lag(self, earlier: int, later: int, lag: int, choice: int = ALWAYS) -> None:
        """If `choice` is taken, `later >= earlier + lag`."""
        lag = min(lag, LATEST)
        self.lags += [earlier, later, lag, choice, later ^ 1, earlier ^ 1, lag, choice]
