"""Which PostgreSQL the embedded server runs."""

import os
import shutil
from contextlib import contextmanager

import psycopg
import pytest

from app.errors import CannotStart
from app.store.postgres import builds, cluster
from app.store.postgres.embedded import EmbeddedServer

pytestmark = pytest.mark.slow


@pytest.fixture
def install(folder, monkeypatch):
    """On a machine with no PostgreSQL, puts a real build on the PATH, by a link, and returns its prefix."""
    links = folder / "links"
    links.mkdir()
    (links / "test").symlink_to(shutil.which("test"))
    monkeypatch.setenv("PATH", str(links))
    monkeypatch.setattr(builds, "_SYSTEM_FOLDERS", ())

    def put(major):
        source = next(build.folder for build in builds.find_builds("postgres") if build.major == major)
        root, prefix = source.parents[2], folder / f"installed-{major}"
        cluster._copy_binaries(root, source.parent.relative_to(root), prefix)
        (links / "postgres").symlink_to(prefix / source.relative_to(root) / "postgres")
        return prefix

    return put


@contextmanager
def connected(data_dir):
    server = EmbeddedServer(data_dir)
    server.start()
    try:
        with psycopg.connect(server.url()) as connection:
            yield connection
    finally:
        server.stop()


def running(data_dir):
    """The server's major version, and the folder of its programs."""
    with connected(data_dir) as connection:
        (programs,) = connection.execute("SELECT setting FROM pg_config WHERE name = 'BINDIR'").fetchone()
        return connection.info.server_version // 10_000, programs


def test_the_machines_build_comes_before_a_newer_packaged_one_and_a_folder_keeps_its_version(folder, install):
    assert running(folder / "before")[0] == 18
    prefix = install(16)
    major, programs = running(folder / "after")
    assert (major, programs.startswith(str(prefix))) == (16, True)
    assert running(folder / "before")[0] == 18


def test_a_folder_opens_with_the_packaged_build_once_the_machines_is_gone(folder, install):
    prefix = install(16)
    with connected(folder / "data") as connection:
        connection.execute("CREATE TABLE kept AS SELECT 7")
    shutil.rmtree(prefix)
    with connected(folder / "data") as connection:
        assert connection.execute("TABLE kept").fetchall() == [(7,)]


@pytest.mark.skipif(os.geteuid() != 0, reason="only root runs PostgreSQL as another user")
def test_a_build_that_the_servers_account_cannot_reach_is_passed_over(folder, install):
    install(16).chmod(0o700)
    assert running(folder / "data")[0] == 18


@pytest.mark.parametrize("script", ["echo 'postgres (PostgreSQL) 14.9'", "exit 127"], ids=["too old", "broken"])
def test_a_build_that_is_of_no_use_is_passed_over(folder, install, script):
    (folder / "links" / "postgres").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "links" / "postgres").chmod(0o755)
    assert [(build.major, build.packaged) for build in builds.find_builds("postgres")] == [(18, True), (16, True)]


def test_a_folder_of_a_missing_version_is_told_and_left_alone(folder, install):
    running(folder / "data")
    version_file = folder / "data" / "postgres" / "PG_VERSION"
    version_file.write_text("17\n")
    with pytest.raises(CannotStart, match=r"from PostgreSQL 17.*postgresql-17"):
        EmbeddedServer(folder / "data").start()
    assert version_file.read_text() == "17\n"
