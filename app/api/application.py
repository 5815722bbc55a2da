"""Putting the routes together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.api import openapi, problems
from app.api.context import Service
from app.api.routes import charts, evaluations, events, health, instances, jobs, metrics, pages, results, spreadsheets
from app.processes import cancel_tasks


def create_app(service: Service) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="Stagewise",
        version=version("stagewise"),
        description=openapi.DESCRIPTION,
        redoc_url=None,
        # The page would otherwise ask a public validator for a badge.
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
        # Generated clients call a route by its function's name, so that name is never changed.
        generate_unique_id_function=lambda route: route.name,
        lifespan=_lifespan,
    )
    app.state.service = service
    for module in (jobs, results, events, charts, spreadsheets, instances, evaluations, health, metrics, pages):
        app.include_router(module.router)
    problems.install(app)
    document = openapi.complete(app.openapi())
    app.openapi = lambda: document  # type: ignore[method-assign]
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    service: Service = app.state.service
    listener = asyncio.create_task(service.changes.listen())
    try:
        yield
    finally:
        await cancel_tasks(listener)
        service.offload.close()
