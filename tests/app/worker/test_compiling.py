"""A service whose cache lacks kernels. No test waits for a whole kind to be compiled."""

import fcntl
import shutil
from contextlib import contextmanager

import psycopg
import pytest

from solvers import warm_up
from solvers.compiled import cache_folders
from tests.app.harness import SHEARS_FILE, eventually, is_gone

ONE_KERNEL = "_least_losses-*"
"""Of the kind of `SHEARS`."""


@pytest.fixture
def nearly_full_cache(tmp_path):
    warm_up()
    assert list(cache_folders.writable().glob(ONE_KERNEL))
    shutil.copytree(
        cache_folders.writable(), tmp_path / "kernels", ignore=shutil.ignore_patterns(ONE_KERNEL, "*.partial")
    )
    return tmp_path


@contextmanager
def background_held_up(cache):
    with (cache / "kernels" / "lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def compiling(api, path):
    return eventually(lambda: (job := api.job(path))["compiling"] and job)


def test_what_the_cache_lacks_is_compiled_with_no_job_asking(start, new_database, nearly_full_cache):
    api = start("serve", "--port", 0, "--database-url", new_database(), "--cache-dir", nearly_full_cache)
    api.program.wait_for_output("All kernels are compiled")
    assert "in the background: parallel_machines." in api.program.output()
    assert api.ended(api.submit())["status"] == "completed"
    assert "Compiling the kernels of" not in api.program.output()


def test_a_job_waits_only_for_its_own_kernels_and_off_the_clock(start, new_database, nearly_full_cache):
    with background_held_up(nearly_full_cache):
        api = start("serve", "--port", 0, "--database-url", new_database(), "--cache-dir", nearly_full_cache)
        path = api.submit(options={"time_limit": 2})
        compiling(api, path)
        (solver := api.program.solver()).suspend()
        # A long poll lets more than the whole time limit pass.
        assert api.get(path, params={"wait": 2.5}).json()["compiling"]
        solver.resume()
        job = api.ended(path)
    assert (job["status"], job["compiling"], job["attempts"]) == ("completed", False, 1)
    assert job["result"]["stop_reason"] == "proved"


def test_a_compiling_job_is_told_of_and_can_be_cancelled_or_handed_back(start, new_database, tmp_path):
    url = new_database()
    api = start("serve", "--port", 0, "--database-url", url, "--cache-dir", tmp_path)
    command = start("solve", SHEARS_FILE, "--url", api.base_url)
    command.wait_for_output("compiling the kernels")
    path = f"/v1/jobs/{command.wait_for_output(r'Job (.{36})')[0]}"
    assert compiling(api, path)["status"] == "running"
    solver = api.program.solver()
    family = [solver, *solver.children()]
    api.post(f"{path}/cancel")
    job = api.ended(path)
    assert (job["status"], job["compiling"], job["result"]) == ("cancelled", False, None)
    eventually(lambda: all(map(is_gone, family)))

    compiling(api, api.submit())
    family = api.program.process.children(recursive=True)
    api.program.process.terminate()
    eventually(lambda: all(map(is_gone, family)))
    with psycopg.connect(url) as connection:
        jobs = connection.execute("SELECT status, compiling, crashes, spent_seconds FROM jobs ORDER BY number")
        assert jobs.fetchall() == [("cancelled", False, 0, 0), ("queued", False, 0, 0)]


def test_the_command_says_that_it_compiles(start, nearly_full_cache):
    command = start("solve", SHEARS_FILE, "--cache-dir", nearly_full_cache)
    assert command.process.wait() == 0
    assert command.output().count("Compiling the kernels") == 1
