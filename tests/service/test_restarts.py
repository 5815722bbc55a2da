"""`stagewise serve` on its embedded PostgreSQL, stopped and killed."""

from concurrent.futures import ThreadPoolExecutor

import psutil

from tests.service.harness import eventually, is_gone, problem, stagewise


def postmaster(data_dir):
    return psutil.Process(int((data_dir / "postgres" / "postmaster.pid").read_text().split()[0]))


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


def test_a_job_rides_out_a_database_restart(start, folder):
    api = start("serve", "--port", 0, "--data-dir", folder)
    path, _ = api.start_long_job(time_limit=2)
    # While its version file is unusable, the server cannot be started again.
    version_file = folder / "postgres" / "PG_VERSION"
    version = version_file.read_text()
    version_file.write_text("16\n")
    server = postmaster(folder)
    server.kill()

    away = eventually(lambda: (answer := api.get(path)).status_code != 200 and answer)
    assert (problem(away, 503)["code"], away.headers["Retry-After"]) == ("database_unavailable", "2")
    assert (api.get("/healthz").status_code, api.get("/readyz").status_code) == (200, 503)
    api.program.wait_for_output("Saving job .* failed")

    version_file.write_text(version)
    eventually(lambda: api.get("/readyz").status_code == 200)
    job = api.ended(path)
    assert (job["status"], job["attempts"]) == ("completed", 1)
    assert api.ended(api.submit())["status"] == "completed"
