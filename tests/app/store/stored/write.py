"""Writes a backup in the current format, and the API's answers about it: python -m tests.app.store.stored.write

Once a format has been released its two files are never written again, since later releases must keep reading them.
"""

import json
from pathlib import Path

from app.store.tables import FORMAT_VERSION
from solvers.kinds.registry import KINDS
from tests.app.conftest import programs, reachable_folder
from tests.app.harness import IMPOSSIBLE, SHEARS, stagewise

BACKUP = Path(__file__).with_name(f"format-{FORMAT_VERSION}.backup")


def ended_jobs(api):
    """The paths of all that can be read about them."""
    paths = []
    for kind in KINDS.values():
        path = api.submit(kind.example, reference=kind.name, options={"time_limit": 2})
        paths += [path, f"{path}/schedule", f"{path}/progress", f"/v1/instances/{api.ended(path)['instance_id']}"]
        if kind.front_model:
            paths.append(f"{path}/front")
    infeasible = api.submit(IMPOSSIBLE)
    api.ended(infeasible)
    return [*paths, infeasible]


def write(start, folder):
    api = start("serve", "--port", 0, "--data-dir", folder)
    key = stagewise("keys", "create", "default", "--data-dir", folder, check=True).stdout.strip()
    api.headers["Authorization"] = f"Bearer {key}"
    answers = {path: api.job(path) for path in ended_jobs(api)}
    running, _ = api.start_long_job(time_limit=5)
    schedule = next(answer for path, answer in answers.items() if path.endswith("/schedule"))
    assert schedule["kind"] == SHEARS["kind"]
    request = {
        "json": {"instance": KINDS[SHEARS["kind"]].example, "initial_schedule": schedule},
        "headers": {"Idempotency-Key": "order-4711"},
    }
    queued = api.post("/v1/jobs", **request).raise_for_status().headers["Location"]
    first_job = next(iter(answers.values()))
    replanned = api.submit(KINDS[first_job["kind"]].example, replan={"job_id": first_job["id"], "now": 30})
    worker = api.program.solver().parent()
    worker.suspend()
    unfinished = {path: api.job(path) for path in (running, queued, replanned)}
    stagewise("backup", BACKUP, "--data-dir", folder, check=True)
    worker.resume()
    assert [job["status"] for job in unfinished.values()] == ["running", "queued", "queued"]
    record = {"key": key, "answers": answers, "unfinished": unfinished, "repeat": {"request": request, "path": queued}}
    BACKUP.with_suffix(".json").write_text(json.dumps(record) + "\n")
    BACKUP.chmod(0o644)


if __name__ == "__main__":
    with reachable_folder() as folder, programs() as start:
        write(start, folder)
