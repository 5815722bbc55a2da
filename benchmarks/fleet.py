"""APIs and workers as real processes on this machine, around one temporary PostgreSQL."""

import itertools
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx
import psutil

from app.store.database import Database
from app.store.migrate import migrate
from app.store.postgres.embedded import EmbeddedServer
from benchmarks import audit

PATIENCE_SECONDS = 300


class Member:
    """One `stagewise` command, which can be killed and started again."""

    def __init__(self, log: Path, *arguments: str) -> None:
        self._log = log
        self._command = [sys.executable, "-m", "app", *arguments]
        self.start()

    def start(self) -> None:
        with self._log.open("w") as log:
            self.process = psutil.Popen(self._command, stdout=log, stderr=subprocess.STDOUT)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def address(self) -> str | None:
        return self._last_said(r"Stagewise is at (\S+)")

    def solver(self) -> psutil.Process | None:
        pid = self._last_said(r"Ready to solve, in process (\d+)")
        return next((child for child in self.process.children() if str(child.pid) == pid), None)

    def _last_said(self, pattern: str) -> str | None:
        found: list[str] = re.findall(pattern, self._log.read_text())
        return found[-1] if found else None


@dataclass
class Fleet:
    url: str
    apis: list[Member]
    workers: list[Member]
    client: httpx.Client

    def call(self, turn: int, method: str, path: str, **request: Any) -> Any:
        """As a careful caller would: when one API does not answer, ask the next."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        for place in itertools.takewhile(lambda _: time.monotonic() < deadline, itertools.count(turn)):
            if address := self.apis[place % len(self.apis)].address():
                with suppress(httpx.TransportError):
                    answer = self.client.request(method, address + path, **request)
                    if answer.status_code != 503:
                        return answer.raise_for_status().json()
            time.sleep(0.05)
        raise TimeoutError(f"No API answered {method} {path}")


@contextmanager
def running_fleet(apis: int, workers: int, *worker_flags: str) -> Iterator[Fleet]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="stagewise-soak-", dir="/tmp")))
        folder.chmod(0o711)  # Under root, PostgreSQL runs as another user.
        server = EmbeddedServer(folder)
        server.start()
        stack.callback(server.stop)
        url = server.url()
        with closing(Database(url)) as database:
            migrate(database)
        audit.install(url)

        def member(number: int, command: str, *flags: str) -> Member:
            started = Member(folder / f"{command}-{number}.log", command, "--database-url", url, *flags)
            stack.callback(started.kill)
            return started

        yield Fleet(
            url,
            [member(number, "serve", "--port=0", "--workers=0") for number in range(apis)],
            [member(number, "worker", *worker_flags) for number in range(workers)],
            stack.enter_context(httpx.Client(timeout=60, trust_env=False)),
        )
