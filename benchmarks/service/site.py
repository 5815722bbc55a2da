"""The service that is measured, on its embedded PostgreSQL in a temporary folder."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import httpx
import psutil
import psycopg

from app.store.database import Database
from app.store.postgres.embedded import EmbeddedServer
from benchmarks.fleet import PATIENCE_SECONDS, Member
from benchmarks.formats import Json
from benchmarks.service.timing import wait_for
from solvers.kinds.registry import KINDS

SMALL = KINDS["parallel_machines"].example

# Copies of the first job. The queued tenth has no deliveries, so no worker takes it, and fills another tenant's queue.
_STOCK = """
INSERT INTO jobs (
    id, tenant, instance_id, kind, priority, fingerprint, format_version, options,
    status, delivery_id, finished_at, result
)
SELECT
    gen_random_uuid(), CASE WHEN ended THEN tenant ELSE 'busy' END, instance_id, kind, 0, fingerprint, format_version,
    options, CASE WHEN ended THEN status ELSE 'queued' END, CASE WHEN NOT ended THEN -n END,
    CASE WHEN ended THEN finished_at END, CASE WHEN ended THEN result END
FROM jobs, (SELECT n, n % 10 > 0 AS ended FROM generate_series(1, 100000) AS n) AS copies
"""


class Site:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.http = httpx.Client(timeout=PATIENCE_SECONDS, trust_env=False)
        self.serve = Member(folder / "serve.log", "serve", "--port=0", f"--data-dir={folder}")

    def wait_until_ready(self) -> None:
        self.http.base_url = wait_for(self.serve.address)
        self.http.get("/readyz").raise_for_status()

    def stop(self) -> None:
        self.serve.process.terminate()
        self.serve.process.wait()

    def database_url(self) -> str:
        return EmbeddedServer(self.folder).url()

    def database(self) -> closing[Database]:
        return closing(Database(self.database_url()))

    def solver(self) -> psutil.Process:
        """The only grandchild that is no part of PostgreSQL."""
        children = self.serve.process.children()
        return next(solver for child in children if child.name() != "postgres" for solver in child.children())

    def submit(self, instance: Json = SMALL, **options: object) -> str:
        answer = self.http.post("/v1/jobs", json={"instance": instance, "options": options})
        return answer.raise_for_status().headers["Location"]

    def job(self, path: str, wait: float = 0) -> Any:
        return self.http.get(path, params={"wait": wait}).raise_for_status().json()

    def solved(self, path: str) -> Any:
        job = wait_for(lambda: (job := self.job(path, wait=60))["finished_at"] and job)
        if job["status"] != "completed" or job["result"]["objective"] is None:
            raise RuntimeError(f"This job was to end with a schedule: {job}")
        return job


@contextmanager
def stocked_site() -> Iterator[Site]:
    with tempfile.TemporaryDirectory(prefix="stagewise-benchmark-", dir="/tmp") as name:
        Path(name).chmod(0o711)  # Under root, PostgreSQL runs as another user.
        site = Site(Path(name))
        try:
            site.wait_until_ready()
            site.solved(site.submit())
            with psycopg.connect(site.database_url(), autocommit=True) as connection:
                # The last two would otherwise happen by themselves, in the middle of a measurement.
                for statement in (_STOCK, "VACUUM ANALYZE", "CHECKPOINT"):
                    connection.execute(statement)
            yield site
        finally:
            site.http.close()
            site.stop()
