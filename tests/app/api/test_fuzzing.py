"""Schemathesis on the service's own OpenAPI document. FUZZ_EXAMPLES and FUZZ_SEED make a longer or another run."""

import os
import subprocess
import sys

import psycopg

from solvers.kinds.registry import KINDS

# Left out: that whatever fits the schema is accepted. An id must also name something, which no schema can say.
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)


def test_no_request_gets_a_server_error_or_an_undocumented_answer(start, new_database, tmp_path):
    url = new_database()
    api = start("serve", "--port", 0, "--workers", 0, "--database-url", url)
    job = api.job(api.submit(next(iter(KINDS.values())).example))
    api.post(f"/v1/jobs/{job['id']}/cancel")
    # With no worker, a request that waits for a job would take its whole time, and its events would never end.
    (tmp_path / "schemathesis.toml").write_text('[parameters]\n"query.wait" = 0\n')
    options = {
        "--checks": ",".join(CHECKS),
        "--phases": os.environ.get("FUZZ_PHASES", "examples,fuzzing"),
        "--max-examples": os.environ.get("FUZZ_EXAMPLES", "15"),
        "--seed": os.environ.get("FUZZ_SEED", "1"),
        "--generation-database": "none",
        "--suppress-health-check": "all",
    }
    command = [sys.executable, "-m", "schemathesis.cli", "run", str(api.base_url.join("/openapi.json"))]
    command += [f"{name}={value}" for name, value in options.items()]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=3600)
    assert run.returncode == 0, run.stdout + run.stderr
    # Valid bodies got through. The fuzzer also deletes, so this counts what was ever stored, not what is left.
    with psycopg.connect(url) as connection:
        [(stored,)] = connection.execute("SELECT last_value FROM pg_sequences WHERE sequencename LIKE 'instances%'")
    assert stored > len(KINDS), run.stdout
