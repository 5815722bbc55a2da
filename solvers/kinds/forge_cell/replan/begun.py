"""Re-planning: which loads and units of the old plan have begun, and when they end."""

from collections import Counter
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from solvers.kinds.forge_cell.checker.ledger import shortages
from solvers.kinds.forge_cell.checker.timing import Step
from solvers.kinds.forge_cell.shop import ForgeCellShop, Timed, Times
from solvers.model.calendars import ENDLESS, written_pauses
from solvers.model.freezing import Cut, Entry
from solvers.model.overruns import Occupation, sort_out
from solvers.model.reader import positions


class Names:
    def __init__(self, shop: ForgeCellShop) -> None:
        self._axis = shop.axis
        self.operations = positions(shop.operations)
        self.machines = positions(shop.machines)

    def know(self, entry: Entry) -> bool:
        return entry["operation"] in self.operations and entry["machine"] in self.machines

    def step(self, entry: Entry) -> Step:
        times = self._axis.time_of(entry, "setup_start"), self._axis.time_of(entry, "start")
        return Step(self.operations[entry["operation"]], self.machines[entry["machine"]], entry["quantity"], *times)


class Begun(NamedTuple):
    """An entry that stays, with its end as it is now known."""

    entry: Entry
    timed: Timed | None
    """None if its operation is gone."""
    times: Times | None
    """What it takes, where that is not what the new instance says."""
    has_ended: bool
    is_late: bool = False
    is_news: bool = False
    """Whether it is late although it was to have ended by now."""


def sort_out_begun(shop: ForgeCellShop, cut: Cut) -> tuple[list[Begun], list[Entry]]:
    """The entries that stay, in the order worked, and the old plan of the rest."""
    return _Sorter(shop, cut).sorted()


class _Sorter:
    def __init__(self, shop: ForgeCellShop, cut: Cut) -> None:
        self.shop, self.cut, self.names = shop, cut, Names(shop)
        self.kept, self.rest = cut.split("setup_start")
        self.not_begun: list[Entry] = []
        self._loads = Counter(entry["operation"] for entry in cut.schedule["entries"])
        self._ids = {entry["id"] for entry in cut.schedule["entries"]}
        self._units_begun: Counter[str] = Counter()
        for entry in self.kept:
            self._units_begun[entry["operation"]] += entry["quantity"] * (cut.time_of(entry, "start") < cut.now)

    def sorted(self) -> tuple[list[Begun], list[Entry]]:
        cut = self.cut
        cut.refuse_unknown(self.kept, "end", "operation", self.names.operations)
        cut.refuse_unknown(self.kept, "end", "machine", self.names.machines)
        cut.reader.stop_if_faulty()
        parts = [part for entry in self.kept for part in self._parts(entry)]
        by_id = {entry["id"]: (times, end) for entry, times, end in parts}
        history, retimed, self.not_begun = sort_out(cut, [self._occupation(entry, end) for entry, _, end in parts])
        begun = {entry["id"]: Begun(entry, self._timed(entry), None, has_ended=True) for entry in history}
        begun |= {entry["id"]: self._retimed(entry, *by_id[entry["id"]]) for entry in retimed}
        fed = self._fed([begun[entry["id"]] for entry, *_ in parts if entry["id"] in begun])
        return fed, cut.with_rest(self.rest, self.not_begun)

    def _parts(self, entry: Entry) -> Iterator[tuple[Entry, Times | None, int]]:
        """What is frozen of an entry, each part with its times and its end. What is left of a run joins `rest`."""
        cut, planned = self.cut, self.cut.time_of(entry, "end")
        step = self.names.step(entry) if self.names.know(entry) else None
        if step is None or (new := self.shop.operations[step.operation].on.get(step.machine)) is None:
            yield entry, None, planned
            return
        calendar, times = self.shop.machines[step.machine].calendar, self._times(entry, step, new)
        end = cut.end_of(entry, calendar, times.fixed + times.unit * step.quantity)
        if not self.shop.in_runs or max(end, planned) <= cut.now or not (times.unit or new.unit):
            yield entry, times, end
            return
        if planned <= cut.now:
            cut.warn("overrun", entry["id"])
        # The units that begin from now on take the new time, so a run may have two frozen parts.
        if times != new:
            first, later = self._cut_run(entry, times.unit, cut.now)
            yield first, times, calendar.end_after(cut.time_of(first, "start"), times.unit * first["quantity"])
            if later is None or cut.time_of(later, "start") >= cut.until:
                self.rest += [later] if later else []
                return
            entry = later | {"id": self._new_id(entry["operation"])}
        first, later = self._cut_run(entry, new.unit, cut.until)
        self.rest += [later] if later else []
        yield first, new, calendar.end_after(cut.time_of(first, "start"), new.unit * first["quantity"])

    def _times(self, entry: Entry, step: Step, new: Times) -> Times:
        """A new unit time is for the units that have not begun. Work that is done in one piece can only overrun."""
        cut, name, operation = self.cut, entry["operation"], self.shop.operations[step.operation]
        is_one_piece = self._loads[name] == 1 and (step.quantity == 1 or not self.shop.in_runs)
        if cut.time_of(entry, "start") >= cut.now or (not new.unit and new.fixed):
            return new
        then, length = cut.length_of(entry), new.fixed + new.unit * step.quantity
        if not cut.is_longer(max(then, length), min(then, length), step.quantity):
            return new
        calendar = self.shop.machines[step.machine].calendar
        would_run = calendar.end_after(cut.time_of(entry, "start"), length) > cut.now
        if length > then and is_one_piece and operation.units <= step.quantity and (would_run or not self.shop.in_runs):
            return new
        if length > then and new.fixed:
            # The old schedule does not tell which of the two times has grown, and the later end is the safer one.
            return new
        if self._units_begun[name] >= operation.units and length > then:
            last_unit = (length - then) // (step.quantity if self.shop.in_runs else 1)
            if cut.time_of(entry, "end") <= cut.now < calendar.end_after(cut.time_of(entry, "end"), last_unit):
                cut.warn("history_kept", entry["id"])
        return Times(0, then // step.quantity, 1) if self.shop.in_runs else Times(then, 0, new.capacity)

    def _cut_run(self, run: Entry, unit: int, at: int) -> tuple[Entry, Entry | None]:
        """The units that begin before an instant, and at least the first; and the others."""
        calendar, written = self.shop.machines[self.names.machines[run["machine"]]].calendar, self.shop.axis.written
        start = calendar.worked(self.cut.time_of(run, "start"))
        units = max(1, -((start - calendar.worked(at)) // unit)) if unit else run["quantity"]
        if units >= run["quantity"]:
            return run, None
        goes_on = calendar.start_at(start + units * unit)
        later = {"id": f"{run['id']}+", "quantity": run["quantity"] - units}
        return run | {"quantity": units}, run | later | written(setup_start=goes_on, start=goes_on)

    def _new_id(self, operation: str) -> str:
        name = next(name for number in count(1) if (name := f"{operation}#{number}") not in self._ids)
        self._ids.add(name)
        return name

    def _occupation(self, entry: Entry, end: int) -> Occupation:
        begin, planned = self.cut.time_of(entry, "setup_start"), self.cut.time_of(entry, "end")
        machine = ("machine", entry["machine"])
        occupation = Occupation(entry, begin, planned, end, [(machine, begin)], {machine: (planned, end)})
        if (position := self.names.operations.get(entry["operation"])) is None:
            return occupation
        # Material is followed unit by unit later. Here it only tells whether a late end contradicts history.
        operation = self.shop.operations[position]
        return occupation._replace(takes=[(operation.input, begin)], delivers={operation.output: (planned, end)})

    def _timed(self, entry: Entry) -> Timed | None:
        """What a machine that is gone has made still counts; it is booked on one that can do the operation."""
        if (operation := self.names.operations.get(entry["operation"])) is None:
            return None
        machine = self.names.machines.get(entry["machine"], next(iter(self.shop.operations[operation].on)))
        setup_start, start, end = (self.cut.time_of(entry, name) for name in ("setup_start", "start", "end"))
        worked = self.shop.machines[machine].calendar.worked
        return Timed(
            operation, machine, entry["quantity"], setup_start, start, end, worked(start) - worked(setup_start)
        )

    def _retimed(self, entry: Entry, times: Times | None, end: int) -> Begun:
        cut, planned = self.cut, self.cut.time_of(entry, "end")
        entry = self._ending_at(entry, end)
        has_ended = max(end, planned) <= cut.now
        return Begun(entry, self._timed(entry), times, has_ended, end > planned, planned <= cut.now)

    def _ending_at(self, entry: Entry, end: int) -> Entry:
        calendar = self.shop.machines[self.names.machines[entry["machine"]]].calendar
        pauses = written_pauses(self.shop.axis, calendar, self.cut.time_of(entry, "setup_start"), end)
        return entry | pauses | self.shop.axis.written(end=end)

    def _fed(self, begun: list[Begun]) -> list[Begun]:
        """Takes out what has waited in vain for the material of late work, and what was to follow that."""
        operations, now = self.shop.operations, self.cut.now
        late: dict[int, bool] = {}
        """The items that come late, and whether that is news."""
        for each in begun:
            if each.timed and each.is_late:
                item = operations[each.timed.operation].output
                late[item] = late.get(item, False) or each.is_news
        while True:
            known = (self.names.operations.get(entry["operation"]) for entry in self.not_begun)
            late |= {operations[position].output: True for position in known if position is not None}
            found = shortages(self.shop, [each.timed for each in begun if each.timed]) if late else []
            short = {item: (time, step) for item, time, step in found if item in late and (late[item] or time < now)}
            if not short:
                return begun
            begun = self._without_starved(begun, short)

    def _without_starved(self, begun: list[Begun], short: dict[int, tuple[int, int]]) -> list[Begun]:
        """`short` has, for some items, the instant at which they run out and the step that is the first to notice."""
        left, stopped, places = [], set(), count()
        for each in begun:
            entry, timed = each.entry, each.timed
            place = next(places) if timed else None
            time, culprit = short.get(self.shop.operations[timed.operation].input if timed else -1, (ENDLESS, -1))
            begin = self.cut.time_of(entry, "setup_start")
            if entry["machine"] in stopped or begin > time or (place == culprit and begin == time):
                self.not_begun.append(entry)
            elif timed is None or place != culprit:
                left.append(each)
                continue
            else:
                left += self._starved_run(each, timed, time)
            stopped.add(entry["machine"])
        return left

    def _starved_run(self, run: Begun, timed: Timed, time: int) -> list[Begun]:
        """The units of a run that begin before its material runs out. The others have not begun."""
        calendar = self.shop.machines[timed.machine].calendar
        unit = (calendar.worked(timed.end) - calendar.worked(timed.start)) // timed.quantity
        first, later = self._cut_run(run.entry, unit, time) if self.names.know(run.entry) else (run.entry, None)
        self.not_begun.append(later or run.entry)
        if later is None:
            return []
        first = self._ending_at(first, calendar.end_after(timed.start, unit * first["quantity"]))
        return [run._replace(entry=first, timed=self._timed(first))]
