"""Several APIs and workers on one database. `benchmarks.soak` makes the long runs at full size."""

from contextlib import ExitStack

import psycopg
import pytest

from benchmarks import audit, soak
from tests.app.harness import SHEARS, Api, Program
from tests.faults.conftest import audited

pytestmark = pytest.mark.slow


def test_several_apis_may_start_on_an_empty_database_at_once(new_database):
    url = new_database()
    with ExitStack() as stack:
        programs = [Program("serve", "--port", 0, "--workers", 0, "--database-url", url) for _ in range(3)]
        for program in programs:
            stack.callback(program.stop)
        apis = [stack.enter_context(Api(program)) for program in programs]
        request = {"json": {"instance": SHEARS}, "headers": {"Idempotency-Key": "one"}}
        assert len({api.post("/v1/jobs", **request).raise_for_status().json()["id"] for api in apis}) == 1


def test_random_kills_lose_no_job_and_end_none_twice():
    tally = soak.run_with_kills(jobs=60, workers=2, apis=2, kill_seconds=2.5, stall_seconds=2, seed=1)
    assert (tally.statuses.total(), tally.breaches) == (60, [])
    assert tally.statuses.keys() <= {"completed", "failed"}
    assert tally.kills["worker"] > 0


def test_a_workers_memory_stays_flat():
    sizes = soak.memory_by_job(42)
    (worker, solver, pid), (worker_after, solver_after, pid_after) = sizes[11], sizes[-1]
    assert pid_after == pid
    assert worker_after - worker < 3
    assert solver_after - solver < 50


def test_the_audit_sees_broken_promises(new_database, start):
    url = audited(new_database())
    start("serve", "--port", 0, "--workers", 0, "--database-url", url).submit()
    with psycopg.connect(url) as connection:
        connection.execute("""UPDATE jobs SET result = '{"objective": 5, "lower_bound": 2}'""")
        connection.execute("""UPDATE jobs SET result = '{"objective": 6, "lower_bound": 1}', finished_at = now()""")
        connection.execute("UPDATE jobs SET result = NULL, status = 'completed', delivery_id = NULL")
    assert {line.split(" ", 1)[1] for line in audit.breaches(url)} == {
        "got a worse schedule",
        "got a weaker bound",
        "lost its schedule",
        "was written after its end",
        "does not match its delivery",
    }
