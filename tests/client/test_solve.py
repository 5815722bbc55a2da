"""`stagewise solve`, in its own process and on a service."""

import json
import os
import pty
import re
import select
import signal
import socket
import subprocess
from contextlib import contextmanager

import pytest

from tests.app.harness import (
    COMMAND,
    ENVIRONMENT,
    IMPOSSIBLE,
    LINE_FILE,
    LINE_FRONT,
    ROOT,
    SHEARS,
    SHEARS_FILE,
    eventually,
    hard_instance,
    points_of,
    stagewise,
)

pytestmark = pytest.mark.slow


@pytest.fixture(params=["here", "on a service"])
def where(request):
    return ["--url", request.getfixturevalue("url")] if request.param == "on a service" else []


@contextmanager
def on_a_terminal(*arguments, **variables):
    """The running command, and a function that waits until its terminal has shown a pattern."""
    screen, terminal = pty.openpty()
    shown = bytearray()

    def shows(pattern):
        def look():
            while select.select([screen], [], [], 0)[0]:
                shown.extend(os.read(screen, 65536))
            found = re.search(pattern, shown.decode(errors="replace"))
            assert found or process.poll() is None, shown
            return found

        return eventually(look)

    environment = ENVIRONMENT | {"TERM": "xterm", "COLUMNS": "120", "PYTHONUTF8": "1"} | variables
    command = [*COMMAND, "solve", *map(str, arguments)]
    with subprocess.Popen(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, stderr=terminal) as process:
        try:
            yield process, shows
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)


def test_a_service_answers_as_the_command_does_alone(url):
    here, there = (stagewise("solve", LINE_FILE, *where) for where in ([], ["--url", url]))
    assert "\x1b" not in here.stderr + there.stderr
    here, there = json.loads(here.stdout), json.loads(there.stdout)
    assert (list(there), set(there["schedule"])) == (list(here), set(here["schedule"]))
    assert (there["result"]["objective"], points_of(there["front"])) == (here["result"]["objective"], LINE_FRONT)


def test_a_terminal_shows_a_bar_and_ctrl_c_gives_the_best_so_far(where, tmp_path, api):
    file = tmp_path / "hard.json"
    file.write_text(json.dumps(hard_instance()))
    with on_a_terminal(file, "--time-limit", 600, "--threads", 1, *where) as (process, shows):
        shown = int(shows(r"━.* [1-9]\d*/600 s production_loss (\d+), bound \d+")[1])
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, answer["result"]["stop_reason"]) == (0, "cancelled")
    assert (len(answer["schedule"]["entries"]), answer["result"]["objective"] <= shown) == (120, True)
    assert api.get("/v1/jobs?status=running").json()["items"] == []


def test_a_key_is_asked_for_and_ctrl_c_cancels_a_queued_job(locked):
    url, key = locked
    run = stagewise("solve", SHEARS_FILE, "--url", url)
    assert (run.returncode, "STAGEWISE_API_KEY" in run.stderr) == (1, True)
    with on_a_terminal(SHEARS_FILE, STAGEWISE_URL=url, STAGEWISE_API_KEY=key) as (process, shows):
        shows("waiting for a worker")
        process.send_signal(signal.SIGINT)
        assert json.loads(process.communicate(timeout=60)[0]) == {"result": None, "schedule": None}
    assert process.returncode == 1


def test_with_no_schedule_only_json_is_written(where, tmp_path):
    outputs = ["-o", tmp_path / "plan.json", "-o", tmp_path / "plan.svg"]
    run = stagewise("solve", "-", *outputs, *where, input=json.dumps(IMPOSSIBLE))
    assert (run.returncode, [file.name for file in tmp_path.iterdir()]) == (1, ["plan.json"])
    assert json.loads((tmp_path / "plan.json").read_text())["result"]["quality"] == "infeasible"
    assert "plan.svg was not written" in run.stderr


def test_a_fault_points_into_the_file(where):
    run = stagewise("solve", "-", *where, input=json.dumps(SHEARS | {"nmae": "x"}))
    assert (run.returncode, run.stdout, run.stderr.split(":")[0]) == (2, "", "/nmae")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("-o", "plan.pdf"), ".json, .csv, .xlsx, .svg"),
        (("-o", "nowhere/plan.svg"), "no folder nowhere"),
        (("--url", "localhost:8000"), "http://host"),
        (("--options", "[]"), "JSON object"),
        ((LINE_FILE,), "give it alone"),
    ],
)
def test_a_slip_is_told_before_solving(arguments, words):
    run = stagewise("solve", SHEARS_FILE, *arguments)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (2, "", 1)
    assert words in run.stderr


def test_the_instance_is_never_overwritten(tmp_path):
    file = tmp_path / "shop.json"
    file.write_text(json.dumps(SHEARS))
    assert (stagewise("solve", file, "-o", file).returncode, json.loads(file.read_text())) == (2, SHEARS)


def test_an_address_where_nothing_listens_is_told_in_a_line():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        run = stagewise("solve", SHEARS_FILE, "--url", f"http://{address}")
    assert (run.returncode, run.stderr.count("\n"), address in run.stderr) == (1, 1, True)


def test_it_outlasts_a_restart_of_the_service(new_database, start):
    database = new_database()
    first = start("serve", "--port", 0, "--workers", 0, "--database-url", database)
    with on_a_terminal(SHEARS_FILE, "--url", first.base_url) as (process, shows):
        shows("waiting for a worker")
        first.program.stop()
        shows("trying again")
        second = start("serve", "--port", first.base_url.port, "--database-url", database)
        shows("optimal")
        assert len(json.loads(process.communicate(timeout=60)[0])["schedule"]["entries"]) == 7
    assert len(second.get("/v1/jobs").json()["items"]) == 1


def test_a_second_ctrl_c_leaves_a_service_that_does_not_answer(gateway):
    gateway.mishaps = [None, (503, {"Retry-After": "100"})]
    with on_a_terminal(SHEARS_FILE, "--url", gateway.url) as (process, shows):
        shows("trying again in 100")
        eventually(lambda: process.send_signal(signal.SIGINT) or process.poll() is not None, seconds=30)
    assert process.returncode in (130, -signal.SIGINT)
