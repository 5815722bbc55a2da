"""Measures the figures of docs/architecture.md. Run on an idle machine: python -m tests.service.measure"""

import json
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

from tests.service.conftest import programs, reachable_folder
from tests.service.harness import hard_instance


def timed(action, *arguments, **keywords):
    began = time.perf_counter()
    action(*arguments, **keywords)
    return time.perf_counter() - began


def show(what, seconds):
    median, worst = 1000 * statistics.median(seconds), 1000 * max(seconds)
    print(f"| {what} | {len(seconds)} | {median:,.0f} ms | {worst:,.0f} ms |", flush=True)


def overrun(api, instance, time_limit):
    job = api.ended(api.submit(instance, options={"time_limit": time_limit}))
    taken = datetime.fromisoformat(job["finished_at"]) - datetime.fromisoformat(job["started_at"])
    return taken.total_seconds() - time_limit


def cancel(api, instance):
    path = api.submit(instance, options={"time_limit": 600})
    api.solving(path)
    time.sleep(1)
    return timed(api.post, f"{path}/cancel")


def polls_beside_validation(api, path, instance):
    with ThreadPoolExecutor() as pool:
        upload = pool.submit(api.post, "/v1/instances", content=json.dumps(instance))
        seconds = []
        while not upload.done():
            seconds.append(timed(api.job, path))
    upload.result().raise_for_status()
    return seconds


def takeover(api):
    path, _ = api.start_long_job()
    api.program.solver().parent().kill()
    seconds = timed(api.solving, path, attempt=2)
    api.post(f"{path}/cancel")
    return seconds


def peak_memory(api, instance, options):
    solver, path = api.program.solver(), api.submit(instance, options=options)
    peak = 0
    while not api.job(path)["finished_at"]:
        peak = max(peak, solver.memory_info().rss)
    return peak / 2**20


def measure(api):
    medium, large = hard_instance(), hard_instance(tasks=20_000, machines=10)
    path = api.submit()
    api.ended(path)
    show("Submit to proved result, 7 tasks", [timed(lambda: api.ended(api.submit())) for _ in range(50)])
    show("A poll", [timed(api.job, path) for _ in range(500)])
    show("A poll while 20,000 tasks are validated", polls_beside_validation(api, path, large))
    for name, instance, time_limit in (("120 tasks", medium, 2), ("20,000 tasks", large, 5)):
        show(f"Start to end, less the time limit, {name}", [overrun(api, instance, time_limit) for _ in range(3)])
        show(f"Cancel to ended job, {name}", [cancel(api, instance) for _ in range(3)])
    show("`kill -9` of a worker to the next attempt", [takeover(api) for _ in range(5)])
    api.ended(api.submit())
    options = {"time_limit": 5, "memory_limit_mb": 300, "algorithm": "multistage", "multistage": {"selection": "fifo"}}
    print(f"Peak memory under a limit of 300 MB: {peak_memory(api, medium, options):.0f} MB")


if __name__ == "__main__":
    with reachable_folder() as folder, programs() as start:
        measure(start("serve", "--port", 0, "--data-dir", folder))
