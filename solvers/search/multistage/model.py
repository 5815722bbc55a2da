"""What the engine asks of a problem kind."""

from abc import ABC, abstractmethod
from typing import Generic, NamedTuple

from solvers.compiled.kernels import Ints
from solvers.search.incumbent import Plan, Solution
from solvers.search.multistage.state import HEAD


class Layout(NamedTuple):
    """How many columns of each sort follow the engine's own, in this order.

    Of two states of one stage with equal keys, one dominates the other if none of its measures is greater.
    """

    keys: int
    measures: int
    carried: int = 0

    @property
    def width(self) -> int:
        return HEAD + self.keys + self.measures + self.carried


class Expansion(NamedTuple):
    kept: int
    exhausted: int
    fathomed: int
    work: int


class Model(ABC, Generic[Plan]):
    layout: Layout
    stages: int
    """The most decisions in a schedule."""
    branching: int
    """The most successors of one state."""
    two_criteria = False
    exact = True
    """Whether some optimal schedule is sure to be among the model's. If not, searching it proves nothing."""
    promising = True
    """Whether `auto` should spend any time on it."""

    @abstractmethod
    def root(self) -> Ints:
        """The state without decisions."""

    @abstractmethod
    def expand(self, states: Ints, cutoff: int, exhaustion: bool, successors: Ints) -> Expansion:
        """Writes the successors of `states`, the same ones each time, to the top of `successors`.

        Those with a bound of `cutoff` or more may be left out; with `exhaustion`, so may those that lead nowhere.
        """

    @abstractmethod
    def schedule(self, decisions: Ints) -> Solution[Plan] | None:
        """The schedule that the decisions of a complete state make; None if the model has only that state's bound."""
