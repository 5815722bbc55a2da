"""Keeps the tables of docs/benchmarks.md up to date."""

import re
from collections.abc import Sequence
from pathlib import Path

PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"


def row(cells: Sequence[object]) -> str:
    return "| " + " | ".join(str(cell) for cell in cells) + " |"


def percent(share: float) -> str:
    return "none" if share == float("inf") else f"{share:.2%}"


def write_table(
    name: str, header: Sequence[str], rows: Sequence[Sequence[object]], page: Path | None, *, whole: bool = False
) -> None:
    """Prints a table, and writes it into the page. Unless it is `whole`, old rows with other first cells stay."""
    top = [row(header), row(["---"] * len(header))]
    print("\n".join([*top, *map(row, rows)]))
    if page is None:
        return
    text = page.read_text()
    block = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
    if block is None:
        raise SystemExit(f"{page} has no table marked <!-- {name} -->")
    old = [] if whole else block[1].splitlines()[2:]
    lines = {line.split("|")[1]: line for line in [*old, *map(row, rows)]}
    page.write_text(text[: block.start(1)] + "\n".join([*top, *lines.values(), ""]) + text[block.end(1) :])
