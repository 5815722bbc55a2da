"""All the rules of a plant and its criterion, as a model for CP-SAT."""

import heapq
from collections import defaultdict

import numpy as np

from solvers.compiled.kernels import NONE, ints
from solvers.kinds.plant.arrays import FAR, Arrays, Plan, new_plan
from solvers.kinds.plant.exact.cp_sat import Builder, Linear, Literal, TooLarge, load, rows
from solvers.kinds.plant.exact.machines import Pool, pools
from solvers.kinds.plant.exact.operations import Operation, Tables
from solvers.kinds.plant.exact.resources import limit_resources
from solvers.kinds.plant.exact.windows import Windows
from solvers.search.activity import Activity

_BYTES_OF_A_CONSTRAINT = 2000
_MOST_WAYS = 20_000
"""They are read without a pause."""
_LATEST_TIME = 2**48
"""CP-SAT adds up the ranges of all variables, in 64 bits."""


class PlantModel:
    def __init__(self, arrays: Arrays, windows: Windows, most_constraints: int, memory: int) -> None:
        has_sparse_tables = not len(arrays.setups.dense) and (arrays.machines["table"] != NONE).any()
        if max(windows.latest) > _LATEST_TIME or len(arrays.ways) > _MOST_WAYS or has_sparse_tables:
            raise TooLarge
        self.arrays, self.windows = arrays, windows
        self.builder = Builder(min(most_constraints, memory // _BYTES_OF_A_CONSTRAINT))
        self.tables = Tables(arrays, windows)
        self.pools = pools(arrays, self.tables.ways)
        self.operations: list[Operation] = []
        self._chosen: dict[int, Literal] = {}
        self._setups: dict[int, dict[int, Literal]] = {}
        self.fixed_cost = 0
        """What the objective leaves out of the criterion."""

    def build(self, least_cost: int = 0) -> Activity:
        yield 3 * len(self.tables.ways)
        yield from self._choose_ways()
        for pool in self.pools:
            yield from self._share_machines(pool)
        yield from self._keep_links()
        yield from self._rank_empty_runs()
        yield from limit_resources(self.builder, self.tables, self.operations)
        self._minimise_cost(least_cost)
        yield self.builder.work()

    def _choose_ways(self) -> Activity:
        builder, tables = self.builder, self.tables
        self._setups = {row: {} for row, way in enumerate(tables.ways) if way.machine == NONE}
        in_model = {*self._setups, *(way for pool in self.pools for way in pool.ways)}
        of_operation = []
        for operation in tables.operations:
            ways = [way for way in range(operation.first_way, operation.stop_way) if way in in_model]
            of_operation.append(dict(zip(ways, builder.one_of(len(ways)), strict=True)))
            self._chosen |= of_operation[-1]
            yield builder.work()
        self._setups = {way: {0: self._chosen[way]} for way in self._setups}
        for pool in self.pools:
            self._setups |= yield from pool.setups(builder, self._chosen)
        for number, own in enumerate(of_operation):
            self.operations.append(Operation(builder, tables, number, own, self._setups))
            yield builder.work()

    def _operation(self, way: int) -> Operation:
        return self.operations[self.tables.ways[way].operation]

    def _share_machines(self, pool: Pool) -> Activity:
        builder, intervals = self.builder, []
        for way in pool.ways:
            intervals.append(self._operation(way).on_machine(way))
            if pool.opens:
                builder.require(self._operation(way).begin >= pool.opens, self._chosen[way])
            yield builder.work()
        if len(pool.twins) == 1:
            builder.model.add_no_overlap(intervals)
        else:
            builder.model.add_cumulative(intervals, [1] * len(intervals), len(pool.twins))
        for before, way, follows in pool.arcs:
            if before != NONE and way != NONE:
                builder.require(self._operation(before).run.end <= self._operation(way).begin, follows)
            elif way == NONE:
                yield builder.work()

    def _keep_links(self) -> Activity:
        for link in rows(self.arrays.links):
            ended, after = self.operations[link.before].run.end, self.operations[link.after]
            self.builder.require((after.begin if link.holds_setup else after.run.start) >= ended + link.min_wait)
            if link.max_wait < FAR:
                self.builder.require(after.run.start <= ended + link.max_wait)
            yield self.builder.work()

    def _rank_empty_runs(self) -> Activity:
        """Times cannot tell in which order runs of no length follow each other, and it must agree with the links."""
        builder, ways = self.builder, self.tables.ways
        empty = sorted({way.operation for way in ways if not way.run})
        pairs = [
            (ways[before].operation, ways[way].operation, follows)
            for pool in self.pools
            for before, way, follows in (pool.arcs if empty else ())
            if NONE not in (before, way) and not ways[before].run and not ways[way].run
        ]
        rank = {operation: builder.integer(0, len(empty)) for operation in (empty if pairs else ())}
        for before, after, given in pairs + [(link.before, link.after, True) for link in rows(self.arrays.links)]:
            if before in rank and after in rank:
                builder.require(rank[before] < rank[after], given)
                yield builder.work()

    def start_by(self, instant: int) -> None:
        for operation, is_first in zip(self.operations, self.builder.one_of(len(self.operations)), strict=True):
            self.builder.require(operation.run.start <= instant, is_first)

    def _minimise_cost(self, least: int) -> None:
        """Deadlines need no constraint, since they are in the windows."""
        arrays, builder, links = self.arrays, self.builder, self.arrays.links
        terms: list[tuple[Linear, int]] = []
        order_of = arrays.operations["order"]
        followed = set(links["before"][order_of[links["before"]] == order_of[links["after"]]].tolist())
        for order in rows(arrays.orders):
            last = [each for each in range(order.first_operation, order.stop_operation) if each not in followed]
            can_be_late = max(self.windows.latest[each] for each in last) > order.due
            if arrays.flow_cost:
                terms.append((self._last_end(last, 0), arrays.flow_cost))
                self.fixed_cost -= arrays.flow_cost * order.release
            if order.tardiness_cost and can_be_late:
                terms.append((self._last_end(last, order.due), order.tardiness_cost))
            if order.late_cost and can_be_late:
                terms.append((is_late := builder.model.new_bool_var(""), order.late_cost))
                for each in last:
                    builder.require(self.operations[each].run.end <= order.due, ~is_late)
        if arrays.makespan_cost:
            last = [number for number, each in enumerate(self.tables.operations) if each.first_exit == each.stop_exit]
            terms.append((self._last_end(last, 0), arrays.makespan_cost))
        for way, chosen in self._chosen.items():
            terms.append((chosen, self.tables.ways[way].cost))
            terms += [(takes, arrays.setup_cost * time) for time, takes in self._setups[way].items()]
        self.fixed_cost += sum(rate for amount, rate in terms if amount is True)
        terms = [(amount, rate) for amount, rate in terms if rate and amount is not True]
        cost = load().LinearExpr.weighted_sum([amount for amount, _ in terms], [rate for _, rate in terms])
        builder.model.minimize(cost)
        # After the cut, the model may be cheaper than any real schedule.
        least = least if self.windows.is_exact else 0
        least, most = least - self.fixed_cost, self.windows.most_cost - self.fixed_cost
        if terms and least <= most:
            builder.model.proto.objective.domain.extend([least, most])
        else:
            builder.model.add_linear_constraint(cost, least, most)

    def _last_end(self, operations: list[int], since: int) -> Linear:
        """At least the time from `since` to the last of their ends, and at least 0."""
        time = self.builder.integer(0, max(0, *(self.windows.latest[each] - since for each in operations)))
        for each in operations:
            self.builder.require(time >= self.operations[each].run.end - since)
        return time

    def hint(self, plan: Plan) -> None:
        stands_for = {own: way for pool in self.pools for twin in pool.twins for way, own in twin.items()}
        hints: list[tuple[Linear, int]] = []
        for operation, entry, served in zip(self.operations, rows(plan.entries), plan.chosen.tolist(), strict=True):
            way = stands_for.get(entry.way, entry.way)
            hints += [
                (operation.run.start, entry.start),
                (operation.begin, entry.setup_start),
                (operation.ways[way], 1),
            ]
            hints += [(by[resource], 1) for (_, by), resource in zip(operation.services[way], served, strict=False)]
        for variable, value in {each.index: (each, value) for each, value in hints if each is not True}.values():
            self.builder.model.add_hint(variable, value)

    def plan(self, values: list[int]) -> Plan | None:
        """None if the solution is no schedule of the real plant."""

        def value(of: Linear) -> int:
            return int(of) if isinstance(of, int) else values[of.index]

        plan = new_plan(self.arrays)
        for number, operation in enumerate(self.operations):
            way = next(way for way, chosen in operation.ways.items() if value(chosen))
            begin, start = value(operation.begin), value(operation.run.start)
            setup_end = begin + value(operation.setup.size) if operation.setup else begin
            setup = next(time for time, takes in self._setups[way].items() if value(takes))
            plan.entries[number] = way, begin, setup_end, start, start + value(operation.run.size), setup
            for place, (_, by) in enumerate(operation.services[way]):
                plan.chosen[number, place] = next(resource for resource, serves in by.items() if value(serves))
        if plan.entries["end"].max() >= self.windows.cut:
            return None
        ways = self.tables.ways
        neighbours = [
            (ways[before].operation, ways[way].operation)
            for pool in self.pools
            for before, way, follows in pool.arcs
            if value(follows) and NONE not in (before, way)
        ]
        sequence = _sequence(plan, neighbours + self.arrays.links[["before", "after"]].tolist())
        for pool in self.pools:
            _hand_out_machines(pool, plan)
        return plan._replace(sequence=ints(sequence))


def _sequence(plan: Plan, pairs: list[tuple[int, int]]) -> list[int]:
    """By start. The pairs settle the order of what takes no time."""
    keys = [(entry.start, entry.end, entry.setup_start, number) for number, entry in enumerate(rows(plan.entries))]
    waiting, successors = [0] * len(keys), defaultdict[int, list[int]](list)
    for before, after in pairs:
        waiting[after] += 1
        successors[before].append(after)
    ready, sequence = sorted(key for key, count in zip(keys, waiting, strict=True) if not count), []
    while ready:
        sequence.append(heapq.heappop(ready)[-1])
        for after in successors[sequence[-1]]:
            waiting[after] -= 1
            if not waiting[after]:
                heapq.heappush(ready, keys[after])
    return sequence


def _hand_out_machines(pool: Pool, plan: Plan) -> None:
    """In order of their beginnings, each finds a machine free, since never more are busy than the pool has."""
    entries, free_from = plan.entries, [0] * len(pool.twins)
    for operation in np.argsort(entries["setup_start"], kind="stable").tolist() if len(pool.twins) > 1 else ():
        if (way := int(entries["way"][operation])) in pool.ways:
            machine = free_from.index(min(free_from))
            entries["way"][operation], free_from[machine] = pool.twins[machine][way], entries["end"][operation]
