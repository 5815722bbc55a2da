"""Reading and checking what callers send: instances, options and schedules."""

import sys
from typing import Any

from schemas.base import Fault, InvalidInput, Notice
from schemas.instance import Draft
from schemas.options import Options
from schemas.result import Evaluation, Secondary
from solvers.kinds.registry import KINDS
from solvers.model.faults import nearest, parse_leniently
from solvers.model.reader import Reader, ScheduleReader, as_exactly_as_fits, read_axis
from solvers.model.shop import Limits, Shop
from solvers.model.time import plain
from solvers.run.garbage import uncollected

_COMMON_ALGORITHMS = ("auto", "multistage", "local_search", "dispatch")
_USUAL_LIMITS = Limits()
NO_LIMITS = Limits(tasks=sys.maxsize, machines=sys.maxsize, units=sys.maxsize)


@uncollected()
def read_instance(data: object, limits: Limits | None = _USUAL_LIMITS) -> Shop:
    """Validates an instance given as parsed JSON. Raises `InvalidInput` with all its faults."""
    if not isinstance(data, dict):
        raise InvalidInput([Fault(pointer="", code="invalid_value", detail="an instance should be an object")])
    name = data.get("kind")
    if not isinstance(name, str) or name not in KINDS:
        match = nearest(name, KINDS) if isinstance(name, str) else None
        detail = f"kind should be one of {', '.join(KINDS)}" + (f"; did you mean {match!r}?" if match else "")
        code = "missing_field" if name is None else "unknown_kind"
        raise InvalidInput([Fault(pointer="/kind", code=code, detail=detail)])
    kind = KINDS[name]
    instance, faults = parse_leniently(kind.instance_model, data)
    reader = Reader(data, faults)
    return as_exactly_as_fits(
        read_axis(instance, reader),
        lambda axis: kind.read(instance, Reader(data, reader.faults, axis, instance.date_only), limits or NO_LIMITS),
    )


@uncollected()
def read_draft(shop: Shop, data: object) -> Draft:
    """Validates a caller's schedule for `shop`. Breaking the shop's rules is no fault here; see `evaluate`."""
    kind = KINDS[shop.kind]
    draft, faults = parse_leniently(kind.draft_model, data)
    if shop.old_plan is not None:
        vars(draft)["entries"] = [entry for entry in vars(draft)["entries"] if not entry.frozen]
    reader = ScheduleReader(shop, data, faults)
    kind.read_steps(shop, draft, reader)
    reader.finish()
    return draft


def steps_of(shop: Shop, draft: Draft) -> tuple[Any, list[Notice]]:
    """A caller's schedule as the checker reads it, and the warnings that reading it gave."""
    reader = ScheduleReader(shop)
    return KINDS[shop.kind].read_steps(shop, draft, reader), reader.finish()


def check_options(shop: Shop, options: Options) -> None:
    """Raises `InvalidInput` if the options name an algorithm or a rule that this kind does not have."""
    kind = KINDS[shop.kind]
    choices = (
        ("/algorithm", "algorithm", options.algorithm, _COMMON_ALGORITHMS + kind.named_dispatch),
        ("/dispatch/rule", "dispatch rule", options.dispatch.rule, kind.dispatch_rules),
        ("/dispatch/machine_rule", "machine rule", options.dispatch.machine_rule, kind.machine_rules),
    )
    faults = [
        Fault(
            pointer=pointer,
            code="unknown_option",
            detail=f"{kind.name} has no {what} {chosen!r}; it has {', '.join(known) or 'none'}",
        )
        for pointer, what, chosen, known in choices
        if chosen is not None and chosen not in known
    ]
    if faults:
        raise InvalidInput(faults)


@uncollected()
def evaluate(shop: Shop, draft: Draft) -> Evaluation:
    """Times a caller's schedule where it gives no times, checks it and prices it."""
    kind = KINDS[shop.kind]
    steps, warnings = steps_of(shop, draft)
    verdict = kind.check(shop, steps)
    second = kind.second_criterion
    return Evaluation(
        criterion=kind.criterion,
        feasible=not verdict.violations,
        objective=plain(verdict.objective),
        secondary=Secondary(criterion=second, objective=plain(verdict.secondary)) if second else None,
        kpis=verdict.kpis.model_dump(),
        violations=verdict.violations,
        warnings=shop.warnings + warnings,
        schedule=verdict.schedule,
    )
