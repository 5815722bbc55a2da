"""Changeover tables, as the peers' models read them."""

from typing import Any

from benchmarks.formats import Json


def family_of(work: Json) -> str:
    return str(work.get("family", work["id"]))


def table_of(instance: Json, machine: Json) -> Json:
    tables = instance.get("setups", [])
    return next((table for table in tables if machine["id"] in table.get("machines", [machine["id"]])), {})


def changeover(table: Json, before: Any, after: str) -> int:
    if before is None:
        return 0
    usual = 0 if str(before) == after else table.get("default", 0)
    return int(table.get("values", {}).get(str(before), {}).get(after, usual))
