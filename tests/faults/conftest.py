from contextlib import closing

import pytest

from app.store.database import Database
from app.store.migrate import migrate
from benchmarks import audit
from tests.app.conftest import folder, new_database, start  # noqa: F401


def audited(url):
    with closing(Database(url)) as database:
        migrate(database)
    audit.install(url)
    return url


@pytest.fixture
def url(new_database):  # noqa: F811
    """A database in which no job may end twice or get worse, even for a moment."""
    made = audited(new_database())
    yield made
    assert audit.breaches(made) == []


@pytest.fixture
def lone_api(url, start):  # noqa: F811
    return start("serve", "--port", 0, "--workers", 0, "--database-url", url)
