"""Changeover tables as the checkers read them."""

import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from schemas.base import Notice
from schemas.changeover import SetupTable
from solvers.model.faults import Path, nearest, pointer
from solvers.model.reader import Reader, Value

_MOST_WARNINGS = 20


@dataclass(frozen=True)
class Changeover:
    default: int = 0
    values: dict[str, dict[str, int]] = field(default_factory=dict)

    def between(self, before: str | None, after: str) -> int:
        if before is None:
            return 0
        listed = self.values.get(before, {}).get(after)
        if listed is not None:
            return listed
        return 0 if before == after else self.default

    @cached_property
    def largest(self) -> int:
        return max([self.default, *(max(row.values(), default=0) for row in self.values.values())])


def read_changeover(
    default: Value | None, values: Mapping[str, Mapping[str, Value]], read: Callable[..., int], path: Path
) -> Changeover:
    """`read` is the reader's method for the table's values: `duration` or `cost`."""
    return Changeover(
        read(default or 0, *path, "default"),
        {
            before: {after: read(value, *path, "values", before, after) for after, value in row.items()}
            for before, row in values.items()
        },
    )


def _spelling(family: str) -> str:
    return "".join(unicodedata.normalize("NFKC", family).casefold().split())


def warn_of_unlisted(reader: Reader, table: Changeover, has_default: bool, in_use: Iterable[str], path: Path) -> None:
    """A misspelt family changes the result silently. With a default, only a near-identical listed name shows it."""
    listed = set(table.values).union(*table.values.values())
    by_spelling = {_spelling(family): family for family in sorted(listed)}
    unlisted = sorted(set(in_use) - listed) if listed else []
    candidates = [family for family in unlisted if not has_default or _spelling(family) in by_spelling]
    for family in candidates[: max(0, _MOST_WARNINGS - len(reader.warnings))]:
        match = by_spelling.get(_spelling(family)) or nearest(family, by_spelling.values())
        hint = f" The nearest listed family is {match!r}." if match else ""
        message = f"The table at {pointer(path)} never mentions family {family!r}, which is probably misspelt."
        reader.warnings.append(Notice(code="unlisted_family", message=message + hint, ids=[family]))


def warn_of_similar(reader: Reader, families: Iterable[tuple[str | None, Path]]) -> None:
    """For when no table lists them, as one with only a default does not."""
    if any(warning.code == "unlisted_family" for warning in reader.warnings):
        return
    first_spelt: dict[str, str] = {}
    for family, path in dict(families).items():
        if family is not None and first_spelt.setdefault(_spelling(family), family) != family:
            reader.suspect("similar_families", path)


def read_setups(
    reader: Reader,
    tables: Sequence[SetupTable],
    machines: Mapping[str, int],
    families: Sequence[Collection[str]],
    centres: Mapping[str, Sequence[int]] | None = None,
) -> list[Changeover]:
    """The table of each machine. `families` holds, for each machine, the families that it may meet.

    Tables may also name `centres`, each of which stands for its machines.
    """
    table_of: dict[str | None, int] = {}
    names, what = ({**centres, **machines}, "machine or work centre") if centres else (machines, "machine")
    for position, table in enumerate(tables):
        if table.machines is None and table_of.setdefault(None, position) != position:
            reader.fault(("setups", position), "duplicate_setup_table", "only one table may name no machines")
        for place, name in enumerate(table.machines or []):
            path = ("setups", position, "machines", place)
            if reader.known(name, names, what, *path) and table_of.setdefault(name, position) != position:
                reader.fault(path, "duplicate_setup_table", f"{what} {name!r} is named by two tables")
    chosen = [table_of.get(None)] * len(families)
    for name, members in (*(centres or {}).items(), *((name, [place]) for name, place in machines.items())):
        for machine in members if name in table_of else ():
            chosen[machine] = table_of[name]
    read: dict[int | None, Changeover] = {None: Changeover()}
    for position, table in enumerate(tables):
        read[position] = read_changeover(table.default, table.values, reader.duration, ("setups", position))
        if position not in chosen:
            reader.suspect("unused_setup_table", ("setups", position))
        in_use = (family for met, used in zip(families, chosen, strict=True) if used == position for family in met)
        warn_of_unlisted(reader, read[position], table.default is not None, in_use, ("setups", position))
    return [read[position] for position in chosen]
