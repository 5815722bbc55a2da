"""Bringing the database up to date."""

from functools import cache
from importlib.resources import files

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory

from app.errors import CannotStart
from app.store.database import Database, describe_error
from app.store.postgres.builds import OLDEST_POSTGRESQL

_MIGRATION_LOCK = 0x5747_0001


def migrate(database: Database) -> None:
    """Apply all missing revisions in one transaction. Any number of processes may do so at once."""
    try:
        database.run(_upgrade)
    except sa.exc.DBAPIError as error:
        raise CannotStart(f"The database cannot be used: {describe_error(error)}") from error


def is_migrated(connection: sa.Connection) -> bool:
    return revision(connection) == _revisions()[0]


def require_migrated(connection: sa.Connection) -> None:
    if not is_migrated(connection):
        _refuse_newer(revision(connection))
        raise CannotStart("The database is not up to date. Run `stagewise migrate`.")


def _upgrade(connection: sa.Connection) -> None:
    check_server(connection)
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
    _refuse_newer(revision(connection))
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, "head")


def _refuse_newer(found: str | None) -> None:
    if found not in (None, *_revisions()):
        raise CannotStart(f"The database is at revision {found}, from a newer Stagewise than this one.")


def server_major(connection: sa.Connection) -> int:
    return int(connection.exec_driver_sql("SHOW server_version_num").scalar_one()) // 10_000


def check_server(connection: sa.Connection) -> None:
    if (major := server_major(connection)) < OLDEST_POSTGRESQL:
        raise CannotStart(f"PostgreSQL {OLDEST_POSTGRESQL} or later is needed; this server is version {major}.")
    if (encoding := connection.exec_driver_sql("SHOW server_encoding").scalar_one()) not in ("UTF8", "SQL_ASCII"):
        raise CannotStart(f"The database's encoding must be UTF8, to hold any id; it is {encoding}.")


def revision(connection: sa.Connection) -> str | None:
    # Alembic's own way makes a new table object each time, and every one would stay in SQLAlchemy's statement cache.
    if connection.scalar(sa.text("SELECT to_regclass('alembic_version')")) is None:
        return None
    found: str | None = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    return found


@cache
def _revisions() -> list[str]:
    """Newest first."""
    return [script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()]


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    return config
