import os

import pytest

from tests.app.conftest import api, folder, new_database, start  # noqa: F401
from tests.app.harness import ENVIRONMENT, ROOT, stagewise
from tests.client.gateway import Gateway

# The commands under test use this clone's client, whatever is installed.
ENVIRONMENT["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT / "client"), ENVIRONMENT.get("PYTHONPATH")]))


@pytest.fixture(scope="session")
def url(api):  # noqa: F811
    return str(api.base_url).rstrip("/")


@pytest.fixture
def gateway(url):
    with Gateway(url) as running:
        yield running


@pytest.fixture
def locked(new_database, start):  # noqa: F811
    """The URL and the key of a service that has no worker, and room for one queued job."""
    database = new_database()
    service = start("serve", "--port", 0, "--workers", 0, "--max-queued-jobs", 1, "--database-url", database)
    return str(service.base_url), stagewise("keys", "create", "plant", "--database-url", database).stdout
