"""Finding the row of another sheet that a row belongs to."""

from collections.abc import Collection
from typing import Any, NamedTuple

from app.spreadsheets.book import Book
from app.spreadsheets.sheet import Place
from solvers.model.faults import Path, suggestion


class Thing(NamedTuple):
    """An object of the instance, and where in the instance it is."""

    fields: dict[str, Any]
    path: Path
    within: str | None = None
    """The id of its owner."""


class Owners:
    def __init__(self, book: Book, what: str, things: list[Thing], scope: str | None = None) -> None:
        """With a `scope`, such as `order`, an id counts only within one of those."""
        self._book, self._what, self._scope = book, what, scope
        self._by_id: dict[str | None, dict[str, Thing]] = {}
        # The first of two with one id gets the rows. The instance's own checks then refuse the second.
        for thing in (thing for thing in reversed(things) if "id" in thing.fields):
            self._by_id.setdefault(thing.within if scope else None, {})[thing.fields["id"]] = thing

    @property
    def ids(self) -> Collection[str]:
        return self._by_id.get(None, {})

    def of_row(self, ties: dict[str, Any], places: dict[str, Place]) -> Thing | None:
        within = ties[self._scope] if self._scope else None
        if self._scope and within not in self._by_id:
            self._refuse(within, places[self._scope], f"{self._scope} with any {self._what}s called", self._by_id)
            return None
        return self.named(ties[self._what], places[self._what], within)

    def named(self, name: str | None, place: Place, within: str | None = None) -> Thing | None:
        by_id = self._by_id.get(within, {})
        if name not in by_id:
            self._refuse(name, place, self._what, by_id, f" in {self._scope} {within[:200]!r}" if within else "")
        return by_id.get(name or "")

    def _refuse(self, name: str | None, place: Place, what: str, known: Collection[Any], where: str = "") -> None:
        # If no owner could be read, that has been told, and need not be told again for each of their rows.
        if name is not None and (known or not self._book.faults) and not self._book.is_full:
            self._book.refuse(place, "unknown_id", f"there is no {what} {name[:200]!r}{where}{suggestion(name, known)}")
