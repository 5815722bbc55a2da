"""Databases written by earlier code must stay readable. If this fails, add a migration; do not write them again."""

import json

import psycopg
import pytest

from app.store.tables import FORMAT_VERSION
from tests.app.harness import assert_no_worse, stagewise
from tests.app.store.stored.write import BACKUP


def known_part(answer, recorded):
    """An answer without the fields that have been added since."""
    if isinstance(answer, dict) and isinstance(recorded, dict):
        return {name: known_part(value, recorded[name]) for name, value in answer.items() if name in recorded}
    if isinstance(answer, list) and isinstance(recorded, list) and len(answer) == len(recorded):
        return list(map(known_part, answer, recorded))
    return answer


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_database_in_every_format_so_far_is_read_and_its_jobs_go_on(version, start, new_database):
    url, backup = new_database(), BACKUP.with_stem(f"format-{version}")
    record = json.loads(backup.with_suffix(".json").read_text())
    stagewise("restore", backup, "--database-url", url, check=True)
    with psycopg.connect(url) as connection:
        for table in ("instances", "jobs", "documents", "front_items"):
            assert connection.execute(f"SELECT DISTINCT format_version FROM {table}").fetchall() == [(version,)]
        # As old as they will be one day: the first worker then forgets the one that held the running job.
        connection.execute("UPDATE procrastinate_workers SET last_heartbeat = now() - interval '1 year'")

    api = start("serve", "--port", 0, "--database-url", url, "--stall-seconds", 2)
    assert api.get("/v1/jobs").status_code == 401
    api.headers["Authorization"] = f"Bearer {record['key']}"
    for path, recorded in record["answers"].items():
        assert known_part(api.job(path), recorded) == recorded
        if path.endswith("/schedule"):
            verdict = api.evaluate_schedule(api.job(path.removesuffix("/schedule")))
            assert (verdict["feasible"], verdict["objective"]) == (True, recorded["result"]["objective"])

    assert api.post("/v1/jobs", **record["repeat"]["request"]).headers["Location"] == record["repeat"]["path"]
    for path, earlier in record["unfinished"].items():
        job = api.ended(path)
        assert (job["status"], job["attempts"]) == ("completed", earlier["attempts"] + 1)
        if earlier["result"]:
            assert_no_worse(job, earlier)
