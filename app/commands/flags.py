"""Turning settings into flags, so that each is declared once."""

import inspect
import os
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from app.logs import configure_logging
from app.settings import Settings

Command = Callable[..., None]


def with_settings(*names: str) -> Callable[[Command], Command]:
    """Give a command a flag for each named setting, and call it with `settings` in their place."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> None:
            flags = {name: arguments.pop(name) for name in names}
            command(settings=_load(flags), **arguments)

        own = [
            parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "settings"
        ]
        run.__signature__ = inspect.Signature([*own, *map(_flag, names)])  # type: ignore[attr-defined]
        return run

    return decorate


def _flag(name: str) -> inspect.Parameter:
    field = Settings.model_fields[name]
    default = field.get_default(call_default_factory=True)
    shown = False if default is None or default is False else str(default)
    # Named outright, or a switch would get a negated twin such as --no-no-auth.
    option = typer.Option(f"--{name.replace('_', '-')}", help=field.description, show_default=shown)
    # None stands for a flag that was not given, so that the variable or the default applies.
    annotation = Annotated[field.annotation | None, option]  # type: ignore[name-defined]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _load(flags: dict[str, Any]) -> Settings:
    try:
        settings = Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        for fault in error.errors():
            name = str(fault["loc"][0])
            typer.echo(f"--{name.replace('_', '-')} or STAGEWISE_{name.upper()}: {fault['msg']}", err=True)
        raise typer.Exit(2) from None
    if settings.cache_dir:
        # The solvers, here and in every child process, know no settings but this variable.
        os.environ["STAGEWISE_CACHE_DIR"] = str(settings.cache_dir.expanduser().resolve())
    configure_logging(settings)
    return settings
