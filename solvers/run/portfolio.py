"""Which activities each algorithm runs, and on which thread."""

from typing import Any

from schemas.options import Options
from solvers.kind import Solver
from solvers.search.activity import Activity, in_turns
from solvers.search.incumbent import Incumbent

DEFAULT_THREADS = 2
_PATIENCE = 1_000_000
_BOUND_HEAD_START = 300_000
"""The work that the bound gets before an exact search, which then keeps the estimates that it has."""


def portfolio(solver: Solver[Any], incumbent: Incumbent[Any], options: Options, memory: int) -> list[Activity]:
    """One activity for each thread. `memory` is what the searches may use together, in bytes."""
    threads = options.threads or DEFAULT_THREADS
    by_clock = options.work_limit is None
    searches = [solver.improve(incumbent, options.seed * 2048 + thread) for thread in range(threads + 1)]
    bound = solver.bound(incumbent, memory // 4)
    if options.algorithm == "multistage":
        return [_exact(solver, incumbent, options, bound, memory // 2)]
    if options.algorithm == "local_search":
        return [*searches[: threads - 1], in_turns([searches[-1], bound], [3, 1], by_clock=by_clock)]
    if options.algorithm != "auto":
        return []
    passes = solver.prove(incumbent, options, memory // 2)
    proving = in_turns([bound, passes], [1, 1], by_clock=by_clock)
    if threads == 1:
        return [in_turns([searches[0], _while_it_pays(proving, searches[0], incumbent)], [1, 1], by_clock=by_clock)]
    return [*searches[: threads - 1], _while_it_pays(proving, searches[-1], incumbent)]


def _while_it_pays(proving: Activity, search: Activity, incumbent: Incumbent[Any]) -> Activity:
    """Local search gets two thirds of the time while the bound stands still, and all of it once proving has ended."""
    spent = paid_at = owed = 0
    bound_set = incumbent.snapshot.bound_set
    for work in proving:
        spent += work
        if incumbent.snapshot.bound_set is not bound_set:
            bound_set, paid_at = incumbent.snapshot.bound_set, spent
        owed += 2 * work if spent > 3 * paid_at + _PATIENCE else 0
        yield work
        while owed > 0:
            owed -= (work := next(search))
            yield work
    yield from search


def _exact(solver: Solver[Any], incumbent: Incumbent[Any], options: Options, bound: Activity, memory: int) -> Activity:
    spent = 0
    while spent < _BOUND_HEAD_START and (work := next(bound, None)) is not None:
        spent += work
        yield work
    yield from solver.search_exactly(incumbent, options, memory)
