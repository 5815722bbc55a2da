"""Putting the routes together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.responses import RedirectResponse
from fastapi_offline import FastAPIOffline

from app.api import charts, evaluations, health, instances, jobs, metrics, openapi, problems, sheets
from app.api.context import Service
from app.processes import cancel_tasks


def create_app(service: Service) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="Stagewise",
        version=version("stagewise"),
        description=openapi.DESCRIPTION,
        redoc_url=None,
        # The page would otherwise ask a public validator for a badge.
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
        generate_unique_id_function=lambda route: route.name,
        lifespan=_lifespan,
    )
    app.state.service = service
    for module in (jobs, charts, sheets, instances, evaluations, health, metrics):
        app.include_router(module.router)
    app.add_api_route("/", _show_docs, include_in_schema=False)
    problems.install(app)
    document = openapi.complete(app.openapi())
    app.openapi = lambda: document  # type: ignore[method-assign]
    return app


async def _show_docs() -> RedirectResponse:
    return RedirectResponse("docs")


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    service: Service = app.state.service
    listener = asyncio.create_task(service.changes.listen())
    try:
        yield
    finally:
        await cancel_tasks(listener)
        service.offload.close()
