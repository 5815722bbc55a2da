"""Routes: probes."""

from fastapi import APIRouter

from app.api.context import ThisService
from app.api.problems import documented
from app.errors import Unavailable
from app.store.migrate import is_migrated
from schemas.service import Health

router = APIRouter(tags=["Health"])


@router.get("/healthz")
async def check_alive() -> Health:
    """The process lives."""
    return Health()


@router.get("/readyz", responses=documented(503))
def check_ready(service: ThisService) -> Health:
    """The database answers and is migrated."""
    if not service.database.run(is_migrated):
        raise Unavailable("not_migrated", "The database is not at this release's revision.")
    return Health()
