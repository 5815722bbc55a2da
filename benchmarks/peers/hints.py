"""A first schedule for CP-SAT, where it often finds none by itself. It is made off the peer's clock."""

from collections.abc import Iterable
from typing import Any

from ortools.sat.python import cp_model

from benchmarks.formats import Json
from schemas.options import Options
from solvers import read_instance, solve


def by_rule(instance: Json) -> list[Json]:
    """The entries of our own dispatch rule."""
    schedule = solve(read_instance(instance), Options(algorithm="dispatch")).schedule
    assert schedule is not None
    return list(schedule.model_dump()["entries"])


def hint_in_full(model: Any, taken: Iterable[Any]) -> None:
    """CP-SAT takes over a hint at once only if it has every variable, so the choices `taken` are worked out first."""
    for choice in taken:
        model.add_hint(choice, True)
    solver = cp_model.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value, solver.parameters.max_time_in_seconds = True, 10
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise ValueError("the rule's schedule does not fit the peer's model")
    model.clear_hints()
    for index, value in enumerate(solver.response_proto.solution):
        model.add_hint(model.get_int_var_from_proto_index(index), value)
