"""The instance as integer arrays, and the timing of a plan."""

from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np

from solvers.compiled.calendars import worked_by
from solvers.compiled.changeovers import Setups, build_setups, setup_between
from solvers.compiled.kernels import NEVER, NONE, Ints, filled, inlined, ints, kernel, zeros
from solvers.kinds.parallel_machines.arrays.calendars import (
    LATEST_END,
    NO_DATES,
    Dates,
    build_dates,
    dated_start,
    dated_tardiness,
    has_dates,
)
from solvers.kinds.parallel_machines.shop import ParallelShop
from solvers.search.incumbent import Solution


class Arrays(NamedTuple):
    """Times are in ticks and costs in cost steps. Identical machines are neighbours.

    With `dates`, times are each machine's working time, and a task's release, due date and deadline are the loosest
    of its machines. That is a relaxation, so bounds need nothing else; the three timing steps below are exact.
    """

    duration: Ints
    """(machines, tasks); NONE where the machine cannot do the task."""
    family: Ints
    release: Ints
    due: Ints
    tardiness_cost: Ints
    deadline: Ints
    opens: Ints
    closes: Ints
    idle_cost: Ints
    initial_family: Ints
    table: Ints
    first_twin: Ints
    """(machines,): the first of the machines that are identical to each."""
    setups: Setups
    dates: Dates = NO_DATES
    is_dated: bool = False


class Plan(NamedTuple):
    """Tasks in the order worked, and the machine of each. Every task runs as early as it can."""

    tasks: Ints
    machines: Ints


def build_arrays(shop: ParallelShop) -> tuple[Arrays, Ints]:
    """The arrays, and for each machine in them its position in the shop."""

    def ticks(times: Iterable[int | None]) -> Ints:
        return ints([NEVER if time is None else time // shop.tick for time in times])

    tasks, machines = shop.tasks, shop.machines
    names = chain((task.family for task in tasks), (each.initial_family for each in machines if each.initial_family))
    families = {name: number for number, name in enumerate(dict.fromkeys(names))}
    setups, table = build_setups(shop.setups, families, shop.tick)
    duration = filled(NONE, len(machines), len(tasks))
    for number, task in enumerate(tasks):
        duration[list(task.durations), number] = [time // shop.tick for time in task.durations.values()]
    traits = (
        ticks(machine.calendar.worked(machine.free_from) for machine in machines),
        ticks(machine.available_until for machine in machines),
        ints([machine.idle_cost // shop.cost_step for machine in machines]),
        ints([families.get(machine.initial_family or "", len(families)) for machine in machines]),
        table,
    )
    first_alike: dict[tuple[object, ...], int] = {}
    twin = ints(
        [
            first_alike.setdefault(
                (row.tobytes(), machines[machine].calendar, *(trait[machine] for trait in traits)), machine
            )
            for machine, row in enumerate(duration)
        ]
    )
    order = np.argsort(twin, kind="stable")
    opens, closes, idle_cost, initial_family, table = (trait[order] for trait in traits)
    arrays = Arrays(
        duration=duration[order],
        family=ints([families[task.family] for task in tasks]),
        release=ticks(task.release for task in tasks),
        due=ticks(task.due for task in tasks),
        tardiness_cost=ints([0 if task.due is None else task.tardiness_cost // shop.cost_step for task in tasks]),
        deadline=ticks(task.deadline for task in tasks),
        opens=opens,
        closes=closes,
        idle_cost=idle_cost,
        initial_family=initial_family,
        table=table,
        first_twin=ints(np.searchsorted(twin[order], twin[order])),
        setups=setups,
    )
    return _with_dates(shop, arrays, order) if has_dates(shop) else arrays, order


def _with_dates(shop: ParallelShop, arrays: Arrays, order: Ints) -> Arrays:
    dates = build_dates(shop, order, arrays.duration, (arrays.release, arrays.due, arrays.deadline, arrays.closes))
    release, latest_end, due = np.moveaxis(dates.windows, 2, 0)
    fits = (arrays.duration != NONE) & (latest_end >= 0)
    closes = [worked_by(dates.calendars, machine, arrays.closes[[machine]])[0] for machine in range(len(order))]
    is_limited = (arrays.deadline < NEVER) | ~fits.any(axis=0)
    return arrays._replace(
        duration=np.where(fits | ~fits.any(axis=0), arrays.duration, NONE),
        release=release.min(axis=0, where=fits, initial=NEVER) * fits.any(axis=0),
        due=due.max(axis=0, where=fits, initial=-NEVER // 4) * fits.any(axis=0),
        deadline=np.where(is_limited, latest_end.max(axis=0, where=fits, initial=-1), NEVER),
        closes=ints(closes),
        dates=dates,
        is_dated=True,
    )


@inlined
def start_after(arrays: Arrays, machine: int, free: int, family: int, task: int) -> int:
    """When `task` starts on a machine that is free from `free` and set up for `family`."""
    setup = setup_between(arrays.setups, arrays.table[machine], family, arrays.family[task])
    if arrays.is_dated:
        return dated_start(arrays.dates, machine, task, free, setup, arrays.duration[machine, task])
    return max(arrays.release[task], free + setup)


@inlined
def tardiness_loss(arrays: Arrays, machine: int, task: int, end: int) -> int:
    if arrays.is_dated:
        return arrays.tardiness_cost[task] * dated_tardiness(
            arrays.dates, machine, task, end, arrays.duration[machine, task]
        )
    return arrays.tardiness_cost[task] * max(0, end - arrays.due[task])


@inlined
def latest_end(arrays: Arrays, machine: int, task: int) -> int:
    if arrays.is_dated:
        return arrays.dates.windows[machine, task, LATEST_END]
    return min(arrays.deadline[task], arrays.closes[machine])


@kernel
def _time_plan(arrays: Arrays, plan: Plan, starts: Ints, free: Ints, family: Ints) -> int:
    loss, on_time = 0, True
    for place in range(len(plan.tasks)):
        task, machine = plan.tasks[place], plan.machines[place]
        starts[place] = start_after(arrays, machine, free[machine], family[machine], task)
        end = starts[place] + arrays.duration[machine, task]
        loss += arrays.idle_cost[machine] * (starts[place] - free[machine]) + tardiness_loss(arrays, machine, task, end)
        on_time &= end <= latest_end(arrays, machine, task)
        free[machine], family[machine] = end, arrays.family[task]
    return loss if on_time else NEVER


def timed(arrays: Arrays, plan: Plan) -> tuple[int, Ints]:
    """A plan's loss, or NEVER if it misses a hard limit, and its starts."""
    starts = zeros(len(plan.tasks))
    return _time_plan(arrays, plan, starts, arrays.opens.copy(), arrays.initial_family.copy()), starts


def priced(arrays: Arrays, plan: Plan) -> Solution[Plan] | None:
    loss = timed(arrays, plan)[0]
    return Solution(plan, loss) if loss < NEVER else None
