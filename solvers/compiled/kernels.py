"""The decorators that make kernels, and the few helpers that all of them share."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import CPUDispatcher
from numba.core.types import unliteral
from numpy.typing import NDArray

from solvers.compiled.cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Rng = NDArray[np.uint64]

NEVER = 2**61
"""Larger than any time or cost, and small enough that two of them can be added."""
NONE = -1
SLICE_WORK = 1500
"""A searching kernel returns to Python after about this much work."""

# Without reference counts (`_nrt`) a kernel cannot allocate, but handing it a tuple of arrays costs nothing.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


class _Step(CPUDispatcher):  # type: ignore[misc]
    """Compiles no more than its callers need, which saves about a third of all compiling."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Otherwise it is compiled once more for each constant that it is given. Inlining folds those in anyway.
        return super().get_call_template([unliteral(each) for each in args], {k: unliteral(v) for k, v in kws.items()})

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self._for_python(*args, **kwargs)

    @cached_property
    def _for_python(self) -> Any:
        """Unpacking Python's arguments is slow to compile, so only this copy can do it."""
        return kernel(self.py_func)


def kernel(function: F) -> F:
    """A compiled function that runs without the GIL. Its caller provides every array that it writes."""
    compiled = numba.njit(**_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        compiled._cache = KernelCache(compiled)
    return cast(F, compiled)


def inlined(function: F) -> F:
    """A step of a kernel, compiled into its callers."""
    if numba.config.DISABLE_JIT:
        return function
    options = _OPTIONS | {"nopython": True, "forceinline": True, "no_cpython_wrapper": True}
    return cast(F, _Step(function, targetoptions=options))


def ints(values: Any) -> Ints:
    return np.ascontiguousarray(values, dtype=np.int64)


def zeros(*shape: int) -> Ints:
    return np.zeros(shape, np.int64)


def filled(value: int, *shape: int) -> Ints:
    return np.full(shape, value, np.int64)


def new_rng(seed: int) -> Rng:
    return np.random.default_rng(seed).integers(2**63, size=1, dtype=np.uint64)


@inlined
def _roll(rng: Rng) -> np.uint64:
    """SplitMix64. Each search has its own generator, so that threads do not disturb each other's sequence."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits: np.uint64 = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def below(rng: Rng, limit: int) -> int:
    """A whole number in [0, limit), for a limit under 2**32."""
    return np.int64(((_roll(rng) >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))  # type: ignore[return-value]


@inlined
def chance(rng: Rng) -> float:
    """A number in (0, 1]."""
    return float(np.int64(_roll(rng) >> np.uint64(11)) + 1) / 2.0**53


@inlined
def at(index: int) -> int:
    """An index that is never negative. Saying so spares the hottest loops a test for counting from the end."""
    return np.uint64(index)  # type: ignore[return-value]


@inlined
def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    for place in range(len(source)):
        target[place] = source[place]
