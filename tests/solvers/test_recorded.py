import json

import pytest

from tests.solvers.record import RECORDED, fingerprints
from tests.solvers.varied import KINDS

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("kind", KINDS)
def test_counted_work_gives_the_recorded_schedules_and_bounds(kind):
    assert fingerprints(kind) == json.loads(RECORDED.read_text())[kind]
