"""A first schedule for CP-SAT, which finds none, or a poor one, in a large model with circuits."""

from typing import Any

from ortools.sat.python import cp_model

from benchmarks.formats import Json
from schemas.options import Options
from solvers import read_instance, solve


def by_rule(instance: Json) -> list[Json]:
    """The entries of our own dispatch rule; none if it misses a deadline."""
    schedule = solve(read_instance(instance), Options(algorithm="dispatch")).schedule
    return list(schedule.model_dump()["entries"]) if schedule else []


def hint_in_full(model: Any, taken: list[Any]) -> None:
    """CP-SAT takes over a hint at once only if it has every variable, so the choices `taken` are worked out first."""
    if not taken:
        return
    for choice in taken:
        model.add_hint(choice, True)
    solver = cp_model.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value, solver.parameters.max_time_in_seconds = True, 10
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise ValueError("the rule's schedule does not fit the peer's model")
    model.clear_hints()
    for index, value in enumerate(solver.response_proto.solution):
        model.add_hint(model.get_int_var_from_proto_index(index), value)
