"""`stagewise serve`: the database, the workers and the API, started in that order and stopped in reverse."""

import signal
import socket
import sys
from ipaddress import ip_address

from app.errors import CannotStart
from app.settings import Settings
from app.store import keys
from app.store.database import open_database
from app.store.migrate import migrate
from app.worker.supervisor import supervised_workers


def serve(settings: Settings) -> None:
    # Until the server takes the signals over, SIGTERM must still unwind what has been started.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with listen(settings) as listener, open_database(settings) as database:
        migrate(database)
        on_loopback = ip_address(listener.getsockname()[0]).is_loopback
        if not (on_loopback or settings.no_auth or database.run(keys.any_valid)):
            raise CannotStart(
                f"Others could reach {settings.host}, and there is no valid API key. "
                "Make one with `stagewise keys create TENANT`, or let everyone in with --no-auth."
            )
        with supervised_workers(settings, database.conninfo):
            # Imported late, so that the workers start meanwhile.
            from app.api.server import run_api

            run_api(settings, database, listener, on_loopback=on_loopback)


def listen(settings: Settings) -> socket.socket:
    """Done first, so that a port in use is told before anything else has started."""
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family)
    except OSError as error:
        where = f"{settings.host}, port {settings.port}"
        raise CannotStart(f"Cannot listen on {where}: {error.strerror}. Choose another --host or --port.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
