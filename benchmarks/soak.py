"""Long runs of the whole service: python -m benchmarks.soak kills|memory. Exits with 1 if a promise was broken."""

import itertools
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psutil
import psycopg
import typer

from app.settings import MEGABYTE
from benchmarks import audit
from benchmarks.fleet import PATIENCE_SECONDS, Fleet, running_fleet
from benchmarks.generated import assembly_line
from solvers.kinds.registry import KINDS

cli = typer.Typer(help=__doc__, add_completion=False)

# The examples are proved at once. The long line runs to its time limit, so that kills find a job in mid-solve.
_INSTANCES = [*(kind.example for kind in KINDS.values()), assembly_line(60)]
_OPTIONS = {"time_limit": 0.7, "threads": 1}
_CALLERS = 8
_MOST_GROWTH_MB = 5


@dataclass(frozen=True)
class Tally:
    statuses: Counter[str]
    kills: Counter[str]
    resumed: int
    breaches: list[str]


def run_with_kills(jobs: int, workers: int, apis: int, kill_seconds: float, stall_seconds: float, seed: int) -> Tally:
    with running_fleet(apis, workers, f"--stall-seconds={stall_seconds}") as fleet, ThreadPoolExecutor(1) as aside:
        _wait_until_ready(fleet)
        done = threading.Event()
        killing = aside.submit(_keep_killing, fleet, random.Random(seed), kill_seconds, done)
        try:
            with ThreadPoolExecutor(_CALLERS) as callers:
                ended = list(callers.map(lambda number: _solve(fleet, number), range(jobs)))
        finally:
            done.set()
        breaches = audit.breaches(fleet.url)
        with psycopg.connect(fleet.url) as connection:
            stored = Counter(str(job_id) for (job_id,) in connection.execute("SELECT id FROM jobs"))
        if stored != Counter(job["id"] for job in ended):
            breaches.append("the stored jobs are not the accepted ones")
        resumed = sum(job["attempts"] > 1 for job in ended)
        return Tally(Counter(job["status"] for job in ended), killing.result(), resumed, breaches)


def memory_by_job(jobs: int) -> list[tuple[float, float, int]]:
    """After each job: the worker's resident megabytes, its solver's, and the solver's process id."""
    with running_fleet(apis=1, workers=1) as fleet:
        worker, sizes = fleet.workers[0], []
        for number in range(jobs):
            _solve(fleet, number)
            _wait_until_ready(fleet)
            if solver := worker.solver():
                sizes.append((_megabytes(worker.process), _megabytes(solver), solver.pid))
        return sizes


def _megabytes(process: psutil.Process) -> float:
    return float(process.memory_info().rss / MEGABYTE)


def _wait_until_ready(fleet: Fleet) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not all(worker.solver() for worker in fleet.workers):
        if time.monotonic() > deadline:
            raise TimeoutError("A worker did not become ready")
        time.sleep(0.1)


def _solve(fleet: Fleet, number: int) -> Any:
    body = {"instance": _INSTANCES[number % len(_INSTANCES)], "options": _OPTIONS}
    job = fleet.call(number, "POST", "/v1/jobs", json=body, headers={"Idempotency-Key": f"soak-{number}"})
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not job["finished_at"]:
        if time.monotonic() > deadline:
            raise TimeoutError(f"This job is lost: {job}")
        job = fleet.call(number + 1, "GET", f"/v1/jobs/{job['id']}", params={"wait": 10})
    return job


def _keep_killing(fleet: Fleet, dice: random.Random, mean_seconds: float, done: threading.Event) -> Counter[str]:
    kills: Counter[str] = Counter()
    for role in itertools.cycle(("worker", "API", "solver")):
        if done.wait(dice.uniform(0, 2 * mean_seconds)):
            break
        member = dice.choice(fleet.apis if role == "API" else fleet.workers)
        if role != "solver":
            member.kill()
            member.start()
            kills[role] += 1
        elif solver := member.solver():
            with suppress(psutil.NoSuchProcess):
                solver.kill()
                kills[role] += 1
    return kills


@cli.command()
def kills(jobs: int = 1000, workers: int = 4, apis: int = 2, kill_seconds: float = 4, seed: int = 0) -> None:
    """Solve many jobs while workers, APIs and solvers get `kill -9` at random moments."""
    began = time.monotonic()
    tally = run_with_kills(jobs, workers, apis, kill_seconds, stall_seconds=8, seed=seed)
    print(f"{jobs} jobs in {time.monotonic() - began:.0f} s: {dict(tally.statuses)}")
    print(f"Killed: {dict(tally.kills)}. Jobs with more than one attempt: {tally.resumed}")
    print(f"Broken promises: {len(tally.breaches)}", *tally.breaches, sep="\n")
    raise typer.Exit(bool(tally.breaches))


@cli.command()
def memory(jobs: int = 500) -> None:
    """Follow one worker's resident memory over many jobs."""
    sizes = memory_by_job(jobs)
    print("| After job | Worker, MB | Solver, MB |\n|---|---|---|")
    for count in sorted({max(1, len(sizes) * tenths // 10) for tenths in (1, 2, 4, 6, 8, 10)}):
        print(f"| {count} | {sizes[count - 1][0]:.1f} | {sizes[count - 1][1]:.1f} |")
    print(f"Solver processes used: {len({pid for *_, pid in sizes})}")
    raise typer.Exit(sizes[-1][0] - sizes[len(sizes) // 10][0] > _MOST_GROWTH_MB)


if __name__ == "__main__":
    cli()
