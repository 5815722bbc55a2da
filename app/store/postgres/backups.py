"""Backups, in `pg_dump`'s custom format."""

import os
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import sqlalchemy as sa
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from app.errors import CannotStart
from app.store.database import Database
from app.store.migrate import check_server, revision, server_major
from app.store.postgres.builds import find_builds

# The one line of a newer `pg_restore` that PostgreSQL 15 and 16 do not know.
_TOO_NEW = b"SET transaction_timeout = 0;\n"


def back_up(database: Database, file: Path) -> None:
    """One consistent snapshot, while work goes on. An earlier file is replaced only by a whole backup."""
    if database.run(revision) is None:
        raise CannotStart("The database holds no Stagewise data.")
    pg_dump = _tools_for_server(database.run(server_major)) / "pg_dump"
    with tempfile.TemporaryDirectory(prefix=".stagewise-", dir=file.parent) as aside, tempfile.TemporaryFile() as said:
        draft = Path(aside, "backup")
        draft.touch(0o600)
        if _connect(pg_dump, database, "--format=custom", f"--file={draft}", stderr=said).wait() != 0:
            raise _failure("No backup was made", said)
        draft.replace(file)


def restore(database: Database, file: Path) -> None:
    """All or nothing, and never over existing data."""
    database.run(_check_fit_for_restoring)
    tools = _tools_for_backup(file)
    # The script's own COMMIT comes last, so a backup that breaks off restores nothing.
    command = [str(tools / "pg_restore"), "--single-transaction", "--no-owner", "--no-privileges", "--file=-"]
    quiet = ("--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", f"--output={os.devnull}")
    with file.open("rb") as archive, tempfile.TemporaryFile() as said:
        reader = subprocess.Popen(command, stdin=archive, stdout=subprocess.PIPE, stderr=said)
        writer = _connect(tools / "psql", database, *quiet, stdin=subprocess.PIPE, stderr=said)
        assert reader.stdout and writer.stdin
        with suppress(BrokenPipeError), reader.stdout, writer.stdin:
            writer.stdin.writelines(line for line in reader.stdout if line != _TOO_NEW)
        if any([reader.wait(), writer.wait()]):
            raise _failure("Nothing was restored", said)


def _tools_for_server(major: int) -> Path:
    for build in find_builds("pg_dump"):
        if build.major >= major:
            return build.folder
    raise CannotStart(f"The server is PostgreSQL {major}. Install a pg_dump of that version or a later one.")


def _tools_for_backup(file: Path) -> Path:
    """The first that can read it, since `pg_restore` may not know a later version's files. Else the newest."""
    builds = find_builds("pg_restore", "psql")
    # A pipe can be read only once.
    if file.is_file():
        for build in builds:
            with file.open("rb") as archive:
                listing = subprocess.run([build.folder / "pg_restore", "--list"], stdin=archive, capture_output=True)
            if listing.returncode == 0:
                return build.folder
    return max(builds, key=lambda build: build.major).folder


def _check_fit_for_restoring(connection: sa.Connection) -> None:
    check_server(connection)
    if revision(connection) is not None:
        raise CannotStart("The database already holds Stagewise data. Restore into a new --data-dir or database.")


def _connect(program: Path, database: Database, *arguments: str, **streams: Any) -> subprocess.Popen[bytes]:
    # Every user of the machine can read a command line, so the password goes by the environment.
    parameters = {name: str(value) for name, value in conninfo_to_dict(database.conninfo).items()}
    secret = {"PGPASSWORD": parameters.pop("password")} if "password" in parameters else {}
    command = [str(program), "--no-password", f"--dbname={make_conninfo(**parameters)}", *arguments]
    return subprocess.Popen(command, env=os.environ | secret, **streams)


def _failure(what: str, said: IO[bytes]) -> CannotStart:
    said.seek(0)
    return CannotStart(f"{what}: {said.read().decode(errors='replace').strip()}")
