"""Data flows one way, and so do imports."""

import ast
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

PACKAGE = Path(__file__).parents[1] / "core" / "reachplan"
BUILD = {"model", "scenario", "spatial", "building"}
LIBRARY = BUILD | {"solve", "read", "store", "explain", "export", "study"}
MAY_IMPORT = {
    "model": set(),
    "solve": {"model"},
    "scenario": {"model"},
    "spatial": {"model", "scenario"},
    "read": {"model", "scenario", "spatial", "resources", "__version__"},
    "building": BUILD,
    "store": BUILD,
    "explain": BUILD,
    "export": BUILD | {"explain", "__version__"},
    "study": LIBRARY,
    "api": LIBRARY,
    "ui": LIBRARY | {"resources", "streamlit", "streamlit_folium", "__version__"},
    "commands": LIBRARY | {"ui", "__version__"},
    "cli": {"commands", "model", "study", "__version__"},
    "resources": set(),
    "locale": {"model", "scenario", "resources"},
    "__init__": {"api", "scenario", "model"},
    "__main__": {"cli"},
}


def layers_imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for first, *rest in (name.split(".") for name in names):
            if first.startswith("streamlit"):
                yield first
            elif first == "reachplan" and rest:
                yield rest[0]


@pytest.mark.parametrize(
    "layer",
    sorted({p.relative_to(PACKAGE).parts[0].removesuffix(".py") for p in PACKAGE.rglob("*.py")}),
)
def test_a_layer_imports_only_those_below_it(layer):
    for path in [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]:
        assert set(layers_imported_by(path)) - {layer} <= MAY_IMPORT[layer], path


@pytest.mark.parametrize("depth", [None, 3], ids=["modules", "folders"])
def test_nothing_is_imported_in_a_circle(depth):
    paths = {
        ".".join(p.relative_to(PACKAGE.parent).with_suffix("").parts): p
        for p in PACKAGE.rglob("*.py")
    }
    graph = nx.DiGraph()
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                names = {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
                graph.add_edges_from((module, name) for name in names & paths.keys())
    assert graph.number_of_edges() > 500
    graph = nx.relabel_nodes(graph, lambda name: ".".join(name.split(".")[:depth]))
    assert [part for part in nx.strongly_connected_components(graph) if len(part) > 1] == []


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in PACKAGE.rglob("*.py")
        for node in ast.parse(path.read_bytes()).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert len(names) > 50
    assert [name for name, count in names.items() if count > 1] == []
