"""The command's steps, in order."""

from collections.abc import Mapping
from pathlib import Path

from app.commands.solve.inputs import find_files, read_options, read_shop
from app.commands.solve.outputs import check_outputs, write_outputs
from app.commands.solve.progress import tell_end, tell_late_orders
from app.settings import Settings


def solve_files(
    paths: list[Path],
    outputs: list[Path],
    options_text: str,
    flags: Mapping[str, object],
    settings: Settings,
    *,
    url: str | None,
    api_key: str | None,
) -> bool:
    """Print or write the answer, and tell whether it has a schedule."""
    files = find_files(paths)
    check_outputs(outputs, files)
    instance = read_shop(files, settings)
    options = read_options(options_text, flags, settings)
    # Imported late, so that a call to a service does not wait for the solvers to load.
    if url is not None:
        from app.commands.solve.remote import solve_on_service

        answer = solve_on_service(instance, options, url, api_key)
    else:
        from app.commands.solve.local import solve_here

        answer = solve_here(instance, options, settings)
    tell_end(answer["result"])
    tell_late_orders(answer["schedule"])
    write_outputs(outputs, answer, instance)
    return answer["schedule"] is not None
