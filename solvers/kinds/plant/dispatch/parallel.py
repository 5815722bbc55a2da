"""The parallel schedule generation scheme: in order of time, each machine that is free starts its best operation."""

from typing import NamedTuple

import numpy as np

from solvers.compiled.kernels import NONE, Floats, Ints, at, inlined, kernel, zeros
from solvers.kinds.plant.arrays import FAR, Arrays, Plan, Records, record
from solvers.kinds.plant.decoder.placing import Timetable, append, behind, ready_at, restart, try_ways
from solvers.kinds.plant.decoder.profiles import short_until

_STATION = np.dtype([*record("time first stop choice").descr, ("score", np.float64)], align=True)
_WAITING = np.dtype(
    [*record("way operation setup_from run_from").descr, ("score", np.float64), ("urgent_from", np.float64)], align=True
)
_UNSCORED = 1e300


class Rule(NamedTuple):
    """An operation's score is its own part, less each of these rates times a time. The highest score goes first."""

    scores: Floats
    """Of each way."""
    urgent_from: Floats
    """Of each operation: the start from which its order is likely to be late."""
    slack_rates: Floats
    """Of each operation, for the time until then."""
    setup_rate: float
    idle_rate: float
    least_slack: float
    """0 if all that are late are equally urgent, and minus infinity if the latest is the most urgent."""


class Queues(NamedTuple):
    stations: Records
    """The machines, and then one for each operation that needs none. `time` is when it next chooses, and `choice` and
    `score` are from when it last did: of the stations that could start at one instant, the best gets the resources."""
    waiting: Records
    """Each station has the rows `first` to `stop`."""
    tree: Ints
    """A tournament of the stations, whose winner is at 1."""
    station_of: Ints
    """Of each way."""
    unplaced: Ints
    """How many of each operation's predecessors; -1 once it is placed itself."""
    is_even: Ints
    """Whether all of each operation's ways take and cost the same."""
    placed: Ints
    """(1,)"""


def new_queues(arrays: Arrays) -> Queues:
    ways, first_ways = arrays.ways, arrays.operations["first_way"]
    is_free = ways["machine"] == NONE
    station_of = np.where(is_free, len(arrays.machines) + is_free.cumsum() - 1, ways["machine"])
    count = 1 << int(len(arrays.machines) + is_free.sum()).bit_length()
    stations, room = np.zeros(count, _STATION), np.bincount(station_of, minlength=count)
    stations["first"] = room.cumsum() - room
    first = ways[first_ways[ways["operation"]]]
    differs = (first["run"] != ways["run"]) | (first["cost"] != ways["cost"])
    is_even = np.bincount(ways["operation"], differs, len(first_ways)) == 0
    waiting = np.empty(len(ways), _WAITING)
    return Queues(
        stations, waiting, zeros(2 * count), station_of, zeros(len(first_ways)), is_even.astype(np.int64), zeros(1)
    )


@inlined
def _replay(queues: Queues, station: int) -> None:
    node, tree, stations = station + len(queues.stations), queues.tree, queues.stations
    time, score = stations[at(station)].time, stations[at(station)].score
    while node > 1:
        other = tree[at(node ^ 1)]
        rival = stations[at(other)]
        if (rival.time < time) | ((rival.time == time) & (rival.score > score)):
            station, time, score = other, rival.time, rival.score
        node >>= 1
        tree[at(node)] = station


@kernel
def _enqueue(arrays: Arrays, table: Timetable, queues: Queues, rule: Rule, entries: Records, operation: int) -> None:
    setup_from, run_from = ready_at(arrays, entries, operation)
    for way in range(arrays.operations[operation].first_way, arrays.operations[operation].stop_way):
        station, own = queues.stations[at(queues.station_of[way])], arrays.ways[at(way)]
        new = queues.waiting[at(station.stop)]
        new.way, new.operation, new.setup_from, new.run_from = way, operation, setup_from, run_from
        new.score, new.urgent_from = rule.scores[way], rule.urgent_from[operation]
        station.stop += 1
        free, setup = behind(arrays, entries, way, table.last[own.machine])
        time = max(free, setup_from, run_from - setup)
        if time < station.time:
            station.time, station.choice, station.score = time, NONE, _UNSCORED
            _replay(queues, queues.station_of[way])


@inlined
def _choose(arrays: Arrays, table: Timetable, queues: Queues, rule: Rule, entries: Records, number: int) -> None:
    station, row, best_begin, soonest = queues.stations[at(number)], queues.stations[at(number)].first, 0, FAR
    station.choice, station.score, now = NONE, -np.inf, station.time
    ahead = table.last[number] if number < len(arrays.machines) else NONE
    while row < station.stop:
        each = queues.waiting[at(row)]
        if queues.unplaced[at(each.operation)]:
            station.stop -= 1
            queues.waiting[at(row)] = queues.waiting[at(station.stop)]
            continue
        row += 1
        score = each.score - rule.slack_rates[at(each.operation)] * max(rule.least_slack, each.urgent_from - now)
        if score > station.score or soonest > now:
            setup = behind(arrays, entries, each.way, ahead)[1]
            begin = max(now, each.setup_from, each.run_from - setup)
            score -= rule.setup_rate * setup + rule.idle_rate * (begin - now)
            soonest = min(soonest, begin)
            if score > station.score:
                station.choice, station.score, best_begin = each.way, score, begin
    if station.choice == NONE or best_begin > now:
        # It waits, and chooses again as soon as there is more to choose from.
        station.time, station.choice, station.score = soonest if soonest > now else best_begin, NONE, _UNSCORED


@inlined
def _resource_busy_until(arrays: Arrays, table: Timetable, way: int, now: int) -> int:
    """A quick look, since each unit that comes free wakes all the stations that wait for it; 0 if it sees no cause."""
    own = arrays.ways[at(way)]
    for row in range(own.first_need, own.stop_need if own.run else own.first_need):
        need = arrays.needs[at(row)]
        if need.in_setup and need.in_run and need.stop_candidate - need.first_candidate == 1:
            until = short_until(table.profiles, arrays.candidates[at(need.first_candidate)], need.amount, now, now + 1)
            if 0 < until <= arrays.horizon:
                return until
    return 0


@kernel
def begin(arrays: Arrays, table: Timetable, queues: Queues, rule: Rule, entries: Records) -> None:
    restart(arrays, table)
    count, queues.placed[0] = len(queues.stations), 0
    for node in range(2 * count - 1, 0, -1):
        queues.tree[node] = node - count if node >= count else queues.tree[2 * node]
    for station in queues.stations:
        station.time, station.stop, station.choice, station.score = FAR, station.first, NONE, _UNSCORED
    for operation in range(len(arrays.operations)):
        queues.unplaced[operation] = arrays.operations[operation].stop_link - arrays.operations[operation].first_link
        if not queues.unplaced[operation]:
            _enqueue(arrays, table, queues, rule, entries, operation)


@kernel
def go_on(arrays: Arrays, table: Timetable, queues: Queues, rule: Rule, plan: Plan, most_work: int) -> int:
    """Places operations, without regard to longest waits. Gives the work done, or -1 if one fits nowhere."""
    work = 0
    while queues.placed[0] < len(plan.sequence) and work < 20 * most_work:
        number = queues.tree[1]
        station = queues.stations[at(number)]
        way, now = station.choice, station.time
        operation = arrays.ways[way].operation
        if way == NONE or queues.unplaced[at(operation)]:
            work += 2 + (station.stop - station.first) // 8
            _choose(arrays, table, queues, rule, plan.entries, number)
            _replay(queues, number)
            continue
        until = _resource_busy_until(arrays, table, way, now)
        if until:
            station.time, work = until, work + 1
            _replay(queues, number)
            continue
        own, span, work = arrays.operations[at(operation)], (way, way + 1), work + 6
        if not queues.is_even[at(operation)]:
            span = own.first_way, own.stop_way
        while not try_ways(arrays, table, plan.entries, span, 0):
            if span[1] - span[0] == own.stop_way - own.first_way:
                return -1
            span = own.first_way, own.stop_way
        if table.trial[1].way == way and table.trial[1].setup_start > now:
            station.time = table.trial[1].setup_start
            if station.stop - station.first > 1 and station.time - now > arrays.ways[at(way)].run:
                station.choice, station.score = NONE, _UNSCORED
        else:
            append(arrays, table, plan, operation)
            plan.sequence[queues.placed[0]], queues.unplaced[at(operation)] = operation, -1
            queues.placed[0] += 1
            taken = queues.stations[at(queues.station_of[table.trial[1].way])]
            taken.time, taken.choice, taken.score = table.trial[1].end, NONE, _UNSCORED
            _replay(queues, queues.station_of[table.trial[1].way])
            for row in range(own.first_exit, own.stop_exit):
                successor = arrays.exits[at(row)].after
                queues.unplaced[at(successor)] -= 1
                if not queues.unplaced[at(successor)]:
                    _enqueue(arrays, table, queues, rule, plan.entries, successor)
        _replay(queues, number)
    return work // 20 + 1
