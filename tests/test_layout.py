"""The layers of the layout, as docs/code/architecture.md gives them."""

import ast
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest
from commands import ROOT

from deadhead.sim.sources import INIT_FILE, home

# From the top layer down. Names in one layer do not import each other, and the files of a folder
# that are not named here are its lowest layer.
LAYERS = {
    "": ["runner", "analysis policies", "sim"],
    "runner": [
        "commands",
        "api",
        "environment",
        "episodes",
        "searching",
        "packing",
        "execution",
        "tracking",
        "design",
    ],
    "analysis": ["published", "pages", "statistics", "store"],
    "policies": ["hindsight external", "truckload routing"],
    "policies/truckload": ["auctions reoptimisation hierarchical", "values"],
    "sim": ["truckload routing", "files"],
    "sim/truckload": ["scenarios", "results", "engine", "model"],
    "sim/routing": ["scenarios", "waves calls", "results", "engine", "solver", "model"],
}
FILES = sorted(
    path.relative_to(ROOT)
    for folder in " ".join(LAYERS[""]).split()
    for path in (ROOT / folder).rglob("*.py")
)


def imports(file):
    """The module or folder and the name of each import of ours, wherever in the file it is."""
    for node in ast.walk(ast.parse((ROOT / file).read_bytes())):
        if isinstance(node, ast.ImportFrom) and node.level:
            where = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            yield from ((where, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names = [getattr(node, "module", None) or alias.name for alias in node.names]
            assert "deadhead" not in [name.partition(".")[0] for name in names], file


def parting(file, where):
    """The folder that holds both, and the name within it of each."""
    own, other = file.with_suffix("").parts, where.parts
    depth = next((n for n, (a, b) in enumerate(zip(own, other, strict=False)) if a != b), None)
    return None if depth is None else ("/".join(own[:depth]), own[depth], other[depth])


def layer(folder, name):
    layers = [names.split() for names in LAYERS.get(folder, [])]
    return next((len(layers) - n for n, names in enumerate(layers) if name in names), 0)


def test_no_imports_form_a_circle():
    graph = {ROOT / f: {home(ROOT / where, name) for where, name in imports(f)} for f in FILES}
    assert set(TopologicalSorter(graph).static_order()) == graph.keys()


def test_no_import_goes_upward():
    upward = []
    for file in FILES:
        for where, _ in imports(file):
            if (ways := parting(file, where)) and ways[1] != "__init__":
                own, other = layer(ways[0], ways[1]), layer(ways[0], ways[2])
                if other > own or other == own > 0:
                    upward.append(f"{file} imports {where}")
    assert not upward


def test_another_folder_is_imported_through_its_init_file():
    past = [
        f"{file} imports {name} from {where}"
        for file in FILES
        for where, name in imports(file)
        for found in [where / name if (ROOT / where / f"{name}.py").exists() else where]
        if not (ROOT / found).is_dir() and found.parent not in file.parents
    ]
    assert not past


@pytest.mark.parametrize("init", [file for file in FILES if file.name == INIT_FILE], ids=str)
def test_a_package_has_all_that_it_offers_under_names_that_no_file_hides(init):
    package = import_module(".".join(("deadhead", *init.parent.parts)))
    offered = [name for _, name in imports(init)]
    assert all(hasattr(package, name) for name in [*offered, *getattr(package, "__all__", ())])
    assert not set(offered) & {path.stem for path in (ROOT / init.parent).iterdir()}


def test_files_are_named_plainly():
    assert not [f for f in FILES if Path(f).name != INIT_FILE and any(p[0] == "_" for p in f.parts)]
