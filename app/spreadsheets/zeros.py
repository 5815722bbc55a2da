"""Ids that are numbers, and whose leading zeros are only in the cell's format."""

from dataclasses import dataclass, field


@dataclass
class LeadingZeros:
    """The number 101 is one id, though one sheet shows it as 00101 and another as 101. Its first spelling holds."""

    has_families: bool = True
    """If not, the id of a task, batch or operation is its family too."""
    _shown: dict[tuple[str, str], str] = field(default_factory=dict)
    _typed: set[tuple[str, str]] = field(default_factory=set)

    def spell(self, text: str, digits: int, names: str) -> str:
        """`names` is what the id names: machine 1 has nothing to do with task 00001."""
        if not text.isdigit():
            return text
        if not self.has_families and names in ("task", "batch", "operation"):
            names = "family"
        if (names, text) in self._shown:
            return self._shown[names, text]
        if digits <= len(text):
            self._typed.add((names, text))
            return text
        filled = text.zfill(digits)
        is_known_without = (names, text) in self._typed and (names, filled) not in self._typed
        return self._shown.setdefault((names, text), text if is_known_without else filled)
