from tests.service.conftest import api, new_database  # noqa: F401
