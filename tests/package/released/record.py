"""Records what a release offers: its OpenAPI document, its commands and its Python names.

Run it at the release's commit: python -m tests.package.released.record VERSION. Those files are never written again.
"""

import inspect
import json
import re
import sys
from pathlib import Path
from unittest import mock

import typer.main

import solvers
import stagewise_client
from app.api.application import create_app
from app.cli import cli
from app.settings import Settings

FOLDER = Path(__file__).parent

# Of these classes the docs offer only some members, and no constructor.
_ONLY = {"solvers.Shop": {"kind", "warnings"}, "solvers.InvalidInput": set()}
_INTERNAL = {"solvers.Limits.items"}


def openapi():
    return create_app(mock.Mock()).openapi()


def commands():
    return {"variables": sorted(f"STAGEWISE_{name.upper()}" for name in Settings.model_fields)} | {
        "commands": dict(_commands("stagewise", typer.main.get_command(cli)))
    }


def _commands(name, command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    options = [each for each in command.params if each.param_type_name == "option"]
    flags = {flag: _usage(each) | {"switch": each.is_flag} for each in options for flag in each.opts}
    yield name, {"arguments": [_usage(each) for each in arguments], "flags": flags}
    for word, below in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", below)


def _usage(parameter):
    return {
        "required": parameter.required,
        "repeats": parameter.multiple or parameter.nargs == -1,
        "variable": parameter.envvar,
    }


def python():
    found = {}
    for package in (solvers, stagewise_client):
        for name in package.__all__:
            found |= _names(f"{package.__name__}.{name}", getattr(package, name))
    return {name: each for name, each in sorted(found.items()) if name not in _INTERNAL}


def _names(name, value):
    """A name and its members, each with its parameters if it can be called, and its bases if it is an exception."""
    found = {name: {}}
    if inspect.isfunction(value) or (name not in _ONLY and inspect.isfunction(getattr(value, "__init__", None))):
        found[name]["parameters"] = [_parameter(each) for each in inspect.signature(value).parameters.values()]
    if inspect.isclass(value):
        if issubclass(value, Exception):
            found[name]["bases"] = [base.__name__ for base in value.__mro__[1:-2]]
        for member in _members(value):
            if member in _ONLY.get(name, [member]):
                found |= _names(f"{name}.{member}", getattr(value, member, None))
    return found


def _members(cls):
    ours = [each for each in cls.__mro__ if each.__module__.startswith(("solvers", "schemas", "stagewise_client"))]
    names = {name for each in ours for name in (*vars(each), *inspect.get_annotations(each))}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def _parameter(parameter):
    # Of a default such as `Limits()` only the class is kept, since it may gain fields.
    default = None if parameter.default is parameter.empty else re.sub(r"(?<=\w)\(.*", "()", repr(parameter.default))
    return {"name": parameter.name, "kind": parameter.kind.name, "default": default}


if __name__ == "__main__":
    folder = FOLDER / sys.argv[1]
    folder.mkdir()
    for read in (openapi, commands, python):
        (folder / f"{read.__name__}.json").write_text(json.dumps(read(), indent=1) + "\n")
