"""The parts of the OpenAPI document that FastAPI cannot derive.

Routes read their bodies themselves, and the kinds are known only to the solvers' registry. So the request models are
added here, and each common base model is replaced by the union of the kinds' own.
"""

from typing import Any

from pydantic import BaseModel, create_model
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from app.api.problems import RETRY_AFTER
from schemas.job import EvaluationRequest, JobRequest
from schemas.result import Result
from schemas.service import Problem
from solvers.kinds.registry import KINDS

Json = dict[str, Any]

DESCRIPTION = """\
Post a job, poll it, and read its schedule. Every result carries a proved lower bound, and with it the most by which
the schedule can miss the optimum.

**Try it:** run `POST /v1/jobs` with its example, then `GET /v1/jobs/{job_id}` with `wait`, then its `schedule`.

Once the service has API keys, enter yours under **Authorize**.

Errors are `application/problem+json` (RFC 9457). Later releases may add fields, codes, kinds and stop reasons:
callers must accept those that they do not know.
"""
LOCATION = {"Location": {"description": "The path of what was made.", "schema": {"type": "string"}}}
JOB_HEADERS = {"ETag": {"description": "Changes whenever the job does.", "schema": {"type": "string"}}, **RETRY_AFTER}

_PREFIX = "#/components/schemas/"


def takes(component: str) -> Json:
    """A route's request body, with a runnable example of each kind."""
    examples = {name: {"summary": name, "value": _example(component, kind.example)} for name, kind in KINDS.items()}
    content = {"application/json": {"schema": _ref(component), "examples": examples}}
    return {"requestBody": {"required": True, "content": content}}


def complete(document: Json) -> Json:
    components = document["components"]["schemas"]
    best = {name: _with_result(kind.schedule_model) for name, kind in KINDS.items()}
    instances = {name: kind.instance_model for name, kind in KINDS.items()}
    schedules = {name: kind.schedule_model for name, kind in KINDS.items()}
    drafts = [kind.draft_model for kind in KINDS.values()]
    kpis = [kind.kpis_model for kind in KINDS.values()]
    fronts = [kind.front_model for kind in KINDS.values() if kind.front_model]

    components |= _schemas("serialization", Problem, *best.values(), *schedules.values(), *kpis, *fronts)
    components |= _schemas("validation", JobRequest, EvaluationRequest, *instances.values(), *drafts)
    components |= {
        "Instance": _by_kind(instances),
        "Schedule": _by_kind(schedules),
        "BestSchedule": _by_kind(best),
        "Draft": {"anyOf": [_ref(model.__name__) for model in drafts]},
        "JobFront": {"anyOf": [_ref(model.__name__) for model in fronts]},
        "NoKpis": {"type": "object", "additionalProperties": False, "description": "There is no schedule."},
        "Kpis": {"anyOf": [*(_ref(model.__name__) for model in kpis), _ref("NoKpis")]},
    }
    for holder in ("Result", "Evaluation"):
        components[holder]["properties"]["kpis"] = _ref("Kpis")
    # Pydantic copies the base model into a field that is neither validated nor optional, instead of referring to it.
    components["EvaluationRequest"]["properties"]["schedule"] = _ref("Draft")
    for operation in (operation for path in document["paths"].values() for operation in path.values()):
        if "security" in operation:
            operation["security"].append({})  # A service without keys asks for none.
    return document


def _example(component: str, instance: Json) -> Json:
    return {
        "Instance": instance,
        "JobRequest": {"instance": instance, "options": {"time_limit": 5}, "reference": "example"},
        "EvaluationRequest": {"instance": instance, "schedule": {"entries": []}},
    }[component]


def _with_result(schedule: type[BaseModel]) -> type[BaseModel]:
    return create_model(f"Best{schedule.__name__}", __base__=schedule, result=(Result, ...))


def _schemas(mode: JsonSchemaMode, *models: type[BaseModel]) -> Json:
    _, schema = models_json_schema([(model, mode) for model in models], ref_template=_PREFIX + "{model}")
    return dict(schema["$defs"])


def _by_kind(models: dict[str, Any]) -> Json:
    mapping = {kind: _PREFIX + model.__name__ for kind, model in models.items()}
    choices = [{"$ref": target} for target in mapping.values()]
    return {"oneOf": choices, "discriminator": {"propertyName": "kind", "mapping": mapping}}


def _ref(component: str) -> Json:
    return {"$ref": _PREFIX + component}
