"""The kernels' cache on disk, with one file for each kernel and set of argument types.

It stands in for Numba's own, which depends on the install path, cannot read a folder that it cannot write, and keeps
index files that two processes can spoil for each other.
"""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher

from solvers.compiled import cache_folders
from solvers.compiled.cache_key import cache_key

_CHECKSUM_BYTES = 32
_on_miss: ContextVar[Callable[[], None] | None] = ContextVar("on_miss", default=None)


@contextmanager
def before_compiling(action: Callable[[], None]) -> Iterator[None]:
    """Calls `action` whenever this thread needs a kernel that the cache lacks. It may raise, to prevent compiling."""
    token = _on_miss.set(action)
    try:
        yield
    finally:
        _on_miss.reset(token)


class KernelCache(NullCache):  # type: ignore[misc]
    def __init__(self, kernel: Dispatcher) -> None:
        self._kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        context.refresh()
        for content in cache_folders.read(self._file_name(signature)):
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            # A power cut can leave a damaged file, and damaged machine code would end the process.
            if hashlib.sha256(payload).digest() == checksum:
                return CompileResult._rebuild(context, *pickle.loads(payload))
        if action := _on_miss.get():
            action()
        return None

    def save_overload(self, signature: Any, compiled: CompileResult) -> None:
        # Such code holds addresses, which mean nothing in another process.
        if compiled.library.has_dynamic_globals:
            return
        payload = serialize.dumps(compiled._reduce())
        cache_folders.write(self._file_name(signature), hashlib.sha256(payload).digest() + payload)

    def _file_name(self, signature: Any) -> str:
        arguments, _ = sigutils.normalize_signature(signature)
        processor = self._kernel.targetctx.codegen().magic_tuple()
        return f"{self._kernel.__name__}-{cache_key(self._kernel, arguments, processor)}"
