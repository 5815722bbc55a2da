"""Finding and connecting to PostgreSQL."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Concatenate, ParamSpec, TypeVar

import psycopg
import sqlalchemy as sa
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from app.errors import CannotStart
from app.settings import Settings
from app.store.postgres.embedded import EmbeddedServer, FolderInUse

P = ParamSpec("P")
T = TypeVar("T")

# What is raised while PostgreSQL cannot be reached.
OUTAGE = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError, psycopg.OperationalError)
_PASSING = (psycopg.errors.IdleInTransactionSessionTimeout, psycopg.errors.ReadOnlySqlTransaction)
# Without these, a peer that vanishes from the network blocks its connection for a quarter of an hour or more.
_TIMEOUTS = {"connect_timeout": 5, "keepalives_idle": 10, "keepalives_interval": 5, "tcp_user_timeout": 20_000}


class Database:
    def __init__(self, url: str) -> None:
        self.conninfo = _conninfo(url)
        self.engine = self._make_engine(pool_pre_ping=True)
        self._reader = self._make_engine(isolation_level="AUTOCOMMIT", pool_size=4, max_overflow=0)

    def run(self, work: Callable[Concatenate[sa.Connection, P], T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        """Do `work` in one transaction."""
        with self.engine.begin() as connection:
            return work(connection, *args, **kwargs)

    def read(self, work: Callable[Concatenate[sa.Connection, P], T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        """Do `work` that is one SELECT in one round trip. It is safe to repeat, so no ping has to come first."""
        try:
            with self._reader.connect() as connection:
                return work(connection, *args, **kwargs)
        except sa.exc.DBAPIError as error:
            if not error.connection_invalidated:
                raise
        with self._reader.connect() as connection:
            return work(connection, *args, **kwargs)

    def close(self) -> None:
        self.engine.dispose()
        self._reader.dispose()

    def _make_engine(self, **options: object) -> sa.Engine:
        compact = partial(json.dumps, separators=(",", ":"))
        engine = sa.create_engine("postgresql+psycopg://", creator=self._connect, json_serializer=compact, **options)
        sa.event.listen(engine, "handle_error", _as_outage)
        return engine

    def _connect(self) -> psycopg.Connection:
        connection = psycopg.connect(self.conninfo)
        connection.execute("SET TIME ZONE 'UTC'")
        # A process that is paused inside a transaction must not keep a job's row locked.
        connection.execute("SET idle_in_transaction_session_timeout = '10s'")
        connection.commit()
        return connection


def _as_outage(context: sa.engine.ExceptionContext) -> None:
    """The driver files these under internal errors, but they pass like any outage."""
    error = context.original_exception
    if isinstance(error, _PASSING) and not context.is_pre_ping:
        # After a failover, only a new connection reaches the server that takes writes.
        context.is_disconnect = True
        raise sa.exc.OperationalError(None, None, error)


@contextmanager
def open_database(settings: Settings, *, share: bool = False) -> Iterator[Database]:
    """The configured database, else the embedded one. With `share`, another process may be running the latter."""
    with _locate(settings, share) as url:
        database = Database(url)
        try:
            yield database
        finally:
            database.close()


def describe_error(error: BaseException) -> str:
    """The driver's own first line, without the SQL and parameters that SQLAlchemy adds."""
    return str(getattr(error, "orig", None) or error).strip().partition("\n")[0]


@contextmanager
def _locate(settings: Settings, share: bool) -> Iterator[str]:
    if settings.database_url:
        yield settings.database_url
        return
    server = EmbeddedServer(settings.data_dir)
    try:
        server.start()
    except FolderInUse:
        if not share:
            raise
    try:
        yield server.url()
    finally:
        server.stop()


def _conninfo(url: str) -> str:
    try:
        given = conninfo_to_dict(re.sub(r"^postgresql\+\w+://", "postgresql://", url))
    except psycopg.ProgrammingError:
        # The driver's message would repeat the URL, password and all.
        raise CannotStart("The database URL must look like postgresql://user:password@host:5432/name.") from None
    return make_conninfo("", **{"application_name": "stagewise", "client_encoding": "utf8", **_TIMEOUTS, **given})
