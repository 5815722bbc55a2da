"""The built wheel, installed where it cannot see the clone. Building it fetches hatchling from pip's index."""

import json
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pydantic
import pytest

from solvers.kinds.registry import KINDS
from tests.app import harness
from tests.app.conftest import folder, new_database, start  # noqa: F401
from tests.app.harness import ROOT, SHEARS_FILE, stagewise

pytestmark = pytest.mark.slow

PACKAGES = {name: ROOT / name for name in ("app", "solvers", "schemas", "migrations")}
PACKAGES["stagewise_client"] = ROOT / "client" / "stagewise_client"


def pip(*arguments):
    done = subprocess.run([sys.executable, "-m", "pip", *arguments], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr


def site_packages(home):
    return Path(sysconfig.get_path("purelib", "venv", {"base": home}))


def files_in(package):
    return {path.relative_to(package) for path in package.rglob("*") if path.is_file() and path.suffix != ".pyc"}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    made = tmp_path_factory.mktemp("wheel")
    venv.create(made, symlinks=True)
    pip("wheel", "--no-deps", "--wheel-dir", made, ROOT)
    pip("--python", made / "bin" / "python", "install", "--no-deps", "--force-reinstall", *made.glob("*.whl"))
    # This lends it our libraries. Python does not follow the .pth files among them, which lead to the clone.
    (site_packages(made) / "libraries.pth").write_text(str(Path(pydantic.__file__).parents[1]))
    return made


@pytest.fixture
def installed(home, tmp_path, monkeypatch):
    """Makes the harness run the installed command, in an empty folder."""
    monkeypatch.setattr(harness, "COMMAND", [home / "bin" / "stagewise"])
    monkeypatch.setattr(harness, "ROOT", tmp_path)
    monkeypatch.delitem(harness.ENVIRONMENT, "PYTHONPATH", raising=False)


@pytest.mark.parametrize("name", PACKAGES)
def test_a_package_is_whole_and_typed(home, name):
    shipped = files_in(site_packages(home) / name)
    assert shipped == files_in(PACKAGES[name])
    assert Path("py.typed") in shipped


def test_it_migrates_and_serves_the_page_with_its_examples(installed, start, new_database):  # noqa: F811
    api = start("serve", "--port", 0, "--workers", 0, "--database-url", new_database())
    static = ROOT / "app" / "web" / "static"
    assert api.get("/").content == (static / "index.html").read_bytes()
    for file in static.iterdir():
        assert api.get(f"/static/{file.name}").content == file.read_bytes(), file.name
    jobs = [api.job(api.submit(example)) for example in api.get("/static/examples.json").json()]
    assert sorted(job["kind"] for job in jobs) == sorted(KINDS)


def test_it_solves_and_draws(installed, tmp_path):
    done = stagewise("solve", SHEARS_FILE, "--output", "answer.json", "--output", "chart.svg")
    assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / "answer.json").read_text())["result"]["objective"] == 95
    assert "shear-1" in (tmp_path / "chart.svg").read_text()
