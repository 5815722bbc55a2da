"""Machines in the model: which of them are alike, and the set-ups that their sequences decide."""

from collections import defaultdict
from typing import Any

from solvers.compiled.kernels import NONE
from solvers.kinds.plant.arrays import Arrays
from solvers.kinds.plant.exact.cp_sat import Builder, Literal, rows
from solvers.search.activity import Pausing


class Pool:
    """Machines that nothing tells apart. The model only counts how many are busy, which spares it their symmetry."""

    def __init__(self, arrays: Arrays, machine: int, ways: dict[int, Any]) -> None:
        self._arrays, self._machine = arrays, rows(arrays.machines[machine : machine + 1])[0]
        self.opens = self._machine.opens
        self.ways = ways
        """Those on its first machine, by their rows. They stand for all."""
        self.twins = [{way: way for way in ways}]
        """For each machine, its own way in place of each of `ways`."""
        self.arcs: list[tuple[int, int, Literal]] = []
        """Whether a way directly follows another, where set-ups depend on that. NONE begins and ends the sequence."""
        self._families = {row: int(arrays.operations["family"][way.operation]) for row, way in ways.items()}
        families = [self._machine.family, *self._families.values()]
        may_skip_a_setup = len(set(families)) < len(families) and any(way.setup_time for way in ways.values())
        # Of runs of no length at one instant, one with a set-up must be the first.
        empty = [way.setup_time for way in ways.values() if not way.run]
        self.is_sequenced = self._machine.table != NONE or may_skip_a_setup or (len(empty) > 1 and any(empty))

    def _setup_time(self, before: int, way: int) -> int:
        last, family = self._families.get(before, self._machine.family), self._families[way]
        table = self._machine.table
        changeover = 0 if table == NONE else int(self._arrays.setups.dense[table, last, family])
        return changeover + self.ways[way].setup_time * (last != family)

    def setups(self, builder: Builder, chosen: dict[int, Literal]) -> Pausing[dict[int, dict[int, Literal]]]:
        """For each way, a literal for each time that its set-up may take."""
        if not self.is_sequenced:
            return {row: {way.setup_time: chosen[row]} for row, way in self.ways.items()}
        builder.make_room(len(self.ways) ** 2)
        times = {}
        for way in self.ways:
            arcs = defaultdict[int, list[Literal]](list)
            for before in (NONE, *self.ways):
                if before != way:
                    self.arcs.append((before, way, follows := builder.model.new_bool_var("")))
                    arcs[self._setup_time(before, way)].append(follows)
            self.arcs.append((way, NONE, builder.model.new_bool_var("")))
            times[way] = dict(zip(arcs, builder.one_of(len(arcs), chosen[way]), strict=True))
            for time, literals in arcs.items():
                builder.require(sum(literals) == times[way][time])
            yield builder.work() + 5 * len(self.ways)
        node = {way: number for number, way in enumerate((NONE, *self.ways))}
        skipped = [(node[way], node[way], ~chosen[way]) for way in self.ways if chosen[way] is not True]
        if len(skipped) == len(self.ways):
            skipped.append((0, 0, builder.all_of(*(~chosen[way] for way in self.ways))))
        builder.model.add_circuit([(node[before], node[way], arc) for before, way, arc in self.arcs] + skipped)
        return times


def pools(arrays: Arrays, ways: list[Any]) -> list[Pool]:
    on_machine = defaultdict[int, dict[int, Any]](dict)
    for row, way in enumerate(ways):
        if way.machine != NONE:
            on_machine[way.machine][row] = way
    found: dict[object, Pool] = {}
    for machine, own in on_machine.items():
        pool = Pool(arrays, machine, own)
        # Work that takes no time needs a free machine too, which a count would not notice.
        stands_alone = pool.is_sequenced or not all(way.run for way in own.values())
        key = machine if stands_alone else (pool.opens, *(way[:1] + way[2:] for way in own.values()))
        if (first := found.setdefault(key, pool)) is not pool:
            first.twins.append(dict(zip(first.ways, own, strict=True)))
    return list(found.values())
