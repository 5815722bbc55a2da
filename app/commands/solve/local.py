"""Solving in this process, with no database."""

from typing import Any

from app.commands.solve.interrupt import stop_on_interrupt
from app.commands.solve.progress import showing_progress, tell
from app.compiling import load_kernels
from app.settings import Settings
from schemas.base import InvalidInput
from schemas.options import Options
from solvers import check_options, read_instance, solve
from solvers.model.faults import parse

_COMPILING = "Compiling the kernels. This happens once, and is not part of the time limit."


def solve_here(instance: Any, chosen: dict[str, Any], settings: Settings) -> dict[str, Any]:
    shop = read_instance(instance, settings.limits())
    try:
        options = parse(Options, {"threads": settings.threads, "memory_limit_mb": settings.memory_limit_mb} | chosen)
        check_options(shop, options)
    except InvalidInput as error:
        raise InvalidInput(error.under("/options")) from None
    load_kernels(shop.kind, on_compiling=lambda: tell(_COMPILING))
    with stop_on_interrupt() as stop, showing_progress(options.time_limit) as show:
        outcome = solve(shop, options, on_progress=lambda best: show(best.result), stop=stop)
    schedule = outcome.schedule.model_dump(mode="json") if outcome.schedule else None
    answer = {"result": outcome.result.model_dump(mode="json"), "schedule": schedule}
    if outcome.front is not None:
        answer["front"] = outcome.front.model_dump(mode="json")
    return answer
