"""A private PostgreSQL, with no TCP port, for those who bring none."""

import fcntl
import hashlib
import logging
import os
import re
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import psutil

from app.errors import CannotStart
from app.processes import describe_exit
from app.store.postgres.cluster import SUPERUSER, Cluster

log = logging.getLogger(__name__)

# A socket's whole path has about 100 bytes, and both ends read the folder's name as a list.
_FIT_FOR_A_SOCKET = re.compile(r"[A-Za-z0-9_./-]{1,80}")
_STOP_SECONDS = 60


class FolderInUse(CannotStart):
    pass


class _PidFile(NamedTuple):
    pid: int
    socket_folder: str
    ready: bool


class EmbeddedServer:
    def __init__(self, folder: Path) -> None:
        self._folder = folder.expanduser().resolve()
        self._stopping = threading.Event()
        self._cleanup = ExitStack()

    def start(self) -> None:
        """Start the server and keep it running until `stop`."""
        try:
            with ExitStack() as cleanup:
                self._start(cleanup)
                self._cleanup = cleanup.pop_all()
        except OSError as error:
            raise CannotStart(f"The data folder {self._folder} cannot be used: {error}") from error

    def stop(self) -> None:
        """Stop the server, if this object started it."""
        self._stopping.set()
        self._cleanup.close()

    def url(self) -> str:
        """Where the server of this folder listens, whichever process started it."""
        if (state := self._read_pid_file()) is None:
            raise CannotStart(f"No database is running in {self._folder}. Start `stagewise serve`, or give a URL.")
        return f"postgresql://{SUPERUSER}@/postgres?host={quote(state.socket_folder)}&port=5432"

    def _start(self, cleanup: ExitStack) -> None:
        self._cluster = Cluster(self._folder)
        self._cluster.make_folder()
        self._lock(cleanup)
        self._cluster.prepare()
        self._stop_orphan()
        self._socket_folder = self._make_socket_folder(cleanup)
        self._launch()
        cleanup.callback(self._shut_down)
        if not self._wait_until_ready():
            raise self._cluster.failure("The embedded PostgreSQL did not start")
        watcher = threading.Thread(target=self._keep_running, name="postgres-watch", daemon=True)
        watcher.start()
        cleanup.callback(watcher.join)

    def _lock(self, cleanup: ExitStack) -> None:
        lock = os.open(self._folder / "lock", os.O_CREAT | os.O_RDWR, 0o600)
        cleanup.callback(os.close, lock)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise FolderInUse(f"Another Stagewise is using {self._folder}. Stop it, or give --data-dir.") from None

    def _make_socket_folder(self, cleanup: ExitStack) -> Path:
        folder = self._folder / "socket"
        if not _FIT_FOR_A_SOCKET.fullmatch(str(folder)):
            folder = self._make_short_folder()
            cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        self._cluster.make_private(folder)
        return folder

    def _make_short_folder(self) -> Path:
        """The same at every start, so that workers find the server again, unless another user has taken the name."""
        folder = Path("/tmp", f"stagewise-{hashlib.sha256(bytes(self._folder)).hexdigest()[:16]}")
        try:
            folder.mkdir(mode=0o700)
        except FileExistsError:
            if not self._cluster.is_private(folder):
                return Path(tempfile.mkdtemp(prefix="stagewise-", dir="/tmp"))
        return folder

    def _stop_orphan(self) -> None:
        """We hold the lock, so a server that still runs here has lost the process that started it."""
        if (state := self._read_pid_file()) is None:
            return
        with suppress(psutil.NoSuchProcess, psutil.AccessDenied):
            orphan = psutil.Process(state.pid)
            if str(self._cluster.data) in orphan.cmdline():
                log.warning("Taking over from the PostgreSQL left running as process %d", state.pid)
                orphan.send_signal(signal.SIGINT)
                deadline = time.monotonic() + _STOP_SECONDS
                while orphan.status() != psutil.STATUS_ZOMBIE:
                    if time.monotonic() > deadline:
                        raise self._cluster.failure(f"The PostgreSQL left running as process {state.pid} does not stop")
                    time.sleep(0.02)

    def _launch(self) -> None:
        # No server runs here now, but its process id may have been reused, which PostgreSQL would take for one.
        (self._cluster.data / "postmaster.pid").unlink(missing_ok=True)
        (self._socket_folder / ".s.PGSQL.5432.lock").unlink(missing_ok=True)
        self._process = self._cluster.launch(
            "postgres",
            *("-D", str(self._cluster.data), "-k", str(self._socket_folder), "-p", "5432"),
            *("-c", "listen_addresses=", "-c", "log_checkpoints=off"),
        )

    def _wait_until_ready(self) -> bool:
        # No deadline: recovery after a crash takes as long as it takes.
        while self._process.poll() is None:
            if (state := self._read_pid_file()) and state.ready:
                return True
            time.sleep(0.02)
        return False

    def _keep_running(self) -> None:
        while not self._stopping.wait(0.5):
            if (code := self._process.poll()) is not None:
                log.warning("PostgreSQL %s; starting it again (see %s)", describe_exit(code), self._cluster.log)
                try:
                    self._launch()
                except (OSError, CannotStart) as error:
                    log.error("PostgreSQL could not be started: %s", error)

    def _shut_down(self) -> None:
        self._process.send_signal(signal.SIGINT)  # PostgreSQL's "fast" shutdown.
        try:
            self._process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.send_signal(signal.SIGQUIT)
            self._process.wait()

    def _read_pid_file(self) -> _PidFile | None:
        try:
            lines = (self._folder / "postgres" / "postmaster.pid").read_text().splitlines()
            return _PidFile(int(lines[0]), socket_folder=lines[4], ready=lines[-1].strip() == "ready")
        except (FileNotFoundError, IndexError, ValueError):
            return None
        except PermissionError:
            raise CannotStart(f"The database in {self._folder} belongs to another user.") from None
