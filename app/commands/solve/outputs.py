"""Writing the answer, in the format that each file's name asks for."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from app.commands.solve.progress import tell
from app.errors import bad_input

Json = dict[str, Any]


def check_outputs(outputs: list[Path], inputs: list[Path]) -> None:
    """Before solving, so that a slip in a name does not cost the run."""
    for output in outputs:
        try:
            obstacle = _obstacle(output, inputs)
        except OSError as error:
            obstacle = error.strerror
        if obstacle:
            raise bad_input("unwritable", f"--output {output}: {obstacle}")


def write_outputs(outputs: list[Path], answer: Json, instance: Json) -> None:
    if not outputs:
        print(json.dumps(answer, indent=2))
    for output in outputs:
        write = _WRITERS[output.suffix.lower()]
        if answer["schedule"] is None and write is not _as_json:
            tell(f"There is no schedule, so {output} was not written.")
            continue
        try:
            output.write_bytes(write(answer, instance))
        except OSError as error:
            print(json.dumps(answer, indent=2))
            detail = f"--output {output}: {error.strerror}; the answer is printed instead"
            raise bad_input("unwritable", detail) from None
        tell(f"Wrote {output}")


def _obstacle(output: Path, inputs: list[Path]) -> str | None:
    if output.suffix.lower() not in _WRITERS:
        return f"the name must end in one of {', '.join(_WRITERS)}"
    if not output.parent.is_dir():
        return f"there is no folder {output.parent}"
    if output.is_dir():
        return "this is a folder"
    if output.exists() and any(file.exists() and file.samefile(output) for file in inputs):
        return "this would overwrite the instance"
    return None if os.access(output if output.exists() else output.parent, os.W_OK) else "no permission to write"


def _as_json(answer: Json, _instance: Json) -> bytes:
    return f"{json.dumps(answer, indent=2)}\n".encode()


def _as_csv(answer: Json, _instance: Json) -> bytes:
    from app.spreadsheets import schedule_as_csv

    return schedule_as_csv(_with_result(answer))


def _as_xlsx(answer: Json, _instance: Json) -> bytes:
    from app.spreadsheets import schedule_as_xlsx

    return schedule_as_xlsx(_with_result(answer))


def _as_svg(answer: Json, instance: Json) -> bytes:
    from app.web.gantt import render

    return render(_with_result(answer), instance).encode()


def _with_result(answer: Json) -> Json:
    """The schedule as the service gives it, so that the files are the same as its downloads."""
    return {**answer["schedule"], "result": answer["result"]}


_WRITERS: dict[str, Callable[[Json, Json], bytes]] = {
    ".json": _as_json,
    ".csv": _as_csv,
    ".xlsx": _as_xlsx,
    ".svg": _as_svg,
}
