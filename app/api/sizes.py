"""A first count of a body's lists, before models are built of them at many times their size.

It refuses only what the kinds' own, exact checks would refuse later.
"""

from schemas.base import Fault, InvalidInput
from solvers import KINDS, Limits

_LISTS_OF_WORK = ("tasks", "batches", "orders", "operations", "shifts")


def check_instance(instance: object, limits: Limits, pointer: str = "") -> None:
    if not isinstance(instance, dict) or not isinstance(kind := instance.get("kind"), str) or kind not in KINDS:
        return
    for name, most in {"machines": limits.machines, **dict.fromkeys(_LISTS_OF_WORK, limits.tasks)}.items():
        if name in KINDS[kind].instance_model.model_fields and isinstance(things := instance.get(name), list):
            _check(len(things), most, name, f"{pointer}/{name}")
            if name in _LISTS_OF_WORK:
                _check(sum(_length(thing, "operations") for thing in things), most, "operations", f"{pointer}/{name}")


def check_request(request: object, limits: Limits) -> None:
    if not isinstance(request, dict):
        return
    check_instance(request.get("instance"), limits, "/instance")
    for name in ("schedule", "initial_schedule"):
        # An entry is a task, a batch, a load or a run of at least one unit.
        _check(_length(request.get(name), "entries"), max(limits.tasks, limits.units), "entries", f"/{name}/entries")


def _length(holder: object, name: str) -> int:
    return len(things) if isinstance(holder, dict) and isinstance(things := holder.get(name), list) else 0


def _check(count: int, most: int, what: str, pointer: str) -> None:
    if count > most:
        detail = f"{count:,} {what} are more than the limit of {most:,}"
        raise InvalidInput([Fault(pointer=pointer, code="limit_exceeded", detail=detail)])
