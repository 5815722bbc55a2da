"""Other solvers, each with a model for every kind that it suits. They need the `bench` extra.

The models cover what the benchmark instances use: whole numbers, no calendars, and nothing frozen.
"""

from benchmarks.peers import assembly_line, forge_cell, machining_center, parallel_machines, plant
from benchmarks.peers.engines import Peer

PEERS: dict[str, dict[str, Peer]] = {
    "parallel_machines": {"CP-SAT": parallel_machines.by_cp_sat, "CABS": parallel_machines.by_cabs},
    "assembly_line": {"CP-SAT": assembly_line.by_cp_sat, "CABS": assembly_line.by_cabs},
    "forge": {"CP-SAT": forge_cell.by_cp_sat},
    "wip_cell": {"CP-SAT": forge_cell.by_cp_sat},
    "machining_center": {"CP-SAT": machining_center.by_cp_sat},
    "plant": {"CP-SAT": plant.by_cp_sat},
}
