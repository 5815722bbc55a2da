"""The largest bodies: how soon they are answered, in how much memory, and what polls notice of them."""

import io
import json
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil

from app.settings import MEGABYTE
from benchmarks.generated import parallel_machines
from benchmarks.service.site import Site
from benchmarks.service.timing import duration, timed
from solvers.kinds.registry import KINDS

HEADER = ["Body", "Answer", "Time", "Largest process", "Worst poll meanwhile"]

_NEARLY_TOO_LARGE = 63 * MEGABYTE


def measure(site: Site) -> Iterator[list[object]]:
    path = site.submit()
    site.solved(path)
    for name, route, body in _bodies():
        yield [name, *_post(site, route, body, path)]


def _bodies() -> Iterator[tuple[str, str, bytes]]:
    large = parallel_machines(20_000, 20)
    entries = [{"task": task["id"], "machine": next(iter(task["durations"]))} for task in large["tasks"]]
    evaluation = {"instance": large, "schedule": {"entries": entries}}
    yield "20,000 tasks on 20 machines", "instances", json.dumps(large).encode()
    yield "The same, evaluated", "evaluations", json.dumps(evaluation).encode()
    yield "65 MB", "instances", b" " * 65 * MEGABYTE
    yield "63 MB of `[`", "instances", b"[" * _NEARLY_TOO_LARGE
    for name, kind in KINDS.items():
        field = next(field for field in ("tasks", "batches", "orders", "operations") if field in kind.example)
        yield f"63 MB of {field}, `{name}`", "instances", _filled(name, field, kind.example[field][0])
    yield "63 MB of empty tasks", "instances", _filled("parallel_machines", "tasks", {})
    yield "63 MB of empty set-up tables, which no limit counts", "instances", _filled("forge", "setups", {})


def _filled(kind: str, field: str, member: object) -> bytes:
    """The kind's example, with one list grown until the body is nearly as large as allowed."""
    text = json.dumps(member).encode()
    members = (text + b",") * (_NEARLY_TOO_LARGE // (len(text) + 1)) + text
    return json.dumps({**KINDS[kind].example, field: ["HERE"]}).encode().replace(b'"HERE"', members)


def _post(site: Site, route: str, body: bytes, polled: str) -> list[object]:
    def send() -> tuple[int, float]:
        began = time.perf_counter()
        # As a file, so that it goes in pieces and this process is free to poll.
        return site.http.post(f"/v1/{route}", content=io.BytesIO(body)).status_code, time.perf_counter() - began

    polls: list[float] = []
    peak = 0
    with ThreadPoolExecutor(1) as aside:
        posting = aside.submit(send)
        while not polls or not posting.done():
            polls.append(timed(lambda: site.job(polled)))
            peak = max(peak, _largest_process(site))
            time.sleep(0.02)
    status, seconds = posting.result()
    return [status, duration(seconds), f"{peak // MEGABYTE:,} MB", duration(max(polls))]


def _largest_process(site: Site) -> int:
    sizes: list[int] = []
    for process in (site.serve.process, *site.serve.process.children()):
        with suppress(psutil.NoSuchProcess):
            sizes.append(process.memory_info().rss)
    return max(sizes)
