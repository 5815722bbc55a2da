"""A poll beside the bare route. The two take turns, so that both meet the same machine."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection
from statistics import median

import sqlalchemy as sa

from app.store import keys, tables
from benchmarks.formats import Json
from benchmarks.generated import parallel_machines
from benchmarks.service.bare import bare_server
from benchmarks.service.site import SMALL, Site
from benchmarks.service.timing import timed

HEADER = ["Job", "Answer", "Bare route", "Poll", "With a key", "With a key, unchanged (304)"]

_ROUNDS = 500
Headers = dict[str, str]


def measure(site: Site) -> Iterator[list[object]]:
    instances = {
        f"{len(SMALL['tasks'])} tasks": SMALL,
        "20,000 tasks, 10 machines": parallel_machines(20_000, 10),
        "20,000 tasks, 500 machines": parallel_machines(20_000, 500),
        "A forge of 5,000 orders": _many_orders(5_000),
    }
    paths = {name: site.submit(instance, algorithm="dispatch", time_limit=10) for name, instance in instances.items()}
    for path in paths.values():
        site.solved(path)
    with bare_server(site.database_url()) as bare_port:
        compare = partial(_compare, bare_port, site.http.base_url.port or 80)
        for name, path in paths.items():
            answer, plain = site.http.get(path), compare(path, {}, 200)
            with _key(site) as key:
                keyed = compare(path, key, 200)
                unchanged = compare(path, key | {"If-None-Match": answer.headers["ETag"]}, 304)
            cells = [_cell(*medians) for medians in (plain, keyed, unchanged)]
            yield [name, f"{len(answer.content) / 1000:,.1f} kB", f"{1000 * plain[0]:.2f} ms", *cells]


def _cell(bare: float, ours: float) -> str:
    return f"{1000 * ours:.2f} ms, {ours / bare:.1f}\N{MULTIPLICATION SIGN}"


def _many_orders(count: int) -> Json:
    """The KPIs name every order, which makes for a very large result."""
    orders = [
        {"id": f"O{number}", "quantity": 1, "operations": [{"id": f"P{number}", "on": {"press": {"unit_time": 5}}}]}
        for number in range(count)
    ]
    return {"kind": "forge", "machines": [{"id": "press"}], "orders": orders}


@contextmanager
def _key(site: Site) -> Iterator[Headers]:
    with site.database() as database:
        yield {"Authorization": f"Bearer {database.run(keys.create, tables.DEFAULT_TENANT)}"}
        # A revoked key would leave the service closed.
        database.run(lambda connection: connection.execute(sa.delete(tables.api_keys)))


def _compare(bare_port: int, port: int, path: str, headers: Headers, status: int) -> tuple[float, float]:
    """The median seconds of each. httpx is not used, since its own time would hide much of the difference."""
    with closing(HTTPConnection("127.0.0.1", bare_port)) as bare, closing(HTTPConnection("127.0.0.1", port)) as ours:
        calls = partial(_get, bare, path, {}, 200), partial(_get, ours, path, headers, status)
        bare_seconds, our_seconds = zip(*([timed(call) for call in calls] for _ in range(_ROUNDS)), strict=True)
    return median(bare_seconds), median(our_seconds)


def _get(connection: HTTPConnection, path: str, headers: Headers, status: int) -> None:
    connection.request("GET", path, headers=headers)
    answer = connection.getresponse()
    body = answer.read()
    if answer.status != status:
        raise RuntimeError(f"A poll gave {answer.status}: {body!r:.300}")
