"""What the service adds to a job's time, and how soon it reacts."""

import time
from collections.abc import Iterator
from datetime import datetime
from functools import partial

from app.settings import MEGABYTE
from benchmarks.formats import Json
from benchmarks.generated import parallel_machines
from benchmarks.service.site import Site
from benchmarks.service.timing import SPREAD, spread, timed, wait_for
from solvers.kinds.registry import KINDS

HEADER = ["What", *SPREAD]


def measure(site: Site) -> Iterator[list[object]]:
    for name, kind in KINDS.items():
        seconds = [timed(partial(_prove, site, kind.example)) for _ in range(20)]
        yield [f"Submit to proved result, the `{name}` example", *spread(seconds)]
    medium = parallel_machines(120, 3)
    for name, instance, limit in (("120 tasks", medium, 1), ("20,000 tasks", parallel_machines(20_000, 10), 3)):
        overruns = [_overrun(site, instance, limit) for _ in range(3)]
        yield [f"Start to end, less the time limit, {name}", *spread(overruns)]
        yield [f"Cancel to ended job, {name}", *spread([_cancel(site, instance) for _ in range(3)])]
    yield ["`kill -9` of the only worker to the next attempt", *spread([_takeover(site, medium) for _ in range(3)])]
    peak = f"{_peak_memory(site, medium) // MEGABYTE} MB"
    yield ["The solver's process under a limit of 300 MB: 5 s of `multistage` with `fifo`, 120 tasks", 1, peak, peak]
    yield ["`/metrics`", *spread([timed(lambda: site.http.get("/metrics").raise_for_status()) for _ in range(50)])]


def _prove(site: Site, instance: Json) -> None:
    if (quality := site.solved(site.submit(instance))["result"]["quality"]) != "optimal":
        raise RuntimeError(f"An example ended as {quality}")


def _overrun(site: Site, instance: Json, time_limit: float) -> float:
    job = site.solved(site.submit(instance, time_limit=time_limit))
    taken = datetime.fromisoformat(job["finished_at"]) - datetime.fromisoformat(job["started_at"])
    return taken.total_seconds() - time_limit


def _cancel(site: Site, instance: Json) -> float:
    path = _start_long_job(site, instance)
    time.sleep(0.5)
    return timed(lambda: site.http.post(f"{path}/cancel").raise_for_status())


def _takeover(site: Site, instance: Json) -> float:
    path = _start_long_job(site, instance)
    site.solver().parent().kill()
    seconds = timed(lambda: wait_for(lambda: site.job(path)["attempts"] == 2))
    site.http.post(f"{path}/cancel").raise_for_status()
    return seconds


def _peak_memory(site: Site, instance: Json) -> int:
    options: Json = {"algorithm": "multistage", "multistage": {"selection": "fifo"}, "memory_limit_mb": 300}
    path, solver, peak = site.submit(instance, time_limit=5, **options), site.solver(), 0
    while not site.job(path, wait=0.02)["finished_at"]:
        peak = max(peak, solver.memory_info().rss)
    return peak


def _start_long_job(site: Site, instance: Json) -> str:
    path = site.submit(instance, time_limit=600)
    wait_for(lambda: site.job(path)["result"])
    return path
