"""`stagewise serve` on its embedded PostgreSQL, stopped and killed."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil

from tests.app.harness import assert_no_worse, eventually, is_gone, postmaster, problem, stagewise


def test_jobs_survive_a_stop_and_a_kill(start, folder):
    command = ("serve", "--port", 0, "--data-dir", folder / "plant's data, 2027", "--stall-seconds", 1)
    api = start(*command)
    path, running = api.start_long_job()
    waiting = api.submit()
    family = api.program.process.children(recursive=True)
    with ThreadPoolExecutor() as pool:
        poll = pool.submit(api.get, path, params={"wait": 60})
        assert "Another Stagewise is using" in stagewise(*command).stderr
        api.program.process.terminate()
        assert api.program.process.wait(60) == 0
    assert poll.result().json()["status"] == "running"
    assert "Traceback" not in api.program.output()
    eventually(lambda: all(map(is_gone, family)))

    api = start(*command)
    assert api.get(f"{path}/schedule").json()["result"]["objective"] <= running["result"]["objective"]
    api.solving(path, attempt=2)
    worker, orphan = api.program.solver().parent(), postmaster(command[4])
    worker.kill()
    api.program.process.kill()
    api.program.process.wait()

    api = start(*command)
    assert is_gone(orphan)
    assert api.solving(path, attempt=3)["result"]["objective"] <= running["result"]["objective"]
    api.post(f"{path}/cancel")
    assert api.ended(waiting)["status"] == "completed"


def test_accepted_jobs_survive_a_kill_of_every_process(start, folder):
    command = ("serve", "--port", 0, "--data-dir", folder, "--stall-seconds", 2)
    api = start(*command)
    path, running = api.start_long_job(time_limit=4)
    waiting = [api.submit() for _ in range(5)]
    family = [api.program.process, *api.program.process.children(recursive=True)]
    assert postmaster(folder) in family
    # Frozen first, so that none sees another die and winds down in order.
    for blow in (psutil.Process.suspend, psutil.Process.kill):
        for process in family:
            with suppress(psutil.NoSuchProcess):
                blow(process)
    eventually(lambda: all(map(is_gone, family)))

    api = start(*command)
    job = api.ended(path)
    assert (job["status"], job["attempts"]) == ("completed", 2)
    assert_no_worse(job, running)
    assert {(job["status"], job["attempts"]) for job in map(api.ended, waiting)} == {("completed", 1)}


def test_a_job_does_not_notice_that_its_api_is_killed(lone_api, start, url):
    start("worker", "--database-url", url)
    path, _ = lone_api.start_long_job(time_limit=2)
    lone_api.program.process.kill()
    job = start("serve", "--port", 0, "--workers", 0, "--database-url", url).ended(path)
    assert (job["status"], job["attempts"]) == ("completed", 1)


def test_a_job_rides_out_a_database_restart(start, folder):
    api = start("serve", "--port", 0, "--data-dir", folder)
    path, _ = api.start_long_job(time_limit=2)
    # While its version file is unusable, the server cannot be started again.
    version_file = folder / "postgres" / "PG_VERSION"
    version = version_file.read_text()
    version_file.write_text("9\n")
    server = postmaster(folder)
    server.kill()

    away = eventually(lambda: (answer := api.get(path)).status_code != 200 and answer)
    assert (problem(away, 503)["code"], away.headers["Retry-After"]) == ("database_unavailable", "2")
    assert (api.get("/healthz").status_code, api.get("/readyz").status_code) == (200, 503)
    api.program.wait_for_output("Saving the job failed")

    version_file.write_text(version)
    eventually(lambda: api.get("/readyz").status_code == 200)
    job = api.ended(path)
    assert (job["status"], job["attempts"]) == ("completed", 1)
    assert api.ended(api.submit())["status"] == "completed"
