"""Re-planning again and again while the shop changes. The checker and the board raise if anything is unsound."""

import copy

import pytest

from schemas.base import InvalidInput
from schemas.options import Options
from schemas.replan import Freeze
from solvers import read_draft, read_instance, replan, solve
from solvers.registry import KINDS
from tests.solvers.shop_floor.test_against_brute_force import entries_of, with_calendars

WORK = ("tasks", "batches", "orders", "operations")


def changed(instance, rng, now):
    instance = copy.deepcopy(instance)
    work = next(instance[name] for name in WORK if name in instance)
    thing, change = rng.choice(work) if work else {}, rng.randrange(6)
    if change == 0:
        rng.choice(instance["calendars"])["closed"].append({"start": now, "end": now + rng.choice([0.5, 3, 11])})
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
    elif change == 4:
        for name in thing.keys() & {"cycle_time", "unit_time", "machining_time", "load_time"}:
            thing[name] += 1
    elif len(instance.get("machines", [])) > 1:
        instance["machines"][0]["available_from"] = now + 2
    return instance


def with_tools(instance):
    for number, task in enumerate(instance["tasks"]):
        task["operations"] = [{"tool": number % 3, "time": task.pop("machining_time")}]
    tools = [{"id": number, "magazine": "M", "life": 8} for number in range(3)]
    return {**instance, "magazines": [{"id": "M", "slots": 2}], "tools": tools}


@pytest.mark.parametrize("kind", KINDS)
def test_the_past_never_changes_whatever_else_does(kind):
    replanned = 0
    for number, (rng, instance) in enumerate(with_calendars(kind, 20_000, 120)):
        instance = with_tools(instance) if kind == "machining_center" and number % 2 else instance
        old, now = solve(read_instance(instance), Options(work_limit=5000, threads=1)), 0
        for _ in range(3 if old.schedule else 0):
            now += rng.choice([1, 2.5, 4, 9])
            updated, freeze = changed(instance, rng, now), Freeze(now=now, freeze_until=now + rng.choice([0, 0, 5]))
            try:
                shop = replan(read_instance(updated), old.schedule.model_dump(mode="json"), freeze)
            except InvalidInput:
                continue
            options = Options(
                algorithm=rng.choice(["auto", "multistage", "local_search"]), work_limit=20_000, threads=1
            )
            new = solve(shop, options)
            if new.schedule is None:
                break
            after = {entry["id"]: entry for entry in entries_of(new)}
            for entry in entries_of(old):
                begin, end = (
                    entry.get("setup_start", entry.get("load_start", entry["start"])),
                    entry.get("unload_end", entry["end"]),
                )
                if begin < freeze.freeze_until:
                    assert after[entry["id"]]["frozen"]
                    assert after[entry["id"]]["start"] == entry["start"]
                    assert end > now or after[entry["id"]] == {**entry, "frozen": True}
            assert len(after) == len(new.schedule.entries)
            assert all(entry["frozen"] or entry["start"] >= now for entry in after.values())
            resumed = solve(
                shop, Options(algorithm="dispatch"), initial_schedule=read_draft(shop, new.schedule.model_dump())
            )
            assert resumed.result.warnings == new.result.warnings
            instance, old, replanned = updated, new, replanned + 1
    assert replanned > 100
