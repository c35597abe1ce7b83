import ast
from pathlib import Path

import symrel

LAYERS = ["arithmetic", "symbolic", "language", "precise", "codegen", "data", "estimation", "plots", "audit", "cli"]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_run_one_way():
    package = Path(symrel.__file__).parent
    assert {path.parent.name for path in package.glob("*/__init__.py")} == set(LAYERS)
    upward = [
        (path.name, name)
        for height, layer in enumerate(LAYERS)
        for path in (package / layer).rglob("*.py")
        for name in imported(path)
        if name.startswith(tuple(f"symrel.{higher}" for higher in LAYERS[height + 1 :]))
    ]
    assert not upward
