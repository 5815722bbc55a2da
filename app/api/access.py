"""Who is calling, and whether they may."""

from ipaddress import ip_address
from urllib.parse import urlsplit

from fastapi import Request

from app.errors import Forbidden, Unauthenticated
from app.store.keys import Lookup
from app.store.tables import DEFAULT_TENANT


def admit(request: Request, key: str, found: Lookup, *, no_auth: bool, on_loopback: bool) -> str:
    """The caller's tenant."""
    if found.tenant is not None:
        # A browser never adds a key by itself, so another site's page cannot make this call.
        return found.tenant
    if key and found.keys_in_use:
        raise Unauthenticated("invalid_key", "The API key is unknown or has been revoked.")
    if not no_auth:
        # The address counts too, in case a public service's database is swapped for one without keys.
        if found.keys_in_use or not on_loopback:
            raise Unauthenticated("missing_key", "Send an API key, as `Authorization: Bearer KEY`.")
        _check_host(request)
    _check_origin(request)
    return DEFAULT_TENANT


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _check_host(request: Request) -> None:
    """Any site can point its own name at 127.0.0.1, and the browser then takes this service for that site."""
    host = request.headers.get("host", "")
    try:
        is_ours = _is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        is_ours = False
    if not is_ours:
        detail = f"Without API keys, the Host must be localhost or a loopback address, not {host!r}."
        raise Forbidden("foreign_host", detail)


def _check_origin(request: Request) -> None:
    """Any site's page can post a form here; the browser then names that site."""
    origin, host = request.headers.get("origin"), request.headers.get("host", "").lower()
    if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
        raise Forbidden("foreign_origin", f"A page from {origin!r} may not call this service without an API key.")
