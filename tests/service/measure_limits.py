"""Measures refusals of the largest bodies, polls meanwhile, and /metrics: python -m tests.service.measure_limits"""

import contextlib
import io
import json
import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import psycopg

from app.store.embedded import EmbeddedServer
from solvers import KINDS
from tests.service.conftest import programs, reachable_folder
from tests.service.harness import SHEARS, hard_instance

MB = 2**20
MANY_JOBS = """
INSERT INTO jobs (id, tenant, instance_id, kind, priority, fingerprint, format_version, options, status, delivery_id,
                  finished_at)
SELECT gen_random_uuid(), tenant, instance_id, kind, 0, '', 1, options,
       CASE WHEN n > 90000 THEN 'queued' ELSE 'completed' END, CASE WHEN n > 90000 THEN n END,
       CASE WHEN n <= 90000 THEN now() END
FROM jobs, generate_series(1, 100000) AS n
"""


def filled(kind, field, thing=None):
    """The kind's example, with one list grown until the body is nearly as large as allowed."""
    example = KINDS[kind].example
    text = json.dumps(example[field][0] if thing is None else thing).encode()
    things = (text + b",") * (63 * MB // (len(text) + 1)) + text
    return json.dumps({**example, field: "HERE"}).encode().replace(b'"HERE"', b"[" + things + b"]")


def bodies():
    large = hard_instance(20_000, 20)
    yield "20,000 tasks on 20 machines", "instances", json.dumps(large).encode()
    entries = [{"task": task["id"], "machine": "m0"} for task in large["tasks"]]
    yield "The same, evaluated", "evaluations", json.dumps({"instance": large, "schedule": {"entries": entries}})
    yield "65 MB", "instances", b" " * 65 * MB
    yield "63 MB of [", "instances", b"[" * 63 * MB
    lists = ("tasks", "batches", "orders", "operations")
    for name, kind in KINDS.items():
        yield f"63 MB of {name}", "instances", filled(name, next(field for field in lists if field in kind.example))
    yield "63 MB of empty tasks", "instances", filled("parallel_machines", "tasks", {})
    yield "63 MB of empty tools", "instances", filled("machining_center", "tools", {})


def timed(call, *arguments, **keywords):
    began = time.perf_counter()
    return call(*arguments, **keywords), time.perf_counter() - began


def largest_process(api):
    sizes = []
    for process in (api.program.process, *api.program.process.children()):
        with contextlib.suppress(psutil.NoSuchProcess):
            sizes.append(process.memory_info().rss)
    return max(sizes) // MB


def in_ms(seconds):
    return f"median {1000 * statistics.median(seconds):.0f} ms, worst {1000 * max(seconds):.0f} ms"


def measure(api, url):
    path = api.submit(SHEARS)
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(MANY_JOBS)
        connection.execute("ANALYZE")
    print(
        "/metrics, 100,000 jobs, 10,000 queued:", in_ms([timed(api.get, "/metrics")[1] for _ in range(50)]), flush=True
    )
    for name, route, body in bodies():
        polls, peak = [], 0
        with ThreadPoolExecutor() as pool:
            content = io.BytesIO(body) if isinstance(body, bytes) else body
            posting = pool.submit(timed, api.post, f"/v1/{route}", content=content)
            while not polls or not posting.done():
                polls.append(timed(api.job, path)[1])
                peak = max(peak, largest_process(api))
                time.sleep(0.02)
        answer, seconds = posting.result()
        print(f"{name}: {answer.status_code} in {seconds:.1f} s, {peak} MB; polls {in_ms(polls)}", flush=True)


if __name__ == "__main__":
    with reachable_folder() as folder, programs() as start:
        measure(start("serve", "--port", 0, "--workers", 0, "--data-dir", folder), EmbeddedServer(folder).url())
