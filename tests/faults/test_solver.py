"""Solver processes that die, leak or hang."""

import json
import signal
from pathlib import Path

from tests.app.harness import assert_no_worse, hard_instance

SABOTAGE = {"PYTHONPATH": str(Path(__file__).with_name("sabotage"))}


def test_the_third_crash_fails_a_job_which_says_why_and_keeps_its_schedule(lone_api, start, url):
    worker = start("worker", "--database-url", url, "--memory-limit-mb", 300, "--log-format", "json", **SABOTAGE)
    path, running = lone_api.start_long_job(algorithm="local_search")
    for attempt, blow in enumerate((signal.SIGKILL, signal.SIGKILL, signal.SIGUSR1), 1):
        earlier, running = running, lone_api.advanced(path, attempt)
        assert_no_worse(running, earlier)
        worker.solver().send_signal(blow)

    job = lone_api.ended(path)
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 3, "out_of_memory")
    assert "3 crashed attempts" in job["error"]["message"] and "300 MB" in job["error"]["message"]
    assert_no_worse(job, running)
    verdict = lone_api.evaluate_schedule(job)
    assert (verdict["feasible"], verdict["objective"]) == (True, job["result"]["objective"])
    assert lone_api.ended(lone_api.submit())["status"] == "completed"

    warnings = [line for line in map(json.loads, worker.output().splitlines()) if line["level"] == "warning"]
    assert [(line["job_id"], line["attempt"]) for line in warnings] == [(job["id"], number) for number in (1, 2, 3)]
    assert "signal 9" in warnings[0]["message"]


def test_a_hung_solver_is_killed_and_its_job_ends_with_the_best_schedule(lone_api, start, url):
    worker = start("worker", "--database-url", url, **SABOTAGE)
    path, running = lone_api.start_long_job(time_limit=3)
    worker.solver().send_signal(signal.SIGUSR2)
    job = lone_api.ended(path)
    assert (job["status"], job["attempts"]) == ("completed", 2)
    assert_no_worse(job, running)
    assert f"Job {job['id']}, attempt 1: The solver did not stop in time" in worker.output()


def test_a_solver_that_dies_while_idle_costs_no_job_an_attempt(lone_api, start, url):
    start("worker", "--database-url", url).solver().kill()
    job = lone_api.ended(lone_api.submit(hard_instance(), options={"time_limit": 0.1}))
    assert (job["status"], job["attempts"]) == ("completed", 1)
