"""Workers and solver processes that stop, die or freeze."""

import psutil
import pytest

from tests.service.harness import eventually, hard_instance, is_gone


@pytest.fixture(scope="module")
def url(new_database):
    return new_database()


@pytest.fixture
def lone_api(start, url):
    return start("serve", "--port", 0, "--workers", 0, "--database-url", url)


def assert_no_worse(later, earlier):
    assert later["result"]["objective"] <= earlier["result"]["objective"]
    assert later["result"]["lower_bound"] >= earlier["result"]["lower_bound"]
    assert later["started_at"] == earlier["started_at"]


def test_a_stopped_worker_hands_its_job_back_for_the_time_left(start, lone_api, url):
    first = start("worker", "--database-url", url, "--max-crashes", 1)
    path, running = lone_api.start_long_job(time_limit=4)
    assert first.stop() == 0
    handed_back = lone_api.job(path)
    assert (handed_back["status"], handed_back["result"]["stop_reason"]) == ("queued", None)
    assert_no_worse(handed_back, running)
    early_points = lone_api.get(f"{path}/progress").json()["items"]

    start("worker", "--database-url", url)
    job = lone_api.ended(path)
    assert (job["status"], job["attempts"], job["result"]["stop_reason"]) == ("completed", 2, "time_limit")
    assert_no_worse(job, handed_back)
    points = lone_api.get(f"{path}/progress").json()["items"]
    assert points[: len(early_points)] == early_points
    assert [point["seconds"] for point in points] == sorted(point["seconds"] for point in points)


def test_a_frozen_worker_loses_its_job_and_changes_nothing_when_it_wakes(start, lone_api, url):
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


def test_a_job_that_keeps_crashing_fails_and_keeps_its_schedule(start, new_database):
    api = start("serve", "--port", 0, "--database-url", new_database(), "--max-crashes", 2, "--stall-seconds", 1)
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


def test_the_workers_memory_limit_caps_the_jobs(start, lone_api, url):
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
