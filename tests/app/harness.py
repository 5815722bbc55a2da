"""Real `stagewise` processes, and the small vocabulary that the tests use to talk to them."""

import json
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

ROOT = Path(__file__).parents[2]
SHEARS_FILE = ROOT / "examples" / "shears.json"
SHEARS = json.loads(SHEARS_FILE.read_text())
LINE_FILE = ROOT / "examples" / "line.json"
LINE = json.loads(LINE_FILE.read_text())
LINE_FRONT = [(21, 260), (31, 224), (46, 204), (47, 200)]
IMPOSSIBLE = {
    "kind": "parallel_machines",
    "machines": [{"id": "saw"}],
    "tasks": [{"id": "beam", "durations": {"saw": 10}, "deadline": 5}],
}
COMMAND = [sys.executable, "-m", "app"]
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if not name.startswith("STAGEWISE_") or name == "STAGEWISE_CACHE_DIR"
}


def hard_instance(tasks=120, machines=3):
    """Too large to be proved within any test's patience."""
    draw = random.Random(1).randint
    families = [f"f{number}" for number in range(20)]
    return {
        "kind": "parallel_machines",
        "machines": [{"id": f"m{number}", "idle_cost": 1} for number in range(machines)],
        "tasks": [
            {
                "id": f"t{number}",
                "family": families[draw(0, 19)],
                "durations": {f"m{machine}": draw(10, 99) for machine in range(machines)},
                "due": draw(0, 30 * tasks // machines),
                "tardiness_cost": draw(1, 9),
            }
            for number in range(tasks)
        ],
        "setups": [{"values": {one: {other: draw(1, 50) for other in families if other != one} for one in families}}],
    }


def points_of(front):
    return [(item["changeover_cost"], item["makespan"]) for item in front["items"]]


def eventually(look, seconds=120):
    """The first true value of `look()`. Patient, since a worker may have to compile its kernels first."""
    deadline = time.monotonic() + seconds
    while not (seen := look()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)
    return seen


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def postmaster(data_dir):
    return psutil.Process(int((data_dir / "postgres" / "postmaster.pid").read_text().split()[0]))


def assert_no_worse(later, earlier):
    assert later["result"]["objective"] <= earlier["result"]["objective"]
    assert later["result"]["lower_bound"] >= earlier["result"]["lower_bound"]
    assert later["started_at"] == earlier["started_at"]


def stagewise(*arguments, **keywords):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, env=ENVIRONMENT, capture_output=True, text=True, timeout=300, **keywords)


class Program:
    """A `stagewise` command in the background."""

    def __init__(self, *arguments, **variables):
        self._output = tempfile.NamedTemporaryFile("a")
        self.process = psutil.Popen(
            [*COMMAND, *map(str, arguments)],
            cwd=ROOT,
            env=ENVIRONMENT | variables,
            stdout=self._output,
            stderr=subprocess.STDOUT,
        )

    def output(self):
        return Path(self._output.name).read_text()

    def wait_for_output(self, pattern):
        def look():
            assert self.process.poll() is None, self.output()
            return re.findall(pattern, self.output())

        return eventually(look)

    def solver(self):
        """The solver process that last became ready."""
        return psutil.Process(int(self.wait_for_output(r"Ready to solve, in process (\d+)")[-1]))

    def stop(self):
        if self.process.poll() is None:
            family = [self.process, *self.process.children(recursive=True)]
            self.process.resume()
            self.process.terminate()
            with suppress(psutil.TimeoutExpired):
                self.process.wait(30)
            for member in family:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        print(self.output())
        return self.process.wait()


class Api(httpx.Client):
    def __init__(self, program):
        super().__init__(base_url=program.wait_for_output(r"Stagewise is at (\S+)")[0], timeout=90, trust_env=False)
        self.program = program

    def submit(self, instance=SHEARS, **fields):
        answer = self.post("/v1/jobs", json={"instance": instance, **fields})
        assert answer.status_code == 202, answer.text
        return answer.headers["Location"]

    def job(self, path):
        return self.get(path).raise_for_status().json()

    def ended(self, path):
        def look():
            job = self.get(path, params={"wait": 30}).raise_for_status().json()
            return job if job["finished_at"] else None

        return eventually(look)

    def solving(self, path, attempt=1):
        """The job, once this attempt runs and a schedule is stored."""

        def look():
            job = self.job(path)
            assert not job["finished_at"], job
            has_schedule = job["result"] and job["result"]["objective"] is not None
            return job if has_schedule and (job["status"], job["attempts"]) == ("running", attempt) else None

        return eventually(look)

    def advanced(self, path, attempt):
        """The job, once this attempt has stored a result of its own."""
        first = self.solving(path, attempt)
        return eventually(lambda: (job := self.solving(path, attempt))["result"] != first["result"] and job)

    def evaluate_schedule(self, job):
        body = {"instance_id": job["instance_id"], "schedule": self.job(f"/v1/jobs/{job['id']}/schedule")}
        return self.post("/v1/evaluations", json=body).raise_for_status().json()

    def start_long_job(self, time_limit=600, **options):
        path = self.submit(hard_instance(), options={"time_limit": time_limit, "threads": 1, **options})
        return path, self.solving(path)


def problem(answer, status):
    assert answer.status_code == status, answer.text
    assert answer.headers["Content-Type"] == "application/problem+json"
    assert answer.json()["status"] == status
    return answer.json()


def faults(answer):
    return {(fault["pointer"], fault["code"]) for fault in problem(answer, 422)["errors"]}
