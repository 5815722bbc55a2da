"""Instances of each kind, tiny and not so tiny, that between them reach all of its code."""

from benchmarks import generated
from tests.solvers.kinds.assembly_line import naive as assembly_line
from tests.solvers.kinds.forge_cell import naive as flow
from tests.solvers.kinds.machining_center import naive as machining_center
from tests.solvers.kinds.parallel_machines import naive as parallel_machines
from tests.solvers.kinds.plant import naive as plant

_MAKERS = {
    "parallel_machines": (parallel_machines.random_instance, lambda: generated.parallel_machines(150, 5)),
    "assembly_line": (assembly_line.random_instance, lambda: generated.assembly_line(150)),
    "forge": (flow.random_forge, lambda: generated.forge(12, allow_waiting=True)),
    "wip_cell": (flow.random_cell, lambda: generated.wip_cell(900, operations=30, machines=5)),
    "machining_center": (machining_center.random_instance, lambda: generated.machining_center(70, tools=9)),
    "plant": (plant.random_instance, lambda: plant.random_instance(4, 120, set(plant.RULES) - {"deadlines", "waits"})),
}


KINDS = list(_MAKERS)


def instances_of(kind):
    tiny, larger = _MAKERS[kind]
    return [*(tiny(seed) for seed in range(40)), larger()]
