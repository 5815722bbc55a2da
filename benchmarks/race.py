"""Runs Stagewise and its peers on the same instances, and compares their schedules, bounds and proofs."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from math import inf
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean

from benchmarks.formats import Json
from benchmarks.ours import ours
from benchmarks.peers import PEERS
from benchmarks.peers.scoring import run_peer
from benchmarks.plot import plot_gaps
from benchmarks.records import recorded
from benchmarks.report import PAGE, write_table
from benchmarks.run import THREADS, Run
from benchmarks.sets import SETS, Case, cases, parser_for

QUICK, FULL, PEER_SECONDS = 0.3, 10, 30
WARM_UP_SECONDS = 0.2
TALLY = ("Set", "Instances", "Schedule at 0.3 s", "Schedule at 10 s", "Bound at 10 s", "We prove", "A peer proves")
LOSSES = ("Instance", "Ours at 0.3 s", "At 10 s", "Best peer at 30 s", "Our bound", "Best peer's bound")
PROOFS = ("The peer's proof takes", "Instances", "We prove", "Times as fast", "From", "To")


@dataclass(frozen=True)
class Heat:
    """All runs on one instance."""

    case: Case
    quick: Run
    full: Run
    proof: Run
    """Where only a peer has a proof, a run that is as long as the peer's."""
    peers: dict[str, Run]

    @property
    def to_beat(self) -> tuple[float, str]:
        return min((run.objective_at(), name) for name, run in self.peers.items())

    @property
    def bound_to_beat(self) -> tuple[float, str]:
        return max((run.bound_at(FULL), name) for name, run in self.peers.items())

    @property
    def holds_its_own(self) -> tuple[bool, bool, bool]:
        quick, full = (run.objective_at() <= self.to_beat[0] for run in (self.quick, self.full))
        return quick, full, self.full.bound_at() >= self.bound_to_beat[0]


def _in_own_process(peer: str, instance: Json) -> Run:
    """What a peer leaves in memory would count against our limit."""
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        # A first run in a new process costs a peer some 30 ms more, which would decide the ratio on a tiny instance.
        pool.submit(run_peer, peer, instance, WARM_UP_SECONDS, THREADS).result()
        return pool.submit(run_peer, peer, instance, PEER_SECONDS, THREADS).result()


def run_heat(folder: Path, case: Case) -> Heat:
    instance = case.make()
    peers = {
        name: recorded(folder, name, case, partial(_in_own_process, name, instance)) for name in PEERS[instance["kind"]]
    }
    quick, full = ours(folder, case, QUICK), ours(folder, case, FULL)
    is_behind = not full.proved and any(run.proved for run in peers.values())
    proof = ours(folder, case, PEER_SECONDS) if is_behind else full
    runs = [quick, full, proof, *peers.values()]
    if max(run.bound_at() for run in runs) > min(run.objective_at() for run in runs):
        raise SystemExit(f"{case.set_name} {case.name}: one solver's bound lies above another's schedule")
    print(case.set_name, case.name, *(f"{run.objective_at():g}" for run in runs), flush=True)
    return Heat(case, quick, full, proof, peers)


def tally(name: str, heats: list[Heat]) -> list[object]:
    counts = map(sum, zip(*(heat.holds_its_own for heat in heats), strict=True))
    by_peers = sum(any(run.proved for run in heat.peers.values()) for heat in heats)
    shares = (f"{count} ({count / len(heats):.0%})" for count in counts)
    return [name, len(heats), *shares, sum(heat.full.proved for heat in heats), by_peers]


def losses(heats: list[Heat]) -> Iterator[list[object]]:
    for heat in heats:
        if not all(heat.holds_its_own):
            ours_shown = heat.quick.objective_at(), heat.full.objective_at(), heat.full.bound_at()
            quick, full, bound = (
                f"{value:,.0f}" if holds else f"**{value:,.0f}**"
                for value, holds in zip(ours_shown, heat.holds_its_own, strict=True)
            )
            theirs = [f"{value:,.0f} ({peer})" for value, peer in (heat.to_beat, heat.bound_to_beat)]
            yield [f"`{heat.case.set_name}` {heat.case.name}", quick, full, theirs[0], bound, theirs[1]]


def proofs(heats: list[Heat], peer: str) -> Iterator[list[object]]:
    proved = [(heat.peers[peer], heat.proof) for heat in heats if peer in heat.peers and heat.peers[peer].proved]
    for name, least, most in (("any time", 0, inf), ("under 0.1 s", 0, 0.1), ("0.1 s or more", 0.1, inf)):
        if pairs := [(theirs, own) for theirs, own in proved if least <= theirs.seconds < most]:
            ratios = [theirs.seconds / own.seconds for theirs, own in pairs]
            figures = (f"{ratio:,.2f}" for ratio in (geometric_mean(ratios), min(ratios), max(ratios)))
            yield [f"{peer}: {name}", len(pairs), sum(own.proved for _, own in pairs), *figures]


def main() -> None:
    parser = parser_for(__doc__, SETS)
    parser.add_argument("--every", type=int, default=1, help="take only every n-th instance of a public set")
    arguments = parser.parse_args()
    by_set = {
        name: [run_heat(arguments.runs, case) for case in cases(arguments.data, name, arguments.every)]
        for name in arguments.sets
    }
    # The page's tables add up all sets, so a run on some of them is only printed.
    page, heats = PAGE if arguments.sets == SETS else None, [heat for listed in by_set.values() for heat in listed]
    rows = [*(tally(f"`{name}`", listed) for name, listed in by_set.items()), tally("All", heats)]
    write_table("race", TALLY, rows, page)
    write_table("losses", LOSSES, list(losses(heats)), page, whole=True)
    write_table("proofs", PROOFS, [*proofs(heats, "CABS"), *proofs(heats, "CP-SAT")], page, whole=True)
    if page:
        runs = {name: [{"Stagewise": heat.full, **heat.peers} for heat in listed] for name, listed in by_set.items()}
        plot_gaps(runs, page.with_name("gap-against-time.png"))


if __name__ == "__main__":
    main()
