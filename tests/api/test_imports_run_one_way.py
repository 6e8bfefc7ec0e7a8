"""No module imports itself through others, even inside a function or only for its types."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import tvimcc

PACKAGE = Path(tvimcc.__file__).parent


def import_graph(package):
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in package.rglob("*.py")
    }
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items()}
    graph = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{name} has a relative import"
                inner = {f"{node.module}.{alias.name}" for alias in node.names}
                graph[name] |= {each if each in paths else node.module for each in inner}
    return {name: imported & set(paths) for name, imported in graph.items()}


def test_the_package_has_no_import_circle():
    TopologicalSorter(import_graph(PACKAGE)).prepare()


def test_a_hidden_circle_would_be_found(tmp_path):
    (tmp_path / "a.py").write_text(f"def f():\n    from {tmp_path.name} import b\n")
    (tmp_path / "b.py").write_text(f"from {tmp_path.name}.a import f\n")
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(tmp_path)).prepare()
