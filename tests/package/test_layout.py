"""The direction of imports, and the rooms that every kind has. Imports inside functions count too."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

from solvers.kinds.registry import KINDS

ROOT = Path(__file__).parents[2]
KIND_FOLDERS = sorted(path.parent.name for path in ROOT.glob("solvers/kinds/*/__init__.py"))

MAY_IMPORT = {
    "app": {"solvers", "schemas", "migrations", "stagewise_client"},
    "solvers": {"schemas"},
    "schemas": set(),
    "stagewise_client": set(),
}
OURS = {*MAY_IMPORT, "migrations", "benchmarks", "tests"}
LAYERS = ["__init__", "run", "kinds", "kind", "search", "compiled", "model"]
ROOMS = {
    "shop",
    "checker",
    "arrays",
    "presolve",
    "dispatch",
    "local_search",
    "bound",
    "infeasibility",
    "replan",
    "solver",
}


def names_imported_by(path, package):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{source}.{alias.name}" for alias in node.names)


def imports_under(package):
    """Pairs of a module and a name of ours that it imports. A package's own file is `package.__init__`."""
    base = ROOT / "client" if package == "stagewise_client" else ROOT
    paths = sorted(base.joinpath(*package.split(".")).rglob("*.py"))
    assert paths, package
    for path in paths:
        parts = path.relative_to(base).with_suffix("").parts
        for name in names_imported_by(path, ".".join(parts[:-1])):
            if part(name, 0) in OURS:
                yield ".".join(parts), name


def part(name, index):
    parts = name.split(".")
    return parts[index] if index < len(parts) else "__init__"


def is_within(name, *packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def modules_in(folder):
    return {path.stem for path in folder.iterdir() if path.suffix == ".py" or any(path.glob("**/*.py"))}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_packages_import_in_one_direction(package):
    allowed = {package, *MAY_IMPORT[package]}
    assert [(module, name) for module, name in imports_under(package) if part(name, 0) not in allowed] == []


def test_solvers_holds_its_layers_and_nothing_else():
    assert modules_in(ROOT / "solvers") == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_a_layer_imports_only_from_itself_and_those_below(layer):
    allowed = [f"solvers.{each}" for each in LAYERS[LAYERS.index(layer) :]]
    imports = [(module, name) for module, name in imports_under("solvers") if part(module, 1) == layer]
    assert [(module, name) for module, name in imports if not is_within(name, "schemas", *allowed)] == []


def test_the_registry_lists_every_kinds_folder():
    assert {part(kind.check.__module__, 2) for kind in KINDS.values()} == set(KIND_FOLDERS)
    assert modules_in(ROOT / "solvers" / "kinds") == {"__init__", "registry", *KIND_FOLDERS}


@pytest.mark.parametrize("folder", KIND_FOLDERS)
def test_a_kind_has_the_usual_rooms(folder):
    assert modules_in(ROOT / "solvers" / "kinds" / folder) - {"__init__", "stages", "decoder", "exact"} == ROOMS


@pytest.mark.parametrize("folder", KIND_FOLDERS)
def test_no_kind_imports_another(folder):
    own = f"solvers.kinds.{folder}"
    among_kinds = [(module, name) for module, name in imports_under(own) if is_within(name, "solvers.kinds")]
    assert [(module, name) for module, name in among_kinds if not is_within(name, own)] == []


@pytest.mark.parametrize("folder", KIND_FOLDERS)
def test_a_checker_shares_no_code_with_the_search(folder):
    """Nor do the rooms that it imports, and those that they import."""
    own = f"solvers.kinds.{folder}"
    imports = list(imports_under(own))
    rooms = ["checker"]
    for room in rooms:
        for module, name in imports:
            if part(module, 3) == room and is_within(name, own):
                rooms += {part(name, 3)} - set(rooms)
            elif part(module, 3) == room:
                assert is_within(name, "schemas", "solvers.model"), f"{module} imports {name}"
