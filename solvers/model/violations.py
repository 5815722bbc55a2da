"""What the checkers of all kinds have in common."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

from schemas.base import Notice

_MOST_VIOLATIONS = 1000
_MOST_NAMED = 12


def listing(ids: Sequence[str]) -> str:
    """Some ids, for a message."""
    more = f" and {len(ids) - _MOST_NAMED} more" if len(ids) > _MOST_NAMED else ""
    return ", ".join(ids[:_MOST_NAMED]) + more


def share(part: int, whole: int) -> float:
    return round(part / whole, 6) if whole > 0 else 0.0


class Violations(list[Notice]):
    def add(self, code: str, message: str, *ids: str) -> None:
        if len(self) < _MOST_VIOLATIONS:
            self.append(Notice(code=code, message=message, ids=list(ids)))

    def each_once(self, wanted: Iterable[str], scheduled: Iterable[str]) -> None:
        times = Counter(scheduled)
        # Half of the room is kept for the other rules.
        for name in islice((name for name in wanted if times[name] != 1), _MOST_VIOLATIONS // 2):
            if times[name] == 0:
                self.add("not_scheduled", f"{name} is not in the schedule.", name)
            else:
                self.add("scheduled_twice", f"{name} is in the schedule {times[name]} times.", name)
