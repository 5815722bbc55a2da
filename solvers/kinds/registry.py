"""The one list of problem kinds."""

from solvers.kind import Kind
from solvers.kinds import assembly_line, forge_cell, machining_center, parallel_machines, plant

KINDS: dict[str, Kind] = {
    kind.name: kind
    for kind in (
        parallel_machines.KIND,
        assembly_line.KIND,
        forge_cell.FORGE,
        forge_cell.WIP_CELL,
        machining_center.KIND,
        plant.KIND,
    )
}
