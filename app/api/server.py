"""Uvicorn, around the application."""

import socket
from types import FrameType

import uvicorn
from fastapi import FastAPI

from app.api.application import create_app
from app.api.changes import Changes
from app.api.context import Service
from app.api.offload import Offload
from app.settings import Settings
from app.store.database import Database


def run_api(settings: Settings, database: Database, listener: socket.socket, *, on_loopback: bool) -> None:
    """Answer requests until SIGTERM or SIGINT."""
    service = Service(settings, database, Changes(database.conninfo), Offload(settings), on_loopback)
    _Server(service, listener).run([listener])


def configuration(app: FastAPI, settings: Settings) -> uvicorn.Config:
    return uvicorn.Config(
        app,
        log_config=None,
        log_level="info" if settings.log_level.lower() == "debug" else "warning",
        timeout_graceful_shutdown=5,
        # Or the job that one request names for the log could pass to the next on the same connection.
        reset_contextvars=True,
    )


class _Server(uvicorn.Server):
    def __init__(self, service: Service, listener: socket.socket) -> None:
        super().__init__(configuration(create_app(service), service.settings))
        self._service = service
        self._url = _url(listener)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        settings = self._service.settings
        data = "the PostgreSQL at the given URL" if settings.database_url else settings.data_dir
        print(
            f"Stagewise is at {self._url}\n  Open it in a browser, or see /docs for the API\n  Its data is in {data}",
            flush=True,
        )
        if settings.no_auth:
            print("  Anyone who reaches it may use it without a key (--no-auth)", flush=True)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.changes.close()
        await super().shutdown(sockets)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        # Uvicorn's own handler raises the signal again afterwards, which would make a clean stop look like a failure.
        self.should_exit = True


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
