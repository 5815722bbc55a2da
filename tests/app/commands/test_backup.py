import stat

import psycopg
import pytest

from app.store.postgres import builds, cluster
from app.store.postgres.embedded import EmbeddedServer
from tests.app.harness import LINE, assert_no_worse, stagewise
from tests.app.store.stored.write import BACKUP

pytestmark = pytest.mark.slow


def test_a_backup_of_a_running_service_is_restored_elsewhere(start, folder):
    api = start("serve", "--port", 0, "--data-dir", folder / "old")
    ended = api.submit(LINE)
    api.ended(ended)
    answers = {path: api.get(path).json() for path in (ended, f"{ended}/schedule", f"{ended}/front")}
    unfinished, running = api.start_long_job()
    waiting = api.submit()
    file = folder / "plant.backup"
    assert stagewise("backup", file, "--data-dir", folder / "old").returncode == 0
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    api.program.stop()

    assert "already holds" in stagewise("restore", file, "--data-dir", folder / "old").stderr
    assert stagewise("restore", file, "--data-dir", folder / "new").returncode == 0
    api = start("serve", "--port", 0, "--data-dir", folder / "new", "--stall-seconds", 2)
    assert {path: api.get(path).json() for path in answers} == answers
    assert_no_worse(api.advanced(unfinished, attempt=2), running)
    api.post(f"{unfinished}/cancel")
    assert [api.ended(path)["status"] for path in (waiting, api.submit())] == ["completed"] * 2


@pytest.mark.parametrize("pick", [min, max], ids=["oldest", "newest"])
def test_a_backup_moves_to_another_postgresql_and_back(folder, monkeypatch, new_database, pick):
    build = pick(builds.find_builds("postgres", "initdb"), key=lambda build: (build.major, build.packaged))
    monkeypatch.setattr(cluster, "find_builds", lambda *_, **__: [build])
    other = EmbeddedServer(folder / "other")
    other.start()
    try:
        assert stagewise("restore", BACKUP, "--database-url", other.url()).stderr == ""
    finally:
        other.stop()
    url = new_database()
    assert stagewise("backup", folder / "file", "--data-dir", folder / "other").stderr == ""
    assert stagewise("restore", folder / "file", "--database-url", url).stderr == ""
    with psycopg.connect(url) as connection:
        assert connection.execute("SELECT count(DISTINCT kind) FROM jobs").fetchone() == (5,)


@pytest.mark.parametrize("kept", [0, -300])
def test_a_backup_that_is_cut_short_restores_nothing(folder, new_database, kept):
    url, file = new_database(), folder / "cut"
    file.write_bytes(BACKUP.read_bytes()[:kept])
    run = stagewise("restore", file, "--database-url", url)
    assert (run.returncode, run.stderr.startswith("Nothing was restored")) == (1, True)
    with psycopg.connect(url) as connection:
        assert connection.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall() == []


def test_a_backup_of_the_wrong_place_keeps_the_earlier_file(folder, new_database):
    file = folder / "plant.backup"
    file.write_text("earlier")
    assert "no database in" in stagewise("backup", file, "--data-dir", folder / "mistyped").stderr
    assert "no Stagewise data" in stagewise("backup", file, "--database-url", new_database()).stderr
    assert (list(folder.iterdir()), file.read_text()) == ([file], "earlier")
