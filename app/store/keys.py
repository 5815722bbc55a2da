"""API keys. Only their hashes are stored."""

import hashlib
import secrets
from typing import NamedTuple

import sqlalchemy as sa

from app.store.tables import Record, api_keys

_VALID = api_keys.c.revoked_at.is_(None)
_TENANT = sa.select(api_keys.c.tenant).where(api_keys.c.digest == sa.bindparam("digest"), _VALID).scalar_subquery()
LOOK_UP = sa.select(_TENANT.label("tenant"), sa.exists().select_from(api_keys).label("keys_in_use"))


class Lookup(NamedTuple):
    tenant: str | None
    """Whose key it is. None if it is unknown or revoked."""
    keys_in_use: bool
    """Whether any key has ever been made."""


def create(connection: sa.Connection, tenant: str) -> str:
    key_id = secrets.token_hex(6)
    key = f"sw_{key_id}_{secrets.token_hex(24)}"
    connection.execute(sa.insert(api_keys).values(id=key_id, tenant=tenant, digest=digest(key)))
    return key


def look_up(connection: sa.Connection, key: str) -> Lookup:
    return Lookup(*connection.execute(LOOK_UP, {"digest": digest(key)}).one())


def any_valid(connection: sa.Connection) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(_VALID))))


def read_all(connection: sa.Connection) -> list[Record]:
    return list(connection.execute(sa.select(api_keys).order_by(api_keys.c.created_at)))


def revoke(connection: sa.Connection, id_or_key: str) -> Record | None:
    """Harmless on a key that is already revoked. None if there is no such key."""
    named = (api_keys.c.id == id_or_key) | (api_keys.c.digest == digest(id_or_key))
    update = sa.update(api_keys).where(named).values(revoked_at=sa.func.coalesce(api_keys.c.revoked_at, sa.func.now()))
    return connection.execute(update.returning(api_keys)).one_or_none()


def digest(key: str) -> str:
    # A key has 192 random bits, so a salt or a slow hash would add nothing.
    return hashlib.sha256(key.encode()).hexdigest()
