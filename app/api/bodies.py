"""Validating request bodies. These functions touch no database, so that they can run in another process."""

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, TypeVar
from uuid import UUID

from pydantic import ValidationError

from app.api import sizes
from app.errors import bad_input
from app.json_text import read_json, write_json
from app.settings import Settings
from app.store.instances import NewInstance
from app.store.jobs import NewJob
from schemas.base import Fault, InvalidInput
from schemas.job import EvaluationRequest, InstanceRequest, JobRequest
from schemas.options import Options
from solvers import Limits, Shop, check_options, evaluate, read_draft, read_instance, replan
from solvers.model.faults import parse

T = TypeVar("T")
Stored = Literal["instance", "schedule"]


@dataclass(frozen=True)
class Body:
    raw: bytes
    settings: Settings
    stored: Mapping[Stored, str] = field(default_factory=dict)

    def read(self, shape: Callable[[Limits], sizes.Shape]) -> Any:
        return read_json(self.raw, self.settings.max_json_depth, partial(sizes.check, shape(self.settings.limits())))


class Needed(Exception):
    """The body names a stored instance, or a job's schedule: fetch it and ask again."""

    def __init__(self, what: Stored, key: UUID) -> None:
        super().__init__(what, key)
        self.what, self.key = what, key


class _Faults:
    """Collects the faults of a body's parts, so that the caller hears of all of them at once."""

    def __init__(self) -> None:
        self.found: list[Fault] = []

    def check(self, pointer: str, read: Callable[..., T], *arguments: object) -> T | None:
        try:
            return read(*arguments)
        except InvalidInput as error:
            self.found += [fault for fault in error.under(pointer) if fault not in self.found]
            return None

    def add(self, pointer: str, code: str, detail: str) -> None:
        self.found.append(Fault(pointer=pointer, code=code, detail=detail))


def read_new_instance(body: Body) -> NewInstance:
    data = body.read(sizes.of_instance)
    return _new_instance(read_instance(data, body.settings.limits()), data)


def read_new_job(body: Body) -> NewJob:
    data, faults = _read_object(body), _Faults()
    request = faults.check("", parse, JobRequest, data)
    shop = _read_shop(body, data, faults)
    # Read apart from the request, which may have failed for another reason. `parse` has told their own faults.
    with suppress(ValidationError):
        _check_options(Options.model_validate(data.get("options", {})), shop, body.settings, faults)
    initial = data.get("initial_schedule")
    if shop and initial is not None:
        faults.check("/initial_schedule", read_draft, shop, initial)
    old_plan = _read_old_plan(body, request, shop, faults) if request and shop else None
    if faults.found or request is None or shop is None:
        raise InvalidInput(faults.found)
    return NewJob(
        instance=request.instance_id or _new_instance(shop, data["instance"]),
        kind=shop.kind,
        options=request.options,
        reference=request.reference,
        priority=request.priority,
        initial_schedule=None if initial is None else write_json(initial),
        fingerprint=hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest(),
        old_plan=old_plan,
    )


def evaluate_body(body: Body) -> str:
    """The evaluation, as JSON text."""
    data, faults = _read_object(body), _Faults()
    faults.check("", parse, EvaluationRequest, data)
    shop = _read_shop(body, data, faults)
    draft = faults.check("/schedule", read_draft, shop, data["schedule"]) if shop and "schedule" in data else None
    evaluation = faults.check("/schedule", evaluate, shop, draft) if draft and not faults.found else None
    if evaluation is None:
        raise InvalidInput(faults.found)
    return evaluation.model_dump_json()


def _read_object(body: Body) -> dict[str, Any]:
    data = body.read(sizes.of_request)
    if not isinstance(data, dict):
        raise bad_input("invalid_value", "The body should be a JSON object")
    if "kind" in data and not data.keys() & InstanceRequest.model_fields:
        detail = 'This looks like a bare instance. Send it as {"instance": ...}'
        raise bad_input("missing_field", detail, "/instance")
    return data


def _read_shop(body: Body, data: dict[str, Any], faults: _Faults) -> Shop | None:
    instance, instance_id = data.get("instance"), data.get("instance_id")
    if instance is None and instance_id is None:
        faults.add("/instance", "missing_field", "Give `instance` or `instance_id`")
    elif instance is not None and instance_id is not None:
        faults.add("/instance_id", "invalid_value", "Give `instance` or `instance_id`, not both")
    elif instance is not None:
        return faults.check("/instance", read_instance, instance, body.settings.limits())
    elif "instance" in body.stored:
        return read_instance(json.loads(body.stored["instance"]), None)
    elif (named := faults.check("", parse, InstanceRequest, {"instance_id": instance_id})) and named.instance_id:
        raise Needed("instance", named.instance_id)
    return None


def _read_old_plan(body: Body, request: JobRequest, shop: Shop, faults: _Faults) -> str | None:
    """The job keeps a copy of the old schedule, since the old job may go on improving it, or be deleted."""
    if request.replan is None:
        return None
    if request.initial_schedule is not None:
        faults.add("/initial_schedule", "invalid_value", "With `replan`, the old schedule is the warm start")
    if "schedule" not in body.stored:
        raise Needed("schedule", request.replan.job_id)
    schedule = json.loads(body.stored["schedule"])
    faults.check("/replan", replan, shop, schedule, request.replan)
    return write_json({"freeze": request.replan.model_dump(exclude={"job_id"}), "schedule": schedule})


def _check_options(options: Options, shop: Shop | None, settings: Settings, faults: _Faults) -> None:
    if options.time_limit > settings.max_time_limit:
        detail = f"The time limit may be at most {settings.max_time_limit:g} seconds (the setting max_time_limit)"
        faults.add("/options/time_limit", "limit_exceeded", detail)
    if shop:
        faults.check("/options", check_options, shop, options)


def _new_instance(shop: Shop, data: object) -> NewInstance:
    return NewInstance(kind=shop.kind, name=shop.instance.name, warnings=list(shop.warnings), body=write_json(data))
