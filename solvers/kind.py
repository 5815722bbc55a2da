"""What a problem kind provides. Nothing outside a kind's own folder knows more about it than this."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Generic, TypeVar

from pydantic import BaseModel

from schemas.base import Notice
from schemas.instance import Draft, Instance, Schedule
from schemas.options import Options
from solvers.board import Board, Found, Plan
from solvers.freezing import Cut
from solvers.kernels import NEVER
from solvers.multistage.model import Model
from solvers.reader import Reader
from solvers.shop import Limits, Shop

T = TypeVar("T")
Pausing = Generator[int, None, T]
"""A computation that pauses every few milliseconds and yields the work done, in units of roughly a microsecond."""
Activity = Pausing[None]


@dataclass(frozen=True)
class Verdict:
    """A checker's finding on one schedule."""

    schedule: Schedule
    objective: Fraction
    kpis: BaseModel
    violations: list[Notice]
    steps: Any
    """The checked entries with all their times, in the kind's own form."""
    secondary: Fraction = Fraction(0)


class Solver(ABC, Generic[Plan]):
    """One instance in the kernels' integers, and the algorithms that work on it."""

    unit: Fraction
    """What 1 of the first criterion is in the caller's numbers."""
    second_unit = Fraction(1)
    tolerance = 0
    sunk = 0
    """What frozen entries add to the first criterion. The searches leave it out."""
    ceiling = NEVER
    """A search may find schedules that cost more, but they break a rule. If any is allowed, one is within it."""
    algorithm = "auto"
    """What the job asked for. It may decide how the parts of a schedule that are not searched are filled in."""

    @abstractmethod
    def obstacles(self) -> list[Notice]:
        """Proofs of infeasibility that need no search."""

    @abstractmethod
    def first_bound(self, board: Board[Plan]) -> None:
        """Posts a bound that costs about as much as reading the instance."""

    @abstractmethod
    def dispatch(self, board: Board[Plan], options: Options) -> Activity:
        """Runs the dispatch rules. The first step offers a schedule wherever a rule finds one."""

    @abstractmethod
    def improve(self, board: Board[Plan], seed: int) -> Activity:
        """Local search, without end."""

    @abstractmethod
    def bound(self, board: Board[Plan], memory: int) -> Activity:
        """Raises the bound without enumerating, until that no longer pays. `memory` is in bytes."""

    @abstractmethod
    def model(self, board: Board[Plan]) -> Pausing[Model[Plan]]:
        """The engine's model, with the best estimates that `bound` has prepared so far."""

    @abstractmethod
    def steps(self, plan: Plan) -> Any:
        """A plan as the checker reads it."""

    @abstractmethod
    def adopt(self, steps: Any) -> Found[Plan] | None:
        """A feasible, checked schedule as a plan that is at least as good; None if its times are too fine for that."""

    def second_in_full(self, second: int) -> int:
        """A kind may search the second criterion on a scale of its own. This rising function leads back from it."""
        return second

    def second_as_searched(self, second: int) -> int:
        return second

    def explain(self, reasons: list[Notice], memory: int) -> Activity:
        """After a search has proved infeasibility: keeps the narrowest cause found so far in `reasons`."""
        yield 0


@dataclass(frozen=True)
class Kind:
    name: str
    criterion: str
    instance_model: type[Instance]
    schedule_model: type[Schedule]
    draft_model: type[Draft]
    kpis_model: type[BaseModel]
    example: dict[str, Any]
    """Small, and such that solving it calls every kernel of the kind."""
    read: Callable[[Any, Reader, Limits], Shop]
    read_steps: Callable[[Any, Any, Reader], Any]
    check: Callable[[Any, Any], Verdict]
    solver: Callable[[Any], Solver[Any]]
    freeze: Callable[[Any, Cut], Shop]
    """The shop that is left once the frozen part of an old schedule is taken as given."""
    repair: Callable[[Any], list[Any]]
    """Ways to go on with such a shop's old plan, as the checker reads them, the most faithful first."""
    subject: str
    """The field of an entry that names its work."""
    dispatch_rules: tuple[str, ...]
    machine_rules: tuple[str, ...] = ()
    named_dispatch: tuple[str, ...] = ()
    """Further algorithms that are dispatch rules under the name that their source gives them."""
    second_criterion: str | None = None
    front_model: type[BaseModel] | None = None
    """With two criteria: `complete`, and `items` that hold each criterion under its name and a `schedule`."""
    warm_up_examples: list[dict[str, Any]] = field(default_factory=list)
    """Instances that reach the kernels that `example` does not."""
