"""A peer's run, with its last schedule scored by our checker."""

from dataclasses import replace

from benchmarks.formats import Json
from benchmarks.peers import PEERS
from benchmarks.run import Run
from solvers import evaluate, read_draft, read_instance


def run_peer(name: str, instance: Json, seconds: float, threads: int) -> Run:
    run, entries = PEERS[instance["kind"]][name](instance, seconds, threads)
    if entries is None:
        return run
    shop = read_instance(instance)
    verdict = evaluate(shop, read_draft(shop, {"entries": entries}))
    if not verdict.feasible:
        raise ValueError(f"{name}'s schedule breaks a rule: {verdict.violations[0].message}")
    # The checker starts work as early as it can, so it may find a schedule better than its solver claimed.
    if not run.bound_at() <= verdict.objective <= run.objective_at():
        raise ValueError(
            f"{name} claims {run.bound_at()} to {run.objective_at()}, and the checker finds {verdict.objective}"
        )
    return replace(run, objectives=[*run.objectives, (run.reaches(run.objective_at()), verdict.objective)])
