"""Keeps the tables of docs/benchmarks.md up to date."""

import re
from collections.abc import Sequence
from pathlib import Path

PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"


def row(cells: Sequence[object]) -> str:
    return "| " + " | ".join(str(cell) for cell in cells) + " |"


def percent(share: float) -> str:
    return "none" if share == float("inf") else f"{share:.2%}"


def write_table(name: str, header: Sequence[str], rows: Sequence[Sequence[object]], page: Path | None) -> None:
    """Prints a table, and puts its rows into the page's table `name` in place of those with the same first cell."""
    top = [row(header), row(["---"] * len(header))]
    print("\n".join([*top, *map(row, rows)]))
    if page is None:
        return
    text = page.read_text()
    block = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
    if block is None:
        raise SystemExit(f"{page} has no table marked <!-- {name} -->")
    lines = {line.split("|")[1]: line for line in [*block[1].splitlines()[2:], *map(row, rows)]}
    page.write_text(text[: block.start(1)] + "\n".join([*top, *lines.values(), ""]) + text[block.end(1) :])
