"""A package's `__all__` and its table in the docs list the same names."""

import re
from pathlib import Path

import solvers
import stagewise_client

DOCS = Path(__file__).parents[2] / "docs"


def first_column(page, heading):
    """What stands as code in the first column of the tables under a heading."""
    section = (DOCS / page).read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    cells = re.findall(r"^\|([^|]*)\|", section, re.MULTILINE)
    return {re.match(r"[\w.]+", code)[0] for cell in cells for code in re.findall(r"`([^`]+)`", cell)}


def test_the_solver_offers_what_its_page_lists():
    assert first_column("python.md", "The offered names") == {f"solvers.{name}" for name in solvers.__all__}


def test_the_client_offers_what_its_page_lists():
    methods = {name for name in vars(stagewise_client.Client) if not name.startswith("_")}
    listed = first_column("integrating.md", "The Python client")
    assert listed == {*stagewise_client.__all__, *methods}
