"""Runs kept on disk. The peers take hours, so a comparison can be interrupted and goes on where it stood."""

import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from benchmarks.run import Run
from benchmarks.sets import Case


def recorded(folder: Path, solver: str, case: Case, run: Callable[[], Run]) -> Run:
    path = folder / solver / case.set_name / f"{case.name}.json"
    if not path.exists():
        made = json.dumps(asdict(run()))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(made)
    return Run(**json.loads(path.read_text()))
