"""Warnings about the files. A habit that runs through a sheet is told once."""

from collections import Counter
from collections.abc import Sequence

from app.spreadsheets.sheet import Place
from schemas.base import Notice

_MOST_OF_ONE_CODE = 20


class Warnings:
    def __init__(self) -> None:
        self._first: dict[tuple[str, str, str], tuple[Place, Sequence[str]]] = {}
        self._counts: Counter[tuple[str, str, str]] = Counter()

    def add(self, place: Place, code: str, detail: str, ids: Sequence[str]) -> None:
        self._first.setdefault((code, place.sheet, detail), (place, ids))
        self._counts[code, place.sheet, detail] += 1

    def notices(self) -> list[Notice]:
        notices = []
        told: Counter[str] = Counter()
        for key, (place, ids) in self._first.items():
            code, _, detail = key
            told[code] += 1
            if told[code] <= _MOST_OF_ONE_CODE:
                more = f", and {self._counts[key] - 1} more" if self._counts[key] > 1 else ""
                notices.append(Notice(code=code, message=f"{place}{more}: {detail}", ids=list(ids)))
        for code, count in told.items():
            if count > _MOST_OF_ONE_CODE:
                notices.append(Notice(code=code, message=f"There are {count - _MOST_OF_ONE_CODE} more such warnings"))
        return notices
