"""Why a machining centre has no schedule."""

from itertools import islice

import numpy as np

from schemas.base import Notice
from solvers.compiled.kernels import NEVER
from solvers.kinds.machining_center.arrays import Arrays
from solvers.kinds.machining_center.presolve import Presolved
from solvers.kinds.machining_center.shop import CenterShop
from solvers.model.violations import listing

_MOST_CUTS_NAMED = 200


def cuts_too_long(shop: CenterShop) -> list[Notice]:
    number = shop.axis.number
    cuts = ((task, shop.tools[each.tool], each.time) for task in shop.tasks for each in task.operations)
    reasons = (
        Notice(
            code="tool_life_too_short",
            message=f"{task.id} cuts {number(time)} with {tool.id}, whose life is {number(tool.life)}.",
            ids=[task.id, tool.id],
        )
        for task, tool, time in cuts
        if time > tool.life
    )
    return list(islice(reasons, _MOST_CUTS_NAMED))


def tasks_that_fit_no_shift(shop: CenterShop, arrays: Arrays, presolved: Presolved) -> list[Notice]:
    is_late = presolved.earliest_start == NEVER
    if not is_late.any():
        return []
    # The successors of a task that fits nowhere are late too, but are not to blame.
    predecessors = np.split(arrays.before.to, arrays.before.first[1:-1])
    misfits = [task for task in np.flatnonzero(is_late) if not is_late[predecessors[task]].any()]
    ids = [shop.tasks[shop.order[task]].id for task in misfits]
    message = f"No shift that their releases and predecessors allow can hold these: {listing(ids)}."
    return [Notice(code="task_fits_no_shift", message=message, ids=ids)]


def too_few_shifts(shop: CenterShop) -> Notice:
    message = f"The {len(shop.shifts.listed)} shifts cannot hold all the tasks. Add shifts, or repeat_every."
    return Notice(code="too_few_shifts", message=message)
