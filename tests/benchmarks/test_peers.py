"""The peers' models are written apart from ours, so each side checks the other's proofs."""

import pytest

from benchmarks import generated
from benchmarks.ours import run_ours
from benchmarks.peers import PEERS
from benchmarks.peers.scoring import run_peer
from benchmarks.race import Heat, losses, proofs, tally
from benchmarks.run import Run
from benchmarks.sets import GENERATED, Case
from tests.seeds import seeds

pytestmark = pytest.mark.slow

SMALL = {"parallel_machines": 7, "assembly_line": 8, "forge": 4, "machining_center": 7, "plant": 4}


@pytest.mark.parametrize(("kind", "peer"), [(kind, peer) for kind in PEERS for peer in PEERS[kind]])
def test_a_peer_proves_the_same_optimum(kind, peer):
    for seed in seeds(3):
        is_cell = kind == "wip_cell"
        instance = generated.wip_cell(10, seed, 5, 3) if is_cell else GENERATED[kind][1](SMALL[kind], seed)
        theirs, own = run_peer(peer, instance, 120, 2), run_ours(instance, 120)
        assert theirs.proved and own.proved
        assert theirs.objective_at() == own.objective_at()


def ending(objective, bound, seconds):
    return Run([(seconds, objective)], [(seconds, bound)], seconds, objective == bound)


def test_the_tables_count_ties_for_us_and_a_peers_bound_only_up_to_ten_seconds():
    case, proof = Case("sop", "one", dict), ending(50, 50, 2)
    tie = Heat(case, ending(50, 40, 0.3), proof, proof, {"CABS": ending(50, 50, 8), "CP-SAT": ending(60, 30, 5)})
    stuck = ending(51, 45, 10)
    loss = Heat(case, ending(52, 40, 0.3), stuck, stuck, {"CABS": ending(51, 49, 20), "CP-SAT": ending(60, 46, 5)})
    assert tally("All", [tie, loss]) == ["All", 2, "1 (50%)", "2 (100%)", "1 (50%)", 1, 1]
    assert list(losses([tie, loss])) == [["`sop` one", "**52**", "51", "51 (CABS)", "**45**", "46 (CP-SAT)"]]
    assert next(proofs([tie, loss], "CABS")) == ["CABS: any time", 1, 1, "4.00", "4.00", "4.00"]
