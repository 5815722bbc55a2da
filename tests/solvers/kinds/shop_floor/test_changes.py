"""Plan, change anything, and re-plan at any instant, again and again.

The kind's checker and the search raise if they disagree. What is checked here needs neither.
"""

import copy
from collections import Counter
from itertools import pairwise

import pytest

from solvers import Freeze, InvalidInput, Options, evaluate, read_draft, read_instance, replan, solve
from solvers.kinds.registry import KINDS
from tests.solvers.kinds.shop_floor.test_against_brute_force import entries_of, with_calendars

pytestmark = pytest.mark.slow

WORK = ("tasks", "batches", "orders", "operations")
TIMES = {"cycle_time", "unit_time", "fixed_time", "machining_time", "load_time", "unload_time", "time"}


def retime(node, by):
    """Changes every length of work below a node."""
    for name, value in node.items() if isinstance(node, dict) else enumerate(node):
        if name == "durations":
            node[name] = {machine: max(0, time + by) for machine, time in value.items()}
        elif name in TIMES:
            node[name] = max(name == "cycle_time", value + by)
        elif isinstance(value, dict | list):
            retime(value, by)


def changed(instance, rng, now):
    instance = copy.deepcopy(instance)
    work = next(instance[name] for name in WORK if name in instance)
    thing, change = rng.choice(work) if work else {}, rng.randrange(10)
    if change == 0:
        start = now - rng.choice([0, 0, 2])
        rng.choice(instance["calendars"])["closed"].append({"start": start, "end": start + rng.choice([0.5, 3, 11])})
    elif change == 1 and thing:
        work.remove(thing)
        for other in work:
            if "after" in other:
                other["after"] = [each for each in other["after"] if thing["id"] not in str(each)]
    elif change == 2 and thing and "output" not in thing:
        work.append(rush := {**copy.deepcopy(thing), "id": f"rush at {now}"})
        for step, operation in enumerate(rush.get("operations", []) if "quantity" in rush else []):
            operation["id"] = f"{rush['id']}.{step}"
    elif change == 3 and "items" in instance:
        rng.choice(instance["items"][1:])["demand"] = rng.randint(0, 3)
    elif change == 3 and "quantity" in thing:
        thing["quantity"] += rng.choice([-1, 1, 2])
    elif change in (4, 5, 6):
        retime(rng.choice([thing, thing, instance]), rng.choice([-1, 1, 2, 7]))
    elif change == 7 and "quantity" in thing and thing.get("operations"):
        extra = {**copy.deepcopy(thing["operations"][0]), "id": f"extra at {now}"}
        thing["operations"].insert(rng.randint(0, len(thing["operations"])), extra)
    elif change == 8 and len(instance.get("machines", [])) > 1:
        instance["machines"][0]["available_from"] = now + 2
    return instance


def with_tools(instance):
    for number, task in enumerate(instance["tasks"]):
        task["operations"] = [{"tool": number % 3, "time": task.pop("machining_time")}]
    tools = [{"id": number, "magazine": "M", "life": 30} for number in range(3)]
    return {**instance, "magazines": [{"id": "M", "slots": 2}], "tools": tools}


def begin_of(entry):
    return entry.get("setup_start", entry.get("load_start", entry["start"]))


def check_the_past(old, new, freeze, told):
    after = {entry["id"]: entry for entry in new}
    assert len(after) == len(new)
    assert all(entry["frozen"] or begin_of(entry) >= freeze.now for entry in new)
    for entry in old:
        if begin_of(entry) >= freeze.freeze_until or entry["id"] in {*freeze.unfreeze, *told.get("not_begun", [])}:
            continue
        kept = after[entry["id"]]
        assert (kept["frozen"], begin_of(kept), kept.get("machine")) == (True, begin_of(entry), entry.get("machine"))
        is_cut = "operation" in kept and kept["quantity"] < entry["quantity"]
        if entry["id"] in told.get("overrun", []):
            assert kept.get("unload_end", kept["end"]) >= entry.get("unload_end", entry["end"]) or is_cut
        elif entry.get("unload_end", entry["end"]) <= freeze.now and f"{entry['id']}+" not in told.get("not_begun", []):
            assert kept == {**entry, "frozen": True}


def check_the_work(instance, entries, schedule):
    """All of it is there once. Only what is frozen may be more than the instance now asks for."""
    (subject,) = KINDS[instance["kind"]].entry.work
    if subject != "operation":
        wanted = {each["id"] for each in instance.get("tasks", instance.get("batches"))}
        planned = Counter(entry[subject] for entry in entries if entry[subject] in wanted or not entry["frozen"])
        assert planned == Counter(wanted)
        return
    orders = instance.get("orders", [])
    wanted = {each["id"]: order["quantity"] for order in orders for each in order["operations"]}
    wanted |= getattr(schedule, "operation_counts", {})
    for name, units in wanted.items():
        own = [entry for entry in entries if entry["operation"] == name]
        made, frozen = sum(each["quantity"] for each in own), sum(each["quantity"] for each in own if each["frozen"])
        assert made == max(units, frozen) if orders else made >= units


def check_the_machines(instance, entries):
    first = "setup_start" if "machines" in instance else "start"
    for machine in {entry.get("machine") for entry in entries} if "batches" not in instance else ():
        own = sorted((entry[first], entry["end"]) for entry in entries if entry.get("machine") == machine)
        assert all(end <= start for (_, end), (start, _) in pairwise(own))


def run_once(instance, rng):
    """Gives the codes of what each re-planning has told."""
    old, now, is_as_planned = solve(read_instance(instance), Options(work_limit=5000, threads=1)), 0, True
    for _ in range(3 if old.schedule else 0):
        now += rng.choice([1, 2.5, 4, 9])
        updated = changed(instance, rng, now)
        unfreeze = [entry["id"] for entry in entries_of(old) if rng.random() < 0.06]
        freeze = Freeze(now=now, freeze_until=now + rng.choice([0, 0, 5]), unfreeze=unfreeze)
        try:
            whole = read_instance(updated)
        except InvalidInput:
            continue
        try:
            shop = replan(whole, old.schedule.model_dump(mode="json"), freeze)
        except InvalidInput as error:
            assert {fault.code for fault in error.faults} == {"frozen_entry"}
            assert updated != instance or unfreeze
            continue
        algorithm = rng.choice(["auto", "multistage", "local_search"])
        new = solve(shop, Options(algorithm=algorithm, work_limit=20_000, threads=1))
        if new.schedule is None:
            break
        told = {warning.code: warning.ids for warning in new.result.warnings}
        check_the_past(entries_of(old), entries_of(new), freeze, told)
        check_the_work(updated, entries_of(new), new.schedule)
        check_the_machines(updated, entries_of(new))
        draft = new.schedule.model_dump()
        resumed = solve(shop, Options(algorithm="dispatch"), initial_schedule=read_draft(shop, draft))
        assert resumed.result.warnings == new.result.warnings
        if is_as_planned := is_as_planned and updated == instance:
            # A new plan begins at `now`, and work that is done anew leaves a gap, which these rules cannot know.
            excused = {"machine_waits", "load_not_full", "wrong_end"} | (
                {"wrong_setup", "deadline_missed"} if unfreeze else set()
            )
            assert {each.code for each in evaluate(whole, read_draft(whole, draft)).violations} <= excused
            is_as_planned = not unfreeze
        instance, old = updated, new
        yield "replanned"
        yield from told


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "plant"])
def test_the_past_stays_and_all_work_is_there_once_whatever_changes(kind):
    seen = Counter()
    for number, (rng, instance) in enumerate(with_calendars(kind, 20_000, 200)):
        instance = with_tools(instance) if kind == "machining_center" and number % 2 else instance
        seen.update(run_once(instance, rng))
    assert seen["replanned"] > 150
    assert seen["overrun"] > 3
