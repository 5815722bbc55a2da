"""The public sets that are read as plants. Every other instance of each is kept out of tuning."""

import csv
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

Json = dict[str, Any]
Route = Sequence[tuple[int, int]]


class Published(NamedTuple):
    name: str
    instance: Json
    lower: int
    upper: int


def _rows(text: str) -> list[list[int]]:
    return [[int(word) for word in line.split()] for line in text.splitlines() if line.strip() and line[0] != "#"]


def _plant(machines: list[Json], routes: Sequence[Route], **of_each: int) -> Json:
    def operations(route: Route) -> list[Json]:
        return [
            {"id": str(step), "on": {f"M{machine}": {"fixed_time": time}}, **(of_each if step else {})}
            for step, (machine, time) in enumerate(route)
        ]

    orders = [{"id": f"J{job}", "operations": operations(route)} for job, route in enumerate(routes)]
    return {"kind": "plant", "machines": machines, "orders": orders}


def _routes(text: str) -> tuple[list[Json], list[Route]]:
    (jobs, machines), *rows = _rows(text)
    pairs = (zip(row[::2], row[1::2], strict=True) for row in rows[:jobs])
    return [{"id": f"M{each}"} for each in range(machines)], [[pair for pair in row if pair[0] >= 0] for row in pairs]


def job_shop(text: str, variant: int) -> Json:
    return _plant(*_routes(text))


def with_due_dates(text: str, variant: int) -> Json:
    machines, routes = _routes(text)
    plant, fifth = _plant(machines, routes), len(routes) / 5
    for job, (order, route) in enumerate(zip(plant["orders"], routes, strict=True)):
        order["due"] = variant * sum(time for _, time in route) // 10
        order["tardiness_cost"] = 4 if job < fifth else 1 if job >= 4 * fifth else 2
    return plant


def with_operators(text: str, variant: int) -> Json:
    machines, routes = _routes(text)
    manned = [machine | {"needs": [{"resource": "operator"}]} for machine in machines]
    return _plant(manned, routes) | {"resources": [{"id": "operator", "capacity": variant}]}


def no_wait(text: str, variant: int) -> Json:
    _, (machines,), *rows = _rows(text)
    return _plant([{"id": f"M{each}"} for each in range(machines)], [list(enumerate(row)) for row in rows], max_wait=0)


def hybrid_flow(text: str, variant: int) -> Json:
    _, _, counts, *rows = _rows(text)
    machines = [
        {"id": f"M{stage}.{each}", "work_center": f"M{stage}"}
        for stage, count in enumerate(counts)
        for each in range(count)
    ]
    return _plant(machines, [list(enumerate(row)) for row in rows])


def project(text: str, variant: int) -> Json:
    """PSPLIB's single-mode format."""

    def section(title: str) -> list[list[int]]:
        lines = text.split(title)[1].split("*")[0].splitlines()
        return _rows("\n".join(line for line in lines if line.strip()[:1].isdigit()))

    successors = {row[0]: row[3:] for row in section("PRECEDENCE RELATIONS")}
    operations = [
        {
            "id": str(task),
            "duration": time,
            "needs": [{"resource": f"R{place}", "amount": amount} for place, amount in enumerate(amounts) if amount],
            "after": [str(other) for other, later in successors.items() if task in later and other != 1],
        }
        for task, _, time, *amounts in section("REQUESTS/DURATIONS")[1:-1]
    ]
    (capacities,) = section("RESOURCEAVAILABILITIES")
    resources = [{"id": f"R{place}", "capacity": capacity} for place, capacity in enumerate(capacities)]
    return {"kind": "plant", "resources": resources, "orders": [{"id": "project", "operations": operations}]}


READERS: dict[str, Callable[[str, int], Json]] = {
    "jsp-tardiness": with_due_dates,
    "jsp-operators": with_operators,
    "rcpsp": project,
    "no-wait": no_wait,
    "hybrid-flow": hybrid_flow,
    "jsp-large": job_shop,
}


def instances(sets: Path, name: str, *, held_out: bool) -> Iterator[Published]:
    """`sets` has a folder for each set, with its files and a `best.csv` of published values."""
    for row in list(csv.DictReader((sets / name / "best.csv").read_text().splitlines()))[held_out::2]:
        instance = READERS[name]((sets / name / row["file"]).read_text(), int(row["variant"] or 0))
        label = f"{row['file']}-{row['variant']}" if row["variant"] else row["file"]
        yield Published(label, instance, int(row["lower"] or 0), int(row["upper"]))
