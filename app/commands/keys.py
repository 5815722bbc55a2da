"""`stagewise keys`."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

import typer

from app.settings import Settings
from app.store import instances, keys
from app.store.database import Database, open_database
from app.store.migrate import migrate
from app.store.tables import DEFAULT_TENANT

_TENANT = re.compile(r"\w[\w.@-]{0,63}")


def create(settings: Settings, tenant: str) -> None:
    if not _TENANT.fullmatch(tenant):
        raise typer.BadParameter("use 1 to 64 letters, digits and . _ - @", param_hint="TENANT")
    with _migrated(settings) as database:
        is_first = not database.run(keys.read_all)
        print(database.run(keys.create, tenant))
        if is_first and tenant != DEFAULT_TENANT and database.run(instances.page, DEFAULT_TENANT, None, 1, None).items:
            advice = f"Earlier jobs and instances need a key from `stagewise keys create {DEFAULT_TENANT}`."
            print(f"Every caller now needs a key. {advice}", file=sys.stderr)


def show(settings: Settings) -> None:
    with _migrated(settings) as database:
        found = database.run(keys.read_all)
    rows = [("ID", "TENANT", "CREATED", "REVOKED")]
    rows += [(key.id, key.tenant, _stamp(key.created_at), _stamp(key.revoked_at)) for key in found]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def revoke(settings: Settings, id_or_key: str) -> None:
    with _migrated(settings) as database:
        if (key := database.run(keys.revoke, id_or_key)) is None:
            raise typer.BadParameter("there is no such key; see `stagewise keys list`", param_hint="KEY")
        print(f"Revoked key {key.id} of {key.tenant}.")
        if not database.run(keys.any_valid):
            print("No valid key is left. The service stays closed until another is made.", file=sys.stderr)


@contextmanager
def _migrated(settings: Settings) -> Iterator[Database]:
    # A service on a public address needs its first key before its first start.
    with open_database(settings, share=True) as database:
        migrate(database)
        yield database


def _stamp(moment: datetime | None) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}" if moment else "-"
