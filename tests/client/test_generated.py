"""A client that openapi-python-client makes from the running service's OpenAPI document."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from solvers.kinds.registry import KINDS
from tests.app.harness import ENVIRONMENT, ROOT

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent


def run(*command, **variables):
    done = subprocess.run(command, env=ENVIRONMENT | variables, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def generated(url, tmp_path_factory):
    """Runs Python with the generated package, and without the service's."""
    folder = tmp_path_factory.mktemp("generated")
    tools = folder / "tools" / "bin"
    run(sys.executable, "-m", "venv", tools.parent)
    run(tools / "pip", "install", "--no-compile", "--requirement", HERE / "generator.txt")
    flags = ["--url", f"{url}/openapi.json", "--meta", "none", "--output-path", folder / "stagewise_api"]
    flags += ["--config", ROOT / "client" / "generator.yml"]
    # A warning means that a route or a model was left out.
    path = f"{tools}{os.pathsep}{os.environ['PATH']}"
    run(tools / "openapi-python-client", "generate", *flags, "--fail-on-warning", PATH=path)
    return lambda *arguments: run(tools / "python", *arguments, PYTHONPATH=str(folder))


@pytest.mark.parametrize("kind", KINDS)
def test_a_generated_client_solves_an_example(generated, kind, api, url, tmp_path):
    file = tmp_path / "instance.json"
    file.write_text(json.dumps(KINDS[kind].example))
    answer = json.loads(generated(HERE / "use_generated.py", url, file))
    schedule = api.job(f"/v1/jobs/{answer['id']}/schedule")
    assert schedule["entries"]
    assert answer["schedule"] == schedule
    assert answer["chart"] == api.get(f"/v1/jobs/{answer['id']}/gantt.svg").text
    models = KINDS[kind].instance_model, KINDS[kind].schedule_model, KINDS[kind].kpis_model
    assert [name.removeprefix("Best") for name in answer["models"]] == [model.__name__ for model in models]
