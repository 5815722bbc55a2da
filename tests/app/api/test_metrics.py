import sqlalchemy as sa
from prometheus_client.parser import text_string_to_metric_families

from app.api.routes.metrics import EDGES
from app.store import attempts, jobs, metrics
from tests.app.harness import IMPOSSIBLE, eventually
from tests.app.store.test_store import submit


def metric(api, name, **labels):
    families = text_string_to_metric_families(api.get("/metrics").raise_for_status().text)
    samples = [sample for family in families for sample in family.samples if sample.name == f"stagewise_{name}"]
    wanted = [sample.value for sample in samples if labels.items() <= sample.labels.items()]
    assert wanted
    return sum(wanted)


def test_any_api_tells_of_all_jobs_and_workers(start, new_database):
    url = new_database()
    api, other = (start("serve", "--port", 0, "--workers", 0, "--database-url", url) for _ in range(2))
    solved, impossible, cancelled = api.submit(), api.submit(IMPOSSIBLE), api.submit()
    api.post(f"{cancelled}/cancel")
    assert [metric(other, name) for name in ("jobs_queued", "jobs_running", "workers_live")] == [2, 0, 0]
    waited = metric(other, "oldest_queued_seconds")

    worker = start("worker", "--database-url", url)
    for path in (solved, impossible):
        api.ended(path)
        api.delete(path).raise_for_status()
    for status, quality in (("completed", "optimal"), ("completed", "infeasible"), ("cancelled", "unknown")):
        assert metric(other, "jobs_ended_total", kind="parallel_machines", status=status, quality=quality) == 1
    assert metric(other, "jobs_ended_total") == 3
    assert metric(other, "job_wait_seconds_count") == metric(other, "job_solve_seconds_bucket", le="+Inf") == 2
    assert metric(other, "job_wait_seconds_sum") > waited > 0
    assert metric(other, "job_solve_seconds_sum") > 0

    api.start_long_job()
    assert [metric(other, name) for name in ("jobs_queued", "jobs_running", "workers_live")] == [0, 1, 1]
    worker.solver().kill()
    eventually(lambda: metric(other, "attempts_crashed_total") == 1)
    worker.stop()
    eventually(lambda: metric(other, "workers_live") == 0)


def test_a_job_with_several_attempts_is_counted_once(database):
    job = database.run(submit)
    for seconds in (3, 20):
        database.run(attempts.save, database.run(attempts.claim, job.id, job.delivery_id), None, seconds)
        job = database.run(attempts.recover, job.id, job.delivery_id, 2)
    database.run(jobs.cancel, "plant", job.id)
    tallies = {tally.event: tally for tally in database.run(metrics.read, 8).tallies}
    assert {event: tally.events for event, tally in tallies.items()} == {"started": 1, "crashed": 2, "failed": 1}
    assert (tallies["failed"].seconds, tallies["failed"].bucket) == (20, 45)


def test_the_database_and_the_api_agree_on_the_buckets(database):
    with database.engine.connect() as connection:
        for seconds in (*EDGES[:-1], *(edge * 1.001 for edge in EDGES[:-1])):
            connection.execute(sa.text("SELECT tally('started', 'any', '', :seconds)"), {"seconds": seconds})
        counts = {tally.bucket: tally.events for tally in metrics.read(connection, 8).tallies}
    assert counts == dict.fromkeys(EDGES, 2) | {EDGES[0]: 1, EDGES[-1]: 1}
