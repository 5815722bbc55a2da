"""Routes: spreadsheets."""

import json
from functools import partial
from typing import Any
from uuid import UUID

from fastapi import APIRouter, Response

from app.api import forms
from app.api.bodies import Body
from app.api.context import ThisCall
from app.api.openapi import LOCATION
from app.api.problems import documented
from app.api.routes.results import best_schedule
from app.errors import TooLarge
from app.json_text import write_json
from app.settings import MEGABYTE
from app.spreadsheets import import_files, instance_as_xlsx, schedule_as_csv, schedule_as_xlsx
from app.spreadsheets.sizes import TOO_LARGE
from app.spreadsheets.xlsx_writer import MEDIA_TYPE as XLSX
from app.store import instances
from app.store.instances import NewInstance
from schemas.base import InvalidInput
from schemas.service import InstanceSummary

router = APIRouter(prefix="/v1", responses=documented(401, 403, 413, 422, 503))

_CSV = "text/csv"
_BINARY = {"type": "string", "format": "binary"}
_FILES = {"type": "array", "items": _BINARY, "minItems": 1, "description": "A workbook, or a CSV file for each sheet."}
_FORM = {"schema": {"type": "object", "properties": {forms.FIELD: _FILES}, "required": [forms.FIELD]}}


def _gives(media_type: str, *errors: int) -> dict[int | str, dict[str, Any]]:
    headers = {"Content-Disposition": {"description": "A name to save it under.", "schema": {"type": "string"}}}
    schema = {"type": "string"} if media_type == _CSV else _BINARY
    file = {"description": "The file.", "headers": headers, "content": {media_type: {"schema": schema}}}
    return {200: file, **documented(*errors)}


@router.post(
    "/instances/import",
    tags=["Instances"],
    status_code=201,
    responses={201: {"headers": LOCATION}},
    openapi_extra={"requestBody": {"required": True, "content": {forms.MEDIA_TYPE: _FORM}}},
)
async def import_instance(call: ThisCall, response: Response) -> InstanceSummary:
    """Validate and store an instance from a workbook (.xlsx, .xls or .ods), or from CSV files named after its sheets.

    Each fault names its sheet, row and column. A workbook counts unpacked against the limit on a body's size.
    """
    read = partial(_read_upload, call.request.headers.get("content-type", ""))
    # A small workbook may unpack to a large one.
    summary = await call.store(instances.add, await call.read_body(read, may_be_slow=True))
    response.headers["Location"] = call.path("get_instance", instance_id=summary.id)
    return summary


@router.get(
    "/instances/{instance_id}/instance.xlsx", tags=["Instances"], response_class=Response, responses=_gives(XLSX, 404)
)
async def get_instance_xlsx(call: ThisCall, instance_id: UUID) -> Response:
    """An instance as a workbook that `import` reads back."""
    _, instance = await call.store(instances.read, instance_id)
    workbook = await call.work_on(_instance_xlsx, {"instance": instance})
    return _download(workbook, XLSX, f"instance-{instance_id}.xlsx")


@router.get("/jobs/{job_id}/schedule.csv", tags=["Jobs"], response_class=Response, responses=_gives(_CSV, 404, 409))
async def get_schedule_csv(call: ThisCall, job_id: UUID) -> Response:
    """The best schedule so far, with one row for each entry."""
    table = await call.work_on(_schedule_csv, {"schedule": await best_schedule(call, job_id)})
    return _download(table, _CSV, f"schedule-{job_id}.csv")


@router.get("/jobs/{job_id}/schedule.xlsx", tags=["Jobs"], response_class=Response, responses=_gives(XLSX, 404, 409))
async def get_schedule_xlsx(call: ThisCall, job_id: UUID) -> Response:
    """The best schedule so far as a workbook, with its result and any tool plan."""
    workbook = await call.work_on(_schedule_xlsx, {"schedule": await best_schedule(call, job_id)})
    return _download(workbook, XLSX, f"schedule-{job_id}.xlsx")


def _download(content: bytes, media_type: str, name: str) -> Response:
    headers = {
        "Content-Disposition": f'attachment; filename="{name}"',
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-cache",
    }
    return Response(content, headers=headers, media_type=media_type)


def _read_upload(content_type: str, body: Body) -> NewInstance:
    files = forms.files_in(body.raw, content_type)
    try:
        imported = import_files(files, body.settings.max_body_mb * MEGABYTE, body.settings.limits())
    except InvalidInput as error:
        if error.faults[0].code == TOO_LARGE:
            raise TooLarge(TOO_LARGE, error.faults[0].detail) from None
        raise
    shop, text = imported.shop, write_json(imported.instance)
    warnings = [*imported.warnings, *shop.warnings]
    return NewInstance(kind=shop.kind, name=shop.instance.name, warnings=warnings, body=text)


def _instance_xlsx(body: Body) -> bytes:
    return instance_as_xlsx(json.loads(body.stored["instance"]))


def _schedule_csv(body: Body) -> bytes:
    return schedule_as_csv(json.loads(body.stored["schedule"]))


def _schedule_xlsx(body: Body) -> bytes:
    return schedule_as_xlsx(json.loads(body.stored["schedule"]))
