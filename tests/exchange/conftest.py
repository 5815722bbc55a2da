from tests.service.conftest import api, folder, new_database, start  # noqa: F401
