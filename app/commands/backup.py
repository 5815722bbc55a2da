"""`stagewise backup` and `stagewise restore`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from app.errors import CannotStart
from app.settings import Settings
from app.store.database import describe_error, open_database
from app.store.postgres import backups
from app.store.postgres.cluster import has_database


def back_up(settings: Settings, file: Path) -> None:
    with _told_in_a_line(file):
        # Opening a mistyped folder would make a new database in it.
        if not settings.database_url and not has_database(settings.data_dir.expanduser()):
            raise CannotStart(f"There is no database in {settings.data_dir}. Give --data-dir or --database-url.")
        with open_database(settings, share=True) as database:
            backups.back_up(database, file)
    print(f"The backup is in {file}.")


def restore(settings: Settings, file: Path) -> None:
    with _told_in_a_line(file), open_database(settings) as database:
        backups.restore(database, file)
    print("The backup is restored. Unfinished jobs go on once `stagewise serve` runs.")


@contextmanager
def _told_in_a_line(file: Path) -> Iterator[None]:
    try:
        yield
    except sa.exc.DBAPIError as error:
        raise CannotStart(f"The database cannot be used: {describe_error(error)}") from error
    except OSError as error:
        raise CannotStart(f"{file} cannot be used: {error}") from error
