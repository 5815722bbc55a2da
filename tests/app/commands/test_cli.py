import json
import socket

import pytest

from app.settings import Settings
from solvers.kinds.registry import KINDS
from tests.app.harness import IMPOSSIBLE, LINE_FILE, LINE_FRONT, ROOT, SHEARS_FILE, points_of, stagewise


def test_solve_prints_the_result_and_the_schedule():
    run = stagewise("solve", SHEARS_FILE, "--algorithm", "multistage", "--options", '{"algorithm": "dispatch"}')
    answer = json.loads(run.stdout)
    assert (run.returncode, answer["result"]["quality"], len(answer["schedule"]["entries"])) == (0, "optimal", 7)
    assert "optimal" in run.stderr
    assert "front" not in answer


def test_solve_prints_the_front_of_a_kind_that_has_one():
    front = json.loads(stagewise("solve", LINE_FILE).stdout)["front"]
    assert (front["complete"], points_of(front)) == (True, LINE_FRONT)


def test_solve_exits_with_1_when_there_is_no_schedule():
    run = stagewise("solve", "-", input=json.dumps(IMPOSSIBLE))
    assert (run.returncode, json.loads(run.stdout)["schedule"]) == (1, None)
    assert "beam" in run.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("solve", "nowhere.json"), "nowhere.json"),
        (("solve", ROOT / "Makefile"), "line 1, column 1"),
        (("solve", SHEARS_FILE, "--time-limit", 0), "time_limit"),
        (("solve", SHEARS_FILE, "--options", '{"sed": 1}'), "'seed'"),
        (("serve", "--port", 70000), "STAGEWISE_PORT"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(arguments, words):
    run = stagewise(*arguments)
    assert (run.returncode, run.stdout) == (2, "")
    assert words in run.stderr


def test_what_keeps_a_command_from_starting_is_told_in_a_line(folder):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        runs = {
            "Cannot listen": stagewise("serve", "--port", taken.getsockname()[1], "--data-dir", folder),
            "cannot be used": stagewise("migrate", "--database-url", f"postgresql://me:secret@/db?host={folder}"),
            "must look like": stagewise("migrate", "--database-url", "me:secret"),
            "No database is running": stagewise("worker", "--data-dir", folder),
        }
    for words, run in runs.items():
        assert (run.returncode, run.stderr.count("\n")) == (1, 1)
        assert words in run.stderr
        assert "secret" not in run.stderr


@pytest.mark.slow
def test_warmup_covers_every_kind():
    run = stagewise("warmup")
    assert run.returncode == 0
    assert all(run.stdout.count(kind) == 1 for kind in KINDS)
    assert "forge, wip_cell: ready" in run.stdout


def test_every_setting_is_documented():
    page = (ROOT / "docs" / "operations.md").read_text()
    assert [name for name in Settings.model_fields if f"`--{name.replace('_', '-')}`" not in page] == []
