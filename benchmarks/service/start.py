"""A later start of `stagewise serve`: the kernels are cached, and the data folder is there."""

import time
from collections.abc import Iterator

from benchmarks.service.site import Site
from benchmarks.service.timing import SPREAD, spread

HEADER = ["From the command until", *SPREAD]


def measure(site: Site) -> Iterator[list[object]]:
    ready, solved = zip(*(_restart(site) for _ in range(5)), strict=True)
    yield ["`/readyz` answers 200", *spread(ready)]
    yield ["A job sent at that moment is solved", *spread(solved)]


def _restart(site: Site) -> tuple[float, float]:
    site.stop()
    began = time.perf_counter()
    site.serve.start()
    site.wait_until_ready()
    ready = time.perf_counter()
    site.solved(site.submit())
    return ready - began, time.perf_counter() - began
