"""The one list of problem kinds."""

from solvers import assembly_line, flow, machining_center, parallel_machines
from solvers.kind import Kind

KINDS: dict[str, Kind] = {
    kind.name: kind
    for kind in (parallel_machines.KIND, assembly_line.KIND, flow.FORGE, flow.WIP_CELL, machining_center.KIND)
}
