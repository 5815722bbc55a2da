"""What a release offered keeps working. If this fails, mend the code; do not record the release again."""

import json

import pytest

from tests.package.released import breaks, record

RELEASES = sorted(path.parent.name for path in record.FOLDER.glob("*/openapi.json"))
SURFACES = {
    "openapi": (record.openapi, breaks.of_openapi),
    "commands": (record.commands, breaks.of_commands),
    "python": (record.python, breaks.of_python),
}
GONE = object()
SCHEMAS = ("components", "schemas")
NEW_PARAMETER = {"name": "new", "kind": "KEYWORD_ONLY", "default": None}


def recorded(release, surface):
    return json.loads((record.FOLDER / release / f"{surface}.json").read_text())


@pytest.mark.parametrize("surface", SURFACES)
@pytest.mark.parametrize("release", RELEASES)
def test_a_release_is_a_subset_of_today(release, surface):
    today, breaks_of = SURFACES[surface]
    assert breaks_of(recorded(release, surface), today()) == []


def breaks_after(surface, path, value):
    """Compares the first release with a copy in which one value is set, removed, or appended to a list."""
    node = changed = recorded("0.1.0", surface)
    for key in path[:-1]:
        node = node[key]
    if value is GONE:
        del node[path[-1]]
    elif path[-1] == "+":
        node.append(value)
    else:
        node[path[-1]] = value
    return SURFACES[surface][1](recorded("0.1.0", surface), changed)


@pytest.mark.parametrize(
    ("surface", "path", "value"),
    [
        ("openapi", ("paths", "/v1/evaluations"), GONE),
        ("openapi", ("paths", "/v1/jobs", "post", "operationId"), "other"),
        ("openapi", ("paths", "/v1/jobs", "get", "parameters", 0), GONE),
        ("openapi", ("paths", "/v1/jobs", "get", "parameters", 0, "required"), True),
        ("openapi", ("paths", "/v1/jobs", "get", "parameters", "+"), {"name": "new", "required": True}),
        ("openapi", (*SCHEMAS, "Job", "properties", "attempts"), GONE),
        ("openapi", (*SCHEMAS, "Job", "properties", "attempts", "type"), "string"),
        ("openapi", (*SCHEMAS, "Job", "required", 0), GONE),
        ("openapi", (*SCHEMAS, "ForgeInstance", "required", "+"), "setups"),
        ("openapi", (*SCHEMAS, "Options", "properties", "seed", "maximum"), 9),
        ("openapi", (*SCHEMAS, "Options", "properties", "algorithm", "enum", 0), GONE),
        ("commands", ("commands", "stagewise keys list"), GONE),
        ("commands", ("commands", "stagewise solve", "flags", "-o"), GONE),
        ("commands", ("commands", "stagewise backup", "arguments", "+"), {"required": True}),
        ("commands", ("variables", 0), GONE),
        ("python", ("stagewise_client.Client.wait",), GONE),
        ("python", ("solvers.solve", "parameters", 0), GONE),
        ("python", ("solvers.solve", "parameters", 1, "kind"), "KEYWORD_ONLY"),
        ("python", ("solvers.solve", "parameters", 1, "default"), None),
        ("python", ("solvers.solve", "parameters", "+"), NEW_PARAMETER),
        ("python", ("solvers.InvalidInput", "bases", 0), GONE),
    ],
)
def test_a_break_is_seen(surface, path, value):
    assert breaks_after(surface, path, value)


@pytest.mark.parametrize(
    ("surface", "path", "value"),
    [
        ("openapi", ("paths", "/v1/jobs", "post", "description"), "Other words."),
        ("openapi", (*SCHEMAS, "Job", "required", "+"), "new"),
        ("openapi", (*SCHEMAS, "ForgeDraft", "required", 0), GONE),
        ("openapi", (*SCHEMAS, "Options", "properties", "algorithm", "enum", "+"), "new"),
        ("commands", ("commands", "stagewise solve", "flags", "--new"), {"required": False}),
        ("python", ("solvers.solve", "parameters", "+"), NEW_PARAMETER | {"default": "None"}),
    ],
)
def test_an_addition_is_no_break(surface, path, value):
    assert breaks_after(surface, path, value) == []
