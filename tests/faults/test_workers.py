"""Workers that stop, die, freeze or are left behind by an upgrade."""

import psutil
import psycopg

from tests.app.harness import assert_no_worse, eventually, hard_instance, is_gone


def spent_seconds(url):
    with psycopg.connect(url) as connection:
        return connection.execute("SELECT max(spent_seconds) FROM jobs").fetchone()[0]


def test_a_stopped_worker_hands_its_job_back_for_the_time_left(lone_api, start, url):
    first = start("worker", "--database-url", url, "--max-crashes", 1)
    path, running = lone_api.start_long_job(time_limit=4)
    eventually(lambda: spent_seconds(url) >= 2)
    assert first.stop() == 0
    handed_back = lone_api.job(path)
    assert (handed_back["status"], handed_back["result"]["stop_reason"]) == ("queued", None)
    assert_no_worse(handed_back, running)
    early_points = lone_api.get(f"{path}/progress").json()["items"]

    start("worker", "--database-url", url)
    job = lone_api.ended(path)
    assert (job["status"], job["attempts"], job["result"]["stop_reason"]) == ("completed", 2, "time_limit")
    assert_no_worse(job, handed_back)
    # A whole time limit for the second attempt would make it 6 s or more.
    assert 3.5 < job["result"]["solve_seconds"] < 5.9
    points = lone_api.get(f"{path}/progress").json()["items"]
    assert points[: len(early_points)] == early_points
    assert [point["seconds"] for point in points] == sorted(point["seconds"] for point in points)


def test_a_frozen_worker_loses_its_job_and_changes_nothing_when_it_wakes(lone_api, start, url):
    sleeper = start("worker", "--database-url", url)
    path, running = lone_api.start_long_job()
    sleeper.process.suspend()
    rescuer = start("worker", "--database-url", url, "--stall-seconds", 1)
    assert_no_worse(lone_api.solving(path, attempt=2), running)

    # Even a job whose worker does not answer is cancelled at once.
    rescuer.process.suspend()
    cancelled = lone_api.post(f"{path}/cancel").json()
    assert cancelled["status"] == "cancelled"
    for worker in (sleeper, rescuer):
        worker.process.resume()
        worker.wait_for_output("no longer this worker's")
    assert lone_api.job(path) == cancelled


def test_a_job_that_keeps_crashing_fails_and_keeps_its_schedule(url, start):
    api = start("serve", "--port", 0, "--database-url", url, "--max-crashes", 2, "--stall-seconds", 1)
    path, running = api.start_long_job()
    solver = api.program.solver()
    solver.parent().kill()
    eventually(lambda: is_gone(solver))
    api.solving(path, attempt=2)
    api.program.solver().kill()

    job = api.ended(path)
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 2, "solver_crashed")
    assert "signal 9" in job["error"]["message"]
    assert_no_worse(api.get(f"{path}/schedule").json() | {"started_at": job["started_at"]}, running)
    assert api.ended(api.submit())["status"] == "completed"


def test_a_killed_workers_job_goes_to_another(lone_api, start, url):
    victim = start("worker", "--database-url", url)
    path, running = lone_api.start_long_job(time_limit=4)
    solver = victim.solver()
    victim.process.kill()
    start("worker", "--database-url", url, "--stall-seconds", 2)
    job = lone_api.ended(path)
    assert (job["status"], job["attempts"], is_gone(solver)) == ("completed", 2, True)
    assert_no_worse(job, running)


def test_a_job_that_no_worker_can_read_fails_and_holds_up_no_other(lone_api, start, url):
    unreadable, other = lone_api.submit(reference="damaged"), lone_api.submit()
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("""UPDATE jobs SET result = '{"quality": "unknown", "criterion": "cost"}'
            WHERE reference = 'damaged'""")
        connection.execute("INSERT INTO documents SELECT id, 'progress', 1, '[' FROM jobs WHERE reference = 'damaged'")
    start("worker", "--database-url", url, "--stall-seconds", 2, "--max-crashes", 1)
    assert lone_api.ended(other)["status"] == "completed"
    assert "could not begin" in lone_api.ended(unreadable)["error"]["message"]


def test_a_worker_of_an_older_release_takes_no_more_jobs(lone_api, start, url):
    worker = start("worker", "--database-url", url)
    lone_api.ended(lone_api.submit())
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("UPDATE alembic_version SET version_num = 'next' || version_num")
        worker.wait_for_output("from a newer Stagewise")
        path = lone_api.submit()
        assert lone_api.get(path, params={"wait": 1.5}).json()["status"] == "queued"
        connection.execute("UPDATE alembic_version SET version_num = substr(version_num, 5)")
    assert lone_api.ended(path)["status"] == "completed"


def test_the_workers_memory_limit_caps_the_jobs(lone_api, start, url):
    solver = start("worker", "--database-url", url, "--memory-limit-mb", 350).solver()
    options = {"time_limit": 2, "memory_limit_mb": 100_000, "algorithm": "multistage"}
    path = lone_api.submit(hard_instance(), options={**options, "multistage": {"selection": "fifo"}})
    sizes = []

    def ended():
        try:
            sizes.append(solver.memory_info().rss / 2**20)
        except psutil.NoSuchProcess:
            pass
        return lone_api.job(path)["finished_at"]

    eventually(ended)
    assert (lone_api.job(path)["status"], lone_api.job(path)["attempts"]) == ("completed", 1)
    assert max(sizes) <= 350
