"""Where compiled kernels are kept: in the cache folder or, if that cannot be written, in a temporary one."""

import fcntl
import logging
import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from uuid import uuid4

import platformdirs

log = logging.getLogger(__name__)


def read(name: str) -> Iterator[bytes]:
    """Every copy of a file, that of the cache folder first."""
    with suppress(OSError):
        yield (_usual() / name).read_bytes()
    if spare := _spare(create=False):
        with suppress(OSError):
            yield (spare / name).read_bytes()


def write(name: str, content: bytes) -> None:
    """Never fails, since a kernel that is not kept still runs."""
    if (folder := writable()) is None:
        return
    # Renamed when it is whole, since other processes may read or write the same file.
    partial = folder / f"{uuid4().hex}.partial"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(folder / name)
    except OSError as error:
        _warn(f"Compiled kernels cannot be kept in {folder}: {error.strerror}.")
        with suppress(OSError):
            partial.unlink()


@contextmanager
def locked() -> Iterator[None]:
    """Waits for any other process that holds the lock. It only saves work, so it is skipped where it cannot be had."""
    with ExitStack() as stack:
        if folder := writable():
            with suppress(OSError):
                fcntl.flock(stack.enter_context((folder / "lock").open("a")), fcntl.LOCK_EX)
        yield


@cache
def writable() -> Path | None:
    """Asked only when there is something to keep, so a full cache that is read-only earns no warning."""
    try:
        _usual().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=_usual()).close()
    except OSError as error:
        spare = _spare(create=True)
        instead = f"are kept in {spare}" if spare else "are compiled again by every process"
        _warn(
            f"The kernel cache {_usual()} cannot be written: {error.strerror}. Kernels that it lacks {instead}. "
            "Set STAGEWISE_CACHE_DIR to a folder that can be written."
        )
        return spare
    return _usual()


@cache
def _usual() -> Path:
    return Path(os.environ.get("STAGEWISE_CACHE_DIR") or platformdirs.user_cache_dir("stagewise")) / "kernels"


def _spare(*, create: bool) -> Path | None:
    """Its name is fixed, so that a user's processes share it. It holds code, so nobody else may have written to it."""
    try:
        folder = Path(tempfile.gettempdir()) / f"stagewise-kernels-{os.geteuid()}"
        if create:
            folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return None
    is_private = stat.S_ISDIR(found.st_mode) and found.st_uid == os.geteuid() and not found.st_mode & 0o077
    return folder if is_private else None


@cache
def _warn(message: str) -> None:
    """Cached, so that each is said once."""
    log.warning("%s", message)
