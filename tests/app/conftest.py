import shutil
import tempfile
import uuid
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psycopg
import pytest

from app.store.database import Database
from app.store.migrate import migrate
from app.store.postgres.embedded import EmbeddedServer
from tests.app.harness import Api, Program


@contextmanager
def reachable_folder():
    """Unlike pytest's own folders, one that PostgreSQL's account can enter when the tests run as root."""
    folder = Path(tempfile.mkdtemp(prefix="stagewise-test-", dir="/tmp"))
    folder.chmod(0o711)
    try:
        yield folder
    finally:
        shutil.rmtree(folder)


@pytest.fixture
def folder():
    with reachable_folder() as made:
        yield made


@pytest.fixture(scope="session")
def new_database():
    """Makes empty databases in one PostgreSQL, and returns their URLs."""

    def create():
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(server.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return server.url().replace("/postgres?", f"/{name}?")

    with reachable_folder() as made:
        server = EmbeddedServer(made)
        server.start()
        yield create
        server.stop()


@pytest.fixture
def database(new_database):
    opened = Database(new_database())
    migrate(opened)
    yield opened
    opened.close()


@contextmanager
def programs():
    with ExitStack() as running:

        def start(*arguments, **variables):
            program = Program(*arguments, **variables)
            running.callback(program.stop)
            if arguments[0] != "serve":
                return program
            return running.enter_context(Api(program))

        yield start


@pytest.fixture
def start(folder):
    """Starts a command for the length of the test. For `serve`, it returns a client."""
    with programs() as starter:
        yield starter


@pytest.fixture(scope="session")
def api(new_database):
    """A service with one worker, shared by the tests that leave it as they found it."""
    with programs() as starter:
        yield starter("serve", "--port", 0, STAGEWISE_DATABASE_URL=new_database())
