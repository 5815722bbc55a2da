"""Routes: the web page. Its files hold no data, so they need no key; the page calls the API as any client does."""

import json
from importlib.resources import files
from typing import Any

from fastapi import APIRouter, Response
from starlette.exceptions import HTTPException

from solvers.kinds.registry import KINDS

router = APIRouter(include_in_schema=False)

_FILES = {file.name: file for file in files("app.web").joinpath("static").iterdir()}
_MEDIA_TYPES = {
    "html": "text/html",
    "json": "application/json",
    "css": "text/css",
    "js": "text/javascript",
    "svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    # After an upgrade, a browser must not mix old modules with new ones.
    "Cache-Control": "no-cache",
}


@router.get("/")
def show_page() -> Response:
    return get_file("index.html")


@router.get("/static/examples.json")
async def list_examples() -> list[dict[str, Any]]:
    """A plant's own example is the least that shows its fields, so the page leads with a shop of a realistic size."""
    plant = json.loads(_FILES["plant.json"].read_bytes())
    return [plant, *(kind.example for kind in KINDS.values() if kind.name != plant["kind"])]


@router.get("/static/kinds.js")
async def list_titles() -> Response:
    """A module rather than data, so that the page has the titles before it draws anything."""
    titles = json.dumps({kind.name: kind.title for kind in KINDS.values()})
    return Response(f"export const TITLES = {titles};\n", headers=_HEADERS, media_type=_MEDIA_TYPES["js"])


@router.get("/static/{name}")
def get_file(name: str) -> Response:
    if name not in _FILES:
        raise HTTPException(404)
    return Response(_FILES[name].read_bytes(), headers=_HEADERS, media_type=_MEDIA_TYPES.get(name.rpartition(".")[2]))
