"""A PostgreSQL that goes away, freezes or drops a transaction."""

import time
from contextlib import closing, suppress

import psutil
import psycopg
import pytest
import sqlalchemy as sa

from app.store.database import OUTAGE, Database
from app.store.postgres.embedded import EmbeddedServer
from benchmarks import audit
from tests.app.harness import SHEARS, assert_no_worse, postmaster, problem
from tests.faults.conftest import audited

pytestmark = pytest.mark.slow


@pytest.fixture
def start_server(folder):
    servers = []

    def start():
        # Too long for a socket, so that clients also have to find its stand-in again.
        servers.append(EmbeddedServer(folder / ("long" * 30)))
        servers[-1].start()
        return servers[-1]

    yield start
    for server in servers:
        server.stop()


def test_forty_seconds_without_the_database_cost_no_attempt(start_server, start):
    server = start_server()
    url = audited(server.url())
    api = start("serve", "--port", 0, "--workers", 2, "--database-url", url)
    outlasting, before = api.start_long_job(algorithm="local_search")
    ending_meanwhile, _ = api.start_long_job(time_limit=4)
    waiting = api.submit()
    server.stop()

    back_at = time.monotonic() + 40
    while time.monotonic() < back_at:
        for answer in (api.get(waiting), api.post("/v1/jobs", json={"instance": SHEARS}), api.get("/readyz")):
            assert (problem(answer, 503)["code"], answer.headers["Retry-After"]) == ("database_unavailable", "2")
        assert api.get("/healthz").status_code == 200
        time.sleep(1)

    start_server()
    for path in (ending_meanwhile, waiting, api.submit()):
        job = api.ended(path)
        assert (job["status"], job["attempts"]) == ("completed", 1)
    api.advanced(outlasting, attempt=1)
    assert_no_worse(api.post(f"{outlasting}/cancel").json(), before)
    assert len(api.get("/v1/jobs").json()["items"]) == 4
    assert audit.breaches(url) == []
    assert "Traceback" not in api.program.output()


def test_a_frozen_database_does_not_make_a_living_worker_look_dead(start_server, start, folder):
    url = audited(start_server().url())
    api = start("serve", "--port", 0, "--workers", 0, "--database-url", url)
    busy = start("worker", "--database-url", url, "--stall-seconds", 3)
    path, _ = api.start_long_job()
    start("worker", "--database-url", url, "--stall-seconds", 3).solver()
    time.sleep(2)

    server = postmaster(folder / ("long" * 30))
    frozen = [busy.process, server, *server.children()]
    try:
        for process in frozen:
            with suppress(psutil.NoSuchProcess):
                process.suspend()
        time.sleep(4)
    finally:
        for process in frozen[1:]:
            with suppress(psutil.NoSuchProcess):
                process.resume()
    # The idle worker is first to reach the database again, and finds only old heartbeats.
    time.sleep(0.6)
    busy.process.resume()
    time.sleep(2)
    assert (api.job(path)["status"], api.job(path)["attempts"]) == ("running", 1)


def test_a_transaction_dropped_during_a_pause_counts_as_an_outage(url):
    def paused(connection):
        connection.execute(sa.text("SET idle_in_transaction_session_timeout = '10ms'"))
        time.sleep(0.3)
        connection.execute(sa.text("SELECT 1"))

    with closing(Database(url)) as database:
        with pytest.raises(OUTAGE):
            database.run(paused)
        assert database.run(lambda connection: connection.scalar(sa.text("SELECT 1"))) == 1


def test_a_server_that_takes_no_writes_counts_as_an_outage(url):
    with psycopg.connect(url, autocommit=True) as admin:
        admin.execute(f"ALTER DATABASE {admin.info.dbname} SET default_transaction_read_only = on")
        with closing(Database(url)) as database:
            write = sa.text("DELETE FROM jobs")
            with pytest.raises(OUTAGE):
                database.run(lambda connection: connection.execute(write))
            admin.execute(f"ALTER DATABASE {admin.info.dbname} RESET default_transaction_read_only")
            database.run(lambda connection: connection.execute(write))
