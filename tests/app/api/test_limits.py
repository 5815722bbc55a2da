import io
import json
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from solvers.kinds.registry import KINDS
from tests.app.conftest import programs
from tests.app.harness import IMPOSSIBLE, SHEARS, eventually, faults, hard_instance, problem

pytestmark = pytest.mark.slow

EXAMPLES = {name: kind.example for name, kind in KINDS.items()}
MANY = [{}] * 500_000
# No limit counts these, and each is a fault.
COSTLY = {**EXAMPLES["machining_center"], "tasks": [{"id": 1, "machining_time": 1, "after": [{}] * 5_000_000}]}


@pytest.fixture(scope="module")
def capped(new_database):
    """With little memory for reading, so that a limit that is checked too late gives 413 instead of 422."""
    with programs() as start:
        yield start("serve", "--port", 0, "--workers", 0, "--max-read-memory-mb", 350, "--database-url", new_database())


@pytest.mark.parametrize(
    ("kind", "field", "value"),
    [
        ("parallel_machines", "tasks", MANY),
        ("parallel_machines", "machines", MANY),
        ("assembly_line", "batches", MANY),
        ("forge", "machines", MANY),
        ("forge", "orders", MANY),
        ("forge", "orders", [{"operations": MANY}]),
        ("forge", "orders", [{**EXAMPLES["forge"]["orders"][0], "quantity": 10**8}]),
        ("wip_cell", "machines", MANY),
        ("wip_cell", "operations", MANY),
        ("wip_cell", "items", MANY),
        ("machining_center", "tasks", MANY),
        ("machining_center", "tasks", [{"operations": MANY}]),
        ("machining_center", "shifts", MANY),
        ("machining_center", "tools", MANY),
        ("machining_center", "magazines", MANY),
    ],
    ids=lambda value: value if isinstance(value, str) else len(value),
)
def test_too_many_things_are_refused_by_name_in_little_memory(capped, kind, field, value):
    instance = {**EXAMPLES[kind], field: value}
    assert faults(capped.post("/v1/instances", json=instance)) == {(f"/{field}", "limit_exceeded")}
    assert faults(capped.post("/v1/jobs", json={"instance": instance})) == {(f"/instance/{field}", "limit_exceeded")}


def test_the_largest_body_is_refused_before_it_is_parsed(capped):
    body = b'{"tasks": [' + b"{}," * 20_000_000 + b'{}], "kind": "parallel_machines"}'
    assert faults(capped.post("/v1/instances", content=io.BytesIO(body))) == {("/tasks", "limit_exceeded")}


def test_too_many_units_or_entries_are_refused(capped):
    cell = EXAMPLES["wip_cell"]
    cell = {**cell, "items": [{**item, "demand": 10**8} for item in cell["items"]]}
    assert faults(capped.post("/v1/instances", json=cell)) == {("/operations", "limit_exceeded")}
    answer = capped.post("/v1/evaluations", json={"instance": SHEARS, "schedule": {"entries": [0] * 1_000_001}})
    assert faults(answer) == {("/schedule/entries", "limit_exceeded")}


def test_an_instance_at_the_limit_is_taken(capped):
    assert capped.post("/v1/instances", json=hard_instance(tasks=20_000)).status_code == 201


def test_a_body_that_needs_too_much_memory_fails_alone(capped):
    with ThreadPoolExecutor() as pool:
        costly, sound = pool.map(lambda body: capped.post("/v1/instances", json=body), (COSTLY, hard_instance(20_000)))
    assert "max_read_memory_mb" in problem(costly, 413)["detail"]
    assert sound.status_code == 201


def test_a_read_that_never_ends_holds_up_nobody_and_is_cut_off(start, new_database):
    api = start("serve", "--port", 0, "--workers", 0, "--max-read-seconds", 3, "--database-url", new_database())
    path, large = api.submit(), json.dumps(SHEARS) + " " * 2**20
    evaluation = {"instance": SHEARS, "schedule": {"entries": []}}
    api.post("/v1/instances", content=large).raise_for_status()
    [reader] = [child for child in api.program.process.children() if "spawn_main" in " ".join(child.cmdline())]
    api.post("/v1/evaluations", json=evaluation).raise_for_status()
    reader.suspend()
    eventually(lambda: reader.status() == psutil.STATUS_STOPPED)
    with ThreadPoolExecutor() as pool:
        stuck = pool.submit(api.post, "/v1/instances", content=large)
        for _ in range(10):
            api.job(path)
            api.post("/v1/evaluations", json=evaluation).raise_for_status()
        assert not stuck.done()
    assert "max_read_seconds" in problem(stuck.result(), 413)["detail"]
    assert api.post("/v1/instances", content=large).status_code == 201


def test_submissions_at_the_same_moment_do_not_pass_the_queues_limit(start, new_database):
    api = start("serve", "--port", 0, "--workers", 0, "--max-queued-jobs", 3, "--database-url", new_database())
    with ThreadPoolExecutor(20) as pool:
        statuses = pool.map(lambda _: api.post("/v1/jobs", json={"instance": IMPOSSIBLE}).status_code, range(40))
    assert sorted(statuses) == [202] * 3 + [429] * 37
