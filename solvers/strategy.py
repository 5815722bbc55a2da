"""Which activities each algorithm runs, and on which thread."""

from typing import Any

from schemas.options import Options
from solvers.board import Board
from solvers.kind import Activity, Solver
from solvers.lanes import in_turns
from solvers.multistage.passes import exact_search, widening_passes

DEFAULT_THREADS = 2
_PATIENCE = 1_000_000
_BOUND_HEAD_START = 300_000
"""The work that the bound gets before an exact search, which then keeps the estimates that it has."""


def lanes_for(solver: Solver[Any], board: Board[Any], options: Options, memory: int) -> list[Activity]:
    """One activity for each thread. `memory` is what the searches may use together, in bytes."""
    threads = options.threads or DEFAULT_THREADS
    by_clock = options.work_limit is None
    searches = [solver.improve(board, options.seed * 2048 + lane) for lane in range(threads + 1)]
    bound = solver.bound(board, memory // 4)
    if options.algorithm == "multistage":
        return [_exact(solver, board, options, bound, memory // 2)]
    if options.algorithm == "local_search":
        return [*searches[: threads - 1], in_turns([searches[-1], bound], [3, 1], by_clock=by_clock)]
    if options.algorithm != "auto":
        return []
    passes = widening_passes(lambda: solver.model(board), board, options.multistage, memory // 2)
    proving = in_turns([bound, passes], [1, 1], by_clock=by_clock)
    if threads == 1:
        return [in_turns([searches[0], _while_it_pays(proving, searches[0], board)], [1, 1], by_clock=by_clock)]
    return [*searches[: threads - 1], _while_it_pays(proving, searches[-1], board)]


def _while_it_pays(proving: Activity, search: Activity, board: Board[Any]) -> Activity:
    """Local search gets two thirds of the time while the bound stands still, and all of it once proving has ended."""
    spent = paid_at = owed = 0
    floor = board.standing.floor
    for work in proving:
        spent += work
        if board.standing.floor is not floor:
            floor, paid_at = board.standing.floor, spent
        owed += 2 * work if spent > 3 * paid_at + _PATIENCE else 0
        yield work
        while owed > 0:
            owed -= (work := next(search))
            yield work
    yield from search


def _exact(solver: Solver[Any], board: Board[Any], options: Options, bound: Activity, memory: int) -> Activity:
    spent = 0
    while spent < _BOUND_HEAD_START and (work := next(bound, None)) is not None:
        spent += work
        yield work
    model = yield from solver.model(board)
    yield from exact_search(model, board, options.multistage, memory)
