"""The contract between `run/` and `kinds/`: what a kind of shop provides, and all that `run/` knows of it.

`app/` goes by it too, except that a kind's chart and spreadsheet layout are written there.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import Any, Generic, Literal

from pydantic import BaseModel

from schemas.base import Notice
from schemas.instance import Draft, Instance, Schedule
from schemas.options import MultistageOptions, Options
from solvers.compiled.kernels import NEVER
from solvers.model.freezing import Cut
from solvers.model.reader import Reader
from solvers.model.shop import Limits, Shop
from solvers.model.verdict import Verdict
from solvers.search.activity import Activity, Pausing
from solvers.search.incumbent import Incumbent, Plan, Solution
from solvers.search.multistage.model import Model
from solvers.search.multistage.passes import exact_search, widening_passes

LimitName = Literal["tasks", "machines", "items", "units"]
"""An attribute of `Limits`."""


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
    def first_bound(self, incumbent: Incumbent[Plan]) -> None:
        """Posts a bound that costs about as much as reading the instance."""

    @abstractmethod
    def dispatch(self, incumbent: Incumbent[Plan], options: Options) -> Activity:
        """Runs the dispatch rules. The first step offers a schedule wherever a rule finds one."""

    @abstractmethod
    def improve(self, incumbent: Incumbent[Plan], seed: int) -> Activity:
        """Local search, without end."""

    @abstractmethod
    def bound(self, incumbent: Incumbent[Plan], memory: int) -> Activity:
        """Raises the bound without enumerating, until that no longer pays. `memory` is in bytes."""

    @abstractmethod
    def prove(self, incumbent: Incumbent[Plan], options: Options, memory: int) -> Activity:
        """The enumeration that `auto` runs beside `bound`. It ends when the optimum is proved, or is out of reach."""

    @abstractmethod
    def search_exactly(self, incumbent: Incumbent[Plan], options: Options, memory: int) -> Activity:
        """What the algorithm `multistage` runs."""

    def exercise(self, incumbent: Incumbent[Plan], memory: int) -> None:
        """Calls the kernels that the first steps of `dispatch`, `bound` and `improve` do not, to compile them."""

    @abstractmethod
    def steps(self, plan: Plan) -> Any:
        """A plan as the checker reads it."""

    @abstractmethod
    def adopt(self, steps: Any) -> Solution[Plan] | None:
        """A feasible, checked schedule as a plan that is at least as good; None if its times are too fine for that."""

    def second_in_full(self, second: int) -> int:
        """A kind may search the second criterion on a scale of its own. This rising function leads back from it."""
        return second

    def second_as_searched(self, second: int) -> int:
        return second

    def explain(self, reasons: list[Notice], memory: int) -> Activity:
        """After a search has proved infeasibility: keeps the narrowest cause found so far in `reasons`."""
        yield 0


class MultistageSolver(Solver[Plan]):
    """For a kind that enumerates with the multistage engine."""

    @abstractmethod
    def model(self, incumbent: Incumbent[Plan]) -> Pausing[Model[Plan]]:
        """The engine's model, with the best estimates that `bound` has prepared so far."""

    def prove(self, incumbent: Incumbent[Plan], options: Options, memory: int) -> Activity:
        return widening_passes(lambda: self.model(incumbent), incumbent, options.multistage, memory)

    def search_exactly(self, incumbent: Incumbent[Plan], options: Options, memory: int) -> Activity:
        model = yield from self.model(incumbent)
        yield from exact_search(model, incumbent, options.multistage, memory)

    def exercise(self, incumbent: Incumbent[Plan], memory: int) -> None:
        """Each search has an incumbent of its own, so that none ends another early."""
        for steps, settings in ((60, MultistageOptions()), (30, MultistageOptions(stage_capacity=1))):
            list(islice(widening_passes(lambda: self.model(incumbent), Incumbent(), settings, memory), steps))
        list(islice(self.search_exactly(Incumbent(), Options(), memory), 30))


@dataclass(frozen=True)
class EntryFields:
    """What the fields of a kind's entries mean, for code that handles the schedules of all kinds."""

    work: tuple[str, ...]
    """Together they name an entry's work."""
    choices: tuple[str, ...]
    """What else an entry without times must have to stand for the same decision, such as its machine."""
    instants: tuple[str, ...]
    """In the order in which they pass. `start` and `end` are among them.

    A phase `x` begins at `x_start`, and lasts until `x_end` or, without one, until the next instant. Each instant has
    its timestamp beside it, with `_at` added to its name.
    """


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    """As people call it."""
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
    entry: EntryFields
    counted_lists: Mapping[str, LimitName]
    """The instance's lists that are counted before a body is parsed, each with the limit that `read` holds it to.

    `orders.operations` counts the operations of all orders together. It needs `orders` to be listed too.
    """
    dispatch_rules: tuple[str, ...]
    machine_rules: tuple[str, ...] = ()
    named_dispatch: tuple[str, ...] = ()
    """Further algorithms that are dispatch rules under the name that their source gives them."""
    second_criterion: str | None = None
    front_model: type[BaseModel] | None = None
    """With two criteria: `complete`, and `items` that hold each criterion under its name and a `schedule`."""
    load_libraries: Callable[[], object] = lambda: None
    """Imports what is too heavy for a process that never solves this kind."""
    warm_up_examples: list[dict[str, Any]] = field(default_factory=list)
    """Instances that reach the kernels that `example` does not."""
