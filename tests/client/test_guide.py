"""The integrator's guide, run as a reader would run it."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from tests.app.harness import COMMAND, ENVIRONMENT, ROOT

GUIDE = (ROOT / "docs" / "integrating.md").read_text()


def blocks(language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", GUIDE, re.MULTILINE | re.DOTALL))


def test_the_guides_commands_print_what_it_says(new_database, start, tmp_path):
    database = new_database()
    url = str(start("serve", "--port", 0, "--database-url", database).base_url).rstrip("/")
    for name in ("examples", "client"):
        (tmp_path / name).symlink_to(ROOT / name)
    command = tmp_path / ".venv" / "bin" / "stagewise"
    command.parent.mkdir(parents=True)
    sources = shlex.quote(f"{ROOT}{os.pathsep}{ROOT / 'client'}")
    command.write_text(f'#!/bin/sh\nPYTHONPATH={sources} exec {shlex.join(COMMAND)} "$@"\n')
    command.chmod(0o755)
    variables = {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        # Empty, so that the client can only come from its own installation.
        "PYTHONPATH": "",
        "TMPDIR": str(tmp_path),
        "PIP_COMPILE": "false",
        "STAGEWISE_DATABASE_URL": database,
    }
    script = blocks("sh").replace("http://127.0.0.1:8000", url)
    run = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        cwd=tmp_path,
        env=ENVIRONMENT | variables,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    printed = [line for line in run.stdout.splitlines() if not line.startswith("Generating ")]
    assert printed == blocks("text").splitlines()
