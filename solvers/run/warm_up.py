"""Compiling a kind's kernels, or loading them from the cache, by solving its examples for a few steps."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from schemas.options import Options
from solvers.compiled.cache import before_compiling
from solvers.kinds.registry import KINDS
from solvers.model.shop import Shop
from solvers.run.inputs import read_instance
from solvers.search.incumbent import Incumbent

_MEMORY = 8 << 20
_STEPS = 100
_LOCAL_SEARCH_STEPS = 8
_warm_kinds: set[str] = set()


class _NotCached(Exception):
    pass


def warm_up(kinds: Iterable[str] | None = None) -> None:
    """Compiles the kernels, or loads them from the cache, so that no job's clock pays for it."""
    for name in KINDS if kinds is None else kinds:
        _load_kernels(name)
        KINDS[name].load_libraries()


def _load_kernels(kind: str) -> None:
    if kind not in _warm_kinds:
        for shop in _examples(kind):
            _exercise(shop)
        _warm_kinds.add(kind)


def load_if_cached(kind: str) -> bool:
    """Loads a kind's kernels as far as that needs no compiling, and tells whether it has them all."""

    def refuse() -> None:
        raise _NotCached

    try:
        with before_compiling(refuse):
            _load_kernels(kind)
    except _NotCached:
        return False
    return True


def warm_up_local_search(kind: str) -> None:
    """`warm_up` comes to these kernels late, so a second process can have put them into the cache by then."""
    for shop in _examples(kind):
        solver = KINDS[kind].solver(shop)
        started: Incumbent[Any] = Incumbent(solver.tolerance)
        list(islice(solver.dispatch(started, Options()), _STEPS))
        list(islice(solver.improve(started, 0), _LOCAL_SEARCH_STEPS))


def _examples(kind: str) -> Iterator[Shop]:
    return map(read_instance, (KINDS[kind].example, *KINDS[kind].warm_up_examples))


def _exercise(shop: Shop) -> None:
    """Runs the first steps of every activity."""
    kind = KINDS[shop.kind]
    solver = kind.solver(shop)
    solver.obstacles()
    started: Incumbent[Any] = Incumbent(solver.tolerance)
    solver.first_bound(started)
    for steps, activity in (
        (_STEPS, solver.dispatch(started, Options())),
        (_STEPS, solver.bound(started, _MEMORY)),
        (_LOCAL_SEARCH_STEPS, solver.improve(started, 0)),
    ):
        list(islice(activity, steps))
    solver.exercise(started, _MEMORY)
    for solution in started.snapshot.front:
        solver.adopt(kind.check(shop, solver.steps(solution.plan)).steps)
