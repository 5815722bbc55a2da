"""CP-SAT as an activity: building a model within a size, and solving it within a budget."""

import math
import threading
import time
from collections import namedtuple
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import psutil

from solvers.compiled.kernels import NEVER
from solvers.kinds.plant.arrays import Records
from solvers.search.activity import KEEPS_TURN, Pausing

Literal = Any
"""A Boolean variable of CP-SAT, its negation, True or False."""
Linear = Any
"""A number, a variable of CP-SAT, or a sum of such."""

_WAIT_SECONDS = 0.004
_WORK_OF_A_CONSTRAINT = 20
_MOST_STEPS_AT_ONCE = 50_000
_WORK_OF_A_DETERMINISTIC_SECOND = 5_000_000
_EXACT_IN_A_FLOAT = 2**50
_PARAMETERS = {
    "num_workers": 1,
    "catch_sigint_signal": False,
    # The gap is compared in floats, which take large costs that differ for equal.
    "absolute_gap_limit": 0,
    # None of these pays on these models. Presolve even creeps round a cycle of waits one tick at a time.
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "linearization_level": 0,
}


@cache
def load() -> Any:
    """Imports OR-Tools, which takes half a second and 60 MB that no other kind needs."""
    from ortools.sat.python import cp_model

    return cp_model


@cache
def _row_type(names: tuple[str, ...]) -> Any:
    return namedtuple("Row", names)


def rows(records: Records) -> list[Any]:
    """Records as tuples of Python's integers, which have the same names and cannot overflow."""
    return list(map(_row_type(records.dtype.names)._make, records.tolist()))


class TooLarge(Exception):
    """The model would not fit its memory, or its numbers would not fit CP-SAT's."""


class Builder:
    """A model in the making. It makes no variable for what is known already."""

    def __init__(self, most_constraints: int) -> None:
        self.model = load().CpModel()
        self._most, self._counted, self._steps = most_constraints, 0, 0
        self._conjunctions: dict[frozenset[int], Literal] = {}

    @property
    def size(self) -> int:
        return len(self.model.proto.constraints)

    def make_room(self, constraints: int) -> None:
        if self.size + constraints > self._most:
            raise TooLarge

    def note_steps(self, steps: int) -> None:
        """Work that is to be done without a pause, and that may add no constraint."""
        if steps > _MOST_STEPS_AT_ONCE:
            raise TooLarge
        self._steps += steps

    def work(self) -> int:
        """What was done since it was last asked."""
        self.make_room(0)
        work = _WORK_OF_A_CONSTRAINT * (self.size - self._counted) + 2 * self._steps + 1
        self._counted, self._steps = self.size, 0
        return work

    def integer(self, least: int, most: int) -> Linear:
        """An empty range makes the whole model infeasible."""
        if least > most:
            self.model.add_bool_or([])
        return self.model.new_int_var(least, max(least, most), "")

    def one_of(self, count: int, given: Literal = True) -> list[Literal]:
        """Literals of which one holds if `given` does, and otherwise none."""
        if count == 1:
            return [given]
        literals = [self.model.new_bool_var("") for _ in range(count)]
        self.model.add_exactly_one(literals if given is True else [*literals, negated(given)])
        return literals

    def either(self, exclusive: Sequence[Literal]) -> Literal:
        """For literals of which at most one can hold."""
        if len(exclusive) <= 1:
            return exclusive[0] if exclusive else False
        literal = self.model.new_bool_var("")
        self.model.add_exactly_one([*exclusive, ~literal])
        return literal

    def all_of(self, *literals: Literal) -> Literal:
        if any(literal is False for literal in literals):
            return False
        open_ones = {literal.index: literal for literal in literals if literal is not True}
        if len(open_ones) <= 1:
            return next(iter(open_ones.values()), True)
        if (key := frozenset(open_ones)) not in self._conjunctions:
            self._conjunctions[key] = together = self.model.new_bool_var("")
            self.model.add_bool_and(list(open_ones.values())).only_enforce_if(together)
            self.model.add_bool_or([together, *(~literal for literal in open_ones.values())])
        return self._conjunctions[key]

    def require(self, condition: Any, given: Literal = True) -> None:
        if condition is not True and given is not False:
            constraint = self.model.add(condition)
            if given is not True:
                constraint.only_enforce_if(given)

    def require_within(self, value: Linear, ranges: Iterable[tuple[int, int]], given: Literal) -> None:
        domain = load().Domain.from_intervals([list(each) for each in ranges])
        self.model.add_linear_expression_in_domain(value, domain).only_enforce_if(given)

    def interval(self, start: Linear, size: Linear, end: Linear, present: Literal = True) -> Any:
        if isinstance(size, int):
            end = start + size
        if present is True:
            return self.model.new_interval_var(start, size, end, "")
        return self.model.new_optional_interval_var(start, size, end, present, "")


def negated(literal: Literal) -> Literal:
    return not literal if isinstance(literal, bool) else ~literal


class Budget(NamedTuple):
    work: int
    by_clock: bool
    """Otherwise CP-SAT's deterministic time counts, so that a run can be repeated."""
    memory: int


class Answer(NamedTuple):
    is_final: bool
    """The optimum was found, or there is no solution."""
    bound: int
    """NEVER if there is no solution."""
    values: list[int] | None
    """Of the variables, in the best solution."""


def solve(model: Any, budget: Budget, parameters: dict[str, Any], tell: Callable[[Answer], None]) -> Pausing[Answer]:
    """Solves with one worker, while this thread only waits. Closing the generator stops the worker.

    CP-SAT cannot pause, so the activity keeps its turn to the end. By the clock, `tell` hears of progress meanwhile.
    """
    cp_model, process = load(), psutil.Process()
    solver = _solver(budget, parameters)
    news: list[Answer] = []

    class Listener(cp_model.CpSolverSolutionCallback):  # type: ignore[name-defined,misc]
        def on_solution_callback(self) -> None:
            news.append(Answer(False, 0, list(self.response_proto.solution)))

    def note_bound(bound: float) -> None:
        if abs(bound) < _EXACT_IN_A_FLOAT:
            news.append(Answer(False, math.floor(bound), None))

    if budget.by_clock:
        solver.best_bound_callback = note_bound
    worker = threading.Thread(target=solver.solve, args=(model, Listener() if budget.by_clock else None), name="cp-sat")
    most_held, began = process.memory_info().rss + budget.memory, time.perf_counter()
    worker.start()
    try:
        while worker.is_alive():
            worker.join(_WAIT_SECONDS)
            while news:
                tell(news.pop(0))
            if process.memory_info().rss > most_held:
                raise TooLarge
            yield KEEPS_TURN
    finally:
        # A request that comes before the solve has begun is lost, so it is repeated.
        while worker.is_alive():
            solver.stop_search()
            worker.join(_WAIT_SECONDS)
    response = solver.response_proto
    tell(answer := _answer(response))
    if budget.by_clock:
        yield int(1e6 * (time.perf_counter() - began))
    else:
        loading = 2 * _WORK_OF_A_CONSTRAINT * len(model.proto.constraints)
        yield loading + int(_WORK_OF_A_DETERMINISTIC_SECOND * response.deterministic_time)
    return answer


def _solver(budget: Budget, parameters: dict[str, Any]) -> Any:
    solver = load().CpSolver()
    if budget.by_clock:
        solver.parameters.max_time_in_seconds = budget.work / 1e6
    else:
        solver.parameters.max_deterministic_time = budget.work / _WORK_OF_A_DETERMINISTIC_SECOND
    for name, value in (_PARAMETERS | parameters).items():
        setattr(solver.parameters, name, value)
    return solver


def _answer(response: Any) -> Answer:
    cp_model = load()
    if response.status == cp_model.MODEL_INVALID:
        raise TooLarge
    if response.status == cp_model.INFEASIBLE:
        return Answer(True, NEVER, None)
    values = list(response.solution) if response.status != cp_model.UNKNOWN else None
    return Answer(response.status == cp_model.OPTIMAL, response.inner_objective_lower_bound, values)
