"""`stagewise serve`: the database, the workers and the API, started in that order and stopped in reverse."""

import signal
import socket
import sys
from types import FrameType

import uvicorn

from app.api.access import is_loopback
from app.api.application import create_app
from app.api.changes import Changes
from app.api.context import Service
from app.api.offload import Offload
from app.errors import CannotStart
from app.settings import Settings
from app.store import keys
from app.store.database import open_database
from app.store.migrate import migrate
from app.worker.supervisor import supervised_workers


def serve(settings: Settings) -> None:
    # Until the server takes the signals over, SIGTERM must still unwind what has been started.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with _bind(settings) as listener, open_database(settings) as database:
        migrate(database)
        on_loopback = is_loopback(listener.getsockname()[0])
        if not (on_loopback or settings.no_auth or database.run(keys.any_valid)):
            raise CannotStart(
                f"Others could reach {settings.host}, and there is no valid API key. "
                "Make one with `stagewise keys create TENANT`, or let everyone in with --no-auth."
            )
        with supervised_workers(settings, database.conninfo):
            service = Service(settings, database, Changes(database.conninfo), Offload(settings), on_loopback)
            _Server(service, listener).run([listener])


class _Server(uvicorn.Server):
    def __init__(self, service: Service, listener: socket.socket) -> None:
        verbose = service.settings.log_level.lower() == "debug"
        config = uvicorn.Config(
            create_app(service),
            log_config=None,
            log_level="info" if verbose else "warning",
            timeout_graceful_shutdown=5,
        )
        super().__init__(config)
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


def _bind(settings: Settings) -> socket.socket:
    """Done first, so that a port in use is told before anything else has started."""
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family)
    except OSError as error:
        where = f"{settings.host}, port {settings.port}"
        raise CannotStart(f"Cannot listen on {where}: {error.strerror}. Choose another --host or --port.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
