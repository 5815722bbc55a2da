"""Compiling kernels, caching them on disk, and the few helpers that all of them share."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numpy.typing import NDArray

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

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (solvers[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_WITHOUT_KERNELS = re.compile(r"solvers/(model/|kind\.py|kinds/\w+/(shop|checker|__init__))")
"""No kernel may take code or constants from these files, so that changing them costs no compilation."""


@cache
def _cache_root() -> Path:
    root = Path(os.environ.get("STAGEWISE_CACHE_DIR") or platformdirs.user_cache_dir("stagewise"))
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError:
        # An account without a home can still solve; it compiles once for each process.
        return Path(tempfile.mkdtemp(prefix="stagewise-kernels-"))
    return root


@cache
def _imported_by(source: Path) -> list[Path]:
    modules = [
        _ROOT.joinpath(*package.split("."), *name)
        for package, names in _IMPORT.findall(source.read_text(encoding="utf-8"))
        for name in [(), *zip(re.findall(r"\w+", names))]
    ]
    files = (file for module in modules for file in (module.with_suffix(".py"), module / "__init__.py"))
    return [file for file in files if file.is_file() and not _WITHOUT_KERNELS.match(file.relative_to(_ROOT).as_posix())]


@cache
def _cache_folder(source: Path) -> str:
    """Numba does not notice a change to a callee in another file, so the folder's name covers all that is imported."""
    sources = [source]
    for each in sources:
        sources += [file for file in dict.fromkeys(_imported_by(each)) if file not in sources]
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for each in sources:
        digest.update(each.read_bytes())
    return str(_cache_root() / "kernels" / f"{source.stem}-{digest.hexdigest()[:16]}")


def _compiled(function: F, **options: Any) -> F:
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder(Path(function.__code__.co_filename))
    try:
        # Without reference counts (`_nrt`) a kernel cannot allocate, but handing it a tuple of arrays costs nothing.
        decorate = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False, **options)
        return cast(F, decorate(function))
    finally:
        numba.config.CACHE_DIR = usual


def kernel(function: F) -> F:
    """A compiled function that runs without the GIL. Its caller provides every array that it writes."""
    return _compiled(function, cache=True)


def inlined(function: F) -> F:
    """A step of a kernel, compiled into its callers."""
    return _compiled(function, forceinline=True)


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
