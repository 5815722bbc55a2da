"""Tiny random plants, and their rules applied instant by instant to the JSON. No code is shared with the product."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction
from functools import cache

RULES = ("calendars", "setups", "operators", "fixtures", "waits", "links", "deadlines", "costs", "instant", "outside")
TIMES = ("setup_start", "setup_end", "start", "end")


def random_instance(seed, most_operations=5, rules=None):
    """Each of `RULES` is in about half of the plants, unless `rules` names those to use."""
    rng = random.Random(seed)
    rules = {rule for rule in RULES if rng.random() < 0.5} if rules is None else set(rules)
    # Left to chance, a third of the plants would be infeasible because an operation needs more than there is.
    while True:
        instance = _random_plant(rng, most_operations, rules)
        if Plant(instance).each_fits_alone(setup=1) or rng.random() < 0.05:
            return instance


def _random_plant(rng, most_operations, rules):
    def maybe(rule, chance, **fields):
        return fields if (rule is None or rule in rules) and rng.random() < chance else {}

    calendars = [{"id": name, "closed": _closed_periods(rng)} for name in "cde"] if "calendars" in rules else []
    resources = _random_resources(rng, rules, maybe)
    names = sorted({name for each in resources for name in (each["id"], *each.get("skills", []))})

    def needs(chance):
        return [
            {"resource": rng.choice(names), "during": rng.choice(["setup", "run", "both", "both"])}
            | maybe(None, 0.15, amount=rng.choice([0, 0.5, 0.5, 1, 2]))
            for _ in range(2 * bool(names))
            if rng.random() < chance
        ]

    machines = [
        {"id": name, "needs": needs(0.25)}
        | ({"work_center": "A"} if name != "B" else {})
        | maybe("calendars", 0.6, calendar=rng.choice("cde"))
        | maybe(None, 0.2, available_from=rng.randint(1, 4))
        | maybe("setups", 0.5, initial_family=rng.choice("xyz"))
        for name in rng.choice([["A1"], ["A1", "B"], ["A1", "A2"], ["A1", "A2", "B"], ["A1", "A2", "B"]])
    ]
    places = ["A", *(machine["id"] for machine in machines)]

    def times():
        lengths = maybe("instant", 0.3, fixed_time=0) or maybe(None, 0.25, unit_time=1, fixed_time=rng.randint(0, 1))
        return (
            (lengths or {"fixed_time": rng.randint(1, 3)})
            | maybe("setups", 0.6, setup_time=rng.randint(1, 2))
            | maybe("costs", 0.3, cost=rng.randint(1, 4))
        )

    def operation(name):
        work = maybe("outside", 0.25, duration=rng.randint("instant" not in rules, 3))
        if work:
            work |= maybe("calendars", 0.5, calendar=rng.choice("cde"))
        return (
            {"id": name, "needs": needs(0.3)}
            | (work or {"on": {place: times() for place in rng.sample(places, rng.choice([1, 1, 2]))}})
            | maybe("setups", 0.8, family=rng.choice("xyz"))
            | maybe("calendars", 0.25, interruptible=False)
        )

    orders = []
    for _ in range(rng.randint(min(3, most_operations), most_operations)):
        if not orders or rng.random() < 0.5:
            orders.append({"id": f"W{len(orders)}", "quantity": rng.randint(1, 2), "operations": []})
        orders[-1]["operations"].append(operation(f"{len(orders[-1]['operations']) + 1}0"))
    for order in orders:
        order |= maybe(None, 0.4, release=rng.randint(-2, 5)) | maybe("deadlines", 0.5, deadline=rng.randint(5, 15))
        if due := maybe(None, 0.75, due=rng.randint(-1, 9), tardiness_cost=rng.choice([0, 0.5, 1, 1, 2, 3])):
            order |= due | maybe("costs", 0.4, late_cost=rng.randint(1, 6))
    _link(rng, orders, maybe)
    rng.shuffle(orders)
    costs = {name: rng.choice([0, 0, 1, 2]) for name in ("makespan", "setup_time", "flow_time")}
    return (
        {"kind": "plant", "calendars": calendars, "machines": machines, "resources": resources, "orders": orders}
        | maybe("setups", 0.6, setups=_random_tables(rng, places))
        | maybe("setups", 0.35, setups_need_parts=True)
        | maybe("costs", 0.8, costs=costs)
    )


def _closed_periods(rng):
    starts = rng.sample(range(10), rng.randint(1, 2))
    return [{"start": start, "end": start + rng.randint(1, 3)} for start in starts]


def _random_resources(rng, rules, maybe):
    resources = []
    for name in ["ann", "bob"][: rng.randint(1, 2)] if "operators" in rules else []:
        shifts = [{"calendar": calendar, "capacity": rng.choice([1, 1, 2])} for calendar in rng.sample("cde", 2)]
        hours = maybe("calendars", 0.3, shifts=shifts) or (
            maybe(None, 0.3, capacity=rng.choice([1.5, 2])) | maybe("calendars", 0.6, calendar=rng.choice("cde"))
        )
        resources.append({"id": name} | hours | maybe(None, 0.8, skills=["setter"]))
    for name in ["jig", "vice"][: rng.choice([1, 1, 2])] if "fixtures" in rules else []:
        skills = maybe(None, 0.6, skills=[rng.choice(["clamp", "clamp", "setter"])])
        resources.append({"id": name, "held": True, "capacity": rng.choice([1, 1, 2])} | skills)
    return resources


def _random_tables(rng, places):
    return [
        {"values": {one: {other: rng.randint(0, 3) for other in rng.sample("xyz", 2)} for one in "xyz"}}
        | ({"default": rng.randint(0, 2)} if rng.random() < 0.5 else {})
        | ({"machines": [place]} if place else {})
        for place in rng.sample([None, None, *places][rng.randint(1, 2) :], rng.randint(1, 2))
    ]


def _link(rng, orders, maybe):
    def waits(chance):
        least = maybe("waits", chance, min_wait=rng.randint(1, 2))
        return least | maybe("waits", chance, max_wait=least.get("min_wait", 0) + rng.choice([0, 0, 1, 2]))

    earlier = []
    for position, order in enumerate(orders):
        if position:
            order |= maybe("links", 0.25, after=[rng.choice(orders[:position])["id"]])
        for step, operation in enumerate(order["operations"]):
            links = rng.sample(earlier, min(len(earlier), rng.randint(0, 2)))
            after = maybe("links", 0.4, after=[link | waits(0.35) for link in links])
            operation |= after or (waits(0.5) if step else {})
            earlier.append({"order": order["id"], "operation": operation["id"]})


class Plant:
    """An instance with whole times and no weekly hours. An operation is named by its order's id and its own."""

    def __init__(self, instance):
        self.instance = instance
        self.machines, self.resources, self.orders, self.calendars = (
            {each["id"]: each for each in instance.get(name, [])}
            for name in ("machines", "resources", "orders", "calendars")
        )
        self.operations, self.links = {}, {}
        for order in instance["orders"]:
            before = []
            for operation in order["operations"]:
                key = order["id"], operation["id"]
                links = [
                    each if isinstance(each, dict) else {"operation": each} for each in operation.get("after", before)
                ]
                self.operations[key], before = operation, [operation["id"]]
                self.links[key] = [
                    (
                        (link.get("order", order["id"]), link["operation"]),
                        link.get("min_wait", operation.get("min_wait", 0)),
                        link.get("max_wait", operation.get("max_wait", math.inf)),
                    )
                    for link in links
                ]
        self.awaited = {
            key: [other for other in self.operations if other[0] in self.orders[key[0]].get("after", [])]
            for key in self.operations
        }
        self.last_date = max(
            0,
            *(period["end"] for each in self.calendars.values() for period in each.get("closed", [])),
            *(each.get("available_from", 0) for each in self.machines.values()),
            *(each.get("release", 0) for each in self.orders.values()),
        )
        has_due = any("due" in order for order in instance["orders"])
        self.costs = Counter(instance.get("costs", {"makespan": int(not has_due)}))
        self.capacity, self.phase, self.ways = cache(self._capacity), cache(self._phase), cache(self._ways)
        self.use = cache(self._use)

    def _is_open(self, calendar, time):
        closed = self.calendars[calendar].get("closed", []) if calendar else []
        return time >= 0 and not any(period["start"] <= time < period["end"] for period in closed)

    def _capacity(self, resource, time):
        shifts = self.resources[resource].get("shifts") or [self.resources[resource]]
        return sum(shift.get("capacity", 1) for shift in shifts if self._is_open(shift.get("calendar"), time))

    def _ways(self, key):
        """The run, the set-up time and the cost, by machine."""
        operation, ways = self.operations[key], {}
        if "duration" in operation:
            return {None: (operation["duration"], 0, 0)}
        for name, machine in self.machines.items():
            if (on := operation["on"].get(name, operation["on"].get(machine.get("work_center")))) is not None:
                run = on.get("fixed_time", 0) + on.get("unit_time", 0) * self.orders[key[0]].get("quantity", 1)
                ways[name] = run, on.get("setup_time", 0), on.get("cost", 0)
        return ways

    def needs(self, key, machine):
        return self.machines.get(machine, {}).get("needs", []) + self.operations[key].get("needs", [])

    def choices(self, key, machine):
        """Every way to give each need a resource."""
        skilled = [
            [need["resource"]]
            if need["resource"] in self.resources
            else [name for name, each in self.resources.items() if need["resource"] in each.get("skills", [])]
            for need in self.needs(key, machine)
        ]
        return list(itertools.product(*skilled))

    def setup(self, key, machine, previous):
        """`previous` is the operation before it on the machine, if any."""
        if machine is None:
            return 0
        own, family = self.machines[machine], self.operations[key].get("family", key)
        last = self.operations[previous].get("family", previous) if previous else own.get("initial_family")
        tables = [
            table
            for name in (machine, own.get("work_center", machine), None)
            for table in self.instance.get("setups", [])
            if name in table.get("machines", [None])
        ]
        change = 0
        if tables and last is not None:
            change = (
                tables[0].get("values", {}).get(last, {}).get(family, tables[0].get("default", 0) * (last != family))
            )
        return self.ways(key)[machine][1] * (last != family) + change

    def _phase(self, key, machine, chosen, name, begin, length):
        """Its end and the instants at which it works; None if it cannot begin then."""
        calendar = (self.machines[machine] if machine else self.operations[key]).get("calendar")
        needs = zip(self.needs(key, machine), chosen, strict=True)
        needed = [resource for need, resource in needs if need.get("during", "both") in (name, "both")]

        def works(time):
            return self._is_open(calendar, time) and all(self.capacity(resource, time) > 0 for resource in needed)

        if not works(begin):
            return None
        instants = list(itertools.islice(filter(works, itertools.count(begin)), length))
        end = instants[-1] + 1 if instants else begin
        must_not_pause = name == "run" and not self.operations[key].get("interruptible", True)
        return None if must_not_pause and end - begin > length else (end, instants)

    def _use(self, key, machine, chosen, setup, setup_start, start):
        """The set-up's end, the run's end, and the amounts by resource and instant; None if it cannot be done so."""
        run = self.phase(key, machine, chosen, "run", start, self.ways(key)[machine][0])
        before = self.phase(key, machine, chosen, "setup", setup_start, setup) if setup else (start, [])
        if run is None or before is None or before[0] > start or (not setup and setup_start != start):
            return None
        working = {"setup": before[1], "run": run[1], "both": before[1] + run[1]}
        kept = {"setup": range(setup_start, before[0]), "run": range(start, run[0]), "both": range(setup_start, run[0])}
        amounts = Counter()
        for need, resource in zip(self.needs(key, machine), chosen, strict=True):
            for time in (kept if self.resources[resource].get("held") else working)[need.get("during", "both")]:
                amounts[resource, time] += need.get("amount", 1)
        return before[0], run[0], frozenset((+amounts).items())

    def fits(self, use, used):
        return all(used.get(where, 0) + amount <= self.capacity(*where) for where, amount in use)

    def each_fits_alone(self, setup=None):
        """After the last date, when everything is there. Left out, `setup` is the shortest that there can be."""

        def fits(key, machine, chosen):
            least = min(self.setup(key, machine, other) for other in (None, *self.operations) if other != key)
            length = least if setup is None or machine is None else setup
            return self.fits(self.use(key, machine, chosen, length, self.last_date, self.last_date + length)[2], {})

        return all(
            any(fits(key, machine, chosen) for machine in self.ways(key) for chosen in self.choices(key, machine))
            for key in self.operations
        )

    def limits(self, key, machine, previous, ends):
        """The first instant for its set-up, and the first and the last for its start."""
        free = ends[previous] if previous else self.machines.get(machine, {}).get("available_from", 0)
        parts = [self.orders[key[0]].get("release", 0), *(ends[other] + least for other, least, _ in self.links[key])]
        first_setup = max([0, free, *(parts if self.instance.get("setups_need_parts") else [])])
        first = max(first_setup, *parts, *(ends[other] for other in self.awaited[key]))
        return first_setup, first, min((ends[other] + most for other, _, most in self.links[key]), default=math.inf)

    def is_ready(self, key, ends):
        return all(other in ends for other in (*(link[0] for link in self.links[key]), *self.awaited[key]))

    def cost_of_ends(self, ends):
        """It never falls when an end rises. A missed deadline costs infinitely much."""
        completions, cost = {}, self.costs["makespan"] * max(ends.values())
        for (name, _), end in ends.items():
            completions[name] = max(end, completions.get(name, 0))
        for name, completion in completions.items():
            order = self.orders[name]
            if completion > order.get("deadline", math.inf):
                return math.inf
            if completion > order.get("due", math.inf):
                cost += order.get("tardiness_cost", 1) * (completion - order["due"]) + order.get("late_cost", 0)
            cost += self.costs["flow_time"] * (completion - order.get("release", 0))
        return cost

    def cost(self, entries):
        """None if the entries break a rule. Each must be listed after its predecessors and its machine's last."""
        ends, last, used, cost = {}, {}, Counter(), 0
        for entry in entries:
            key, machine = (entry["order"], entry["operation"]), entry["machine"]
            chosen = tuple(use["resource"] for use in entry["resources"])
            if key in ends or not self.is_ready(key, ends) or machine not in self.ways(key):
                return None
            if chosen not in self.choices(key, machine):
                return None
            previous = machine and last.get(machine)
            setup, (first_setup, first, latest) = (
                self.setup(key, machine, previous),
                self.limits(key, machine, previous, ends),
            )
            use = self.use(key, machine, chosen, setup, entry["setup_start"], entry["start"])
            if use is None or use[:2] != (entry["setup_end"], entry["end"]) or not self.fits(use[2], used):
                return None
            if entry["setup_start"] < first_setup or not first <= entry["start"] <= latest:
                return None
            used.update(dict(use[2]))
            ends[key], last[machine] = entry["end"], key
            cost += self.ways(key)[machine][2] + self.costs["setup_time"] * setup
        cost += self.cost_of_ends(ends) if len(ends) == len(self.operations) else math.inf
        return None if cost == math.inf else Fraction(cost)


def entry_of(key, machine, chosen, *times):
    names = {"order": key[0], "operation": key[1], "machine": machine}
    return names | {"resources": [{"resource": each} for each in chosen]} | dict(zip(TIMES, times, strict=True))


class _Enumeration:
    """Lists schedules entry by entry in order of start, with every instant for each set-up and each run.

    It leaves out only those that cannot beat the best so far, and those in which the whole plant stands idle after
    the last date in the instance with no `min_wait` running: such an instant can be cut out of any schedule.
    """

    def __init__(self, plant):
        self.plant, self.cost, self.entries, self.seen = plant, math.inf, None, {}
        self.longest_wait = max([0, *(least for links in plant.links.values() for _, least, _ in links)])
        self.longest_setup = {
            key: max(
                plant.setup(key, machine, other) for machine in plant.ways(key) for other in (None, *plant.operations)
            )
            for key in plant.operations
        }
        self.shortest = {key: min(run for run, _, _ in plant.ways(key).values()) for key in plant.operations}
        self.ordered = []
        while len(self.ordered) < len(plant.operations):
            self.ordered += [
                key for key in plant.operations if key not in self.ordered and plant.is_ready(key, self.ordered)
            ]

    def least_cost(self, ends, now):
        """If the other operations, which start from `now`, had the plant to themselves."""
        plant, hoped = self.plant, dict(ends)
        for key in self.ordered:
            if key not in ends:
                start = max(now, plant.limits(key, None, None, hoped)[1])
                if any(other in ends and start > ends[other] + most for other, _, most in plant.links[key]):
                    return math.inf
                hoped[key] = start + self.shortest[key]
        return plant.cost_of_ends(hoped)

    def state(self, ends, last, used, now, left):
        """All that the operations that are left can notice. Only a set-up or a link looks back from `now`."""
        plant, with_setup = self.plant, [key for key in left if self.longest_setup[key]]
        machines = {machine for key in with_setup for machine in plant.ways(key)}
        last = {machine: key for machine, key in last.items() if machine in machines or ends[key] > now}
        noticed = {*last.values(), *(link[0] for key in left for link in plant.links[key])}
        needed = {
            resource
            for key in with_setup
            for machine in plant.ways(key)
            for chosen in plant.choices(key, machine)
            for resource in chosen
        }
        return (
            frozenset((key, end if key in noticed else max(end, now)) for key, end in ends.items()),
            frozenset(last.items()),
            frozenset(each for each in used.items() if each[0][1] >= now or each[0][0] in needed),
            now,
        )

    def extend(self, entries, ends, last, used, paid, now):
        plant, left = self.plant, [key for key in self.ordered if key not in ends]
        state, least = self.state(ends, last, used, now, left), paid + self.least_cost(ends, now)
        if self.seen.get(state, math.inf) <= least:
            return
        self.seen[state] = least
        if not left:
            self.cost, self.entries = paid + plant.cost_of_ends(ends), entries
            return
        idle_from = max([plant.last_date, *(end + self.longest_wait for end in ends.values())])
        for start in range(now, idle_from + sum(self.longest_setup[key] for key in left) + 1):
            if paid + self.least_cost(ends, start) >= self.cost:
                return
            for key in left:
                for machine in plant.ways(key) if plant.is_ready(key, ends) else ():
                    self.place(key, machine, start, entries, ends, last, used, paid)

    def place(self, key, machine, start, entries, ends, last, used, paid):
        plant, previous = self.plant, last.get(machine)
        first_setup, first, latest = plant.limits(key, machine, previous, ends)
        if not first <= start <= latest:
            return
        setup = plant.setup(key, machine, previous)
        paid += plant.ways(key)[machine][2] + plant.costs["setup_time"] * setup
        last, tried, least = last | {machine: key} if machine else last, set(), {}
        for chosen in plant.choices(key, machine):
            for setup_start in range(start - setup, first_setup - 1, -1) if setup else [start]:
                use = plant.use(key, machine, chosen, setup, setup_start, start)
                if use is None or use[1:] in tried or not plant.fits(use[2], used):
                    continue
                tried.add(use[1:])
                setup_end, end, amounts = use
                if end not in least:
                    least[end] = paid + self.least_cost(ends | {key: end}, start)
                if least[end] < self.cost:
                    entry = entry_of(key, machine, chosen, setup_start, setup_end, start, end)
                    more = used | {where: used.get(where, 0) + amount for where, amount in amounts}
                    self.extend([*entries, entry], ends | {key: end}, last, more, paid, start)


def best_schedule(instance):
    """The optimum and entries that have it; None and None if the instance is infeasible."""
    search = _Enumeration(Plant(instance))
    if search.plant.each_fits_alone():
        search.extend([], {}, {}, {}, 0, 0)
    return (None, None) if search.entries is None else (Fraction(search.cost), search.entries)


def optimum(instance):
    return best_schedule(instance)[0]
