"""Imports run one way: from the panel through models, prices and hedges to figures and the command line."""

import ast
from pathlib import Path

import ppalib

ROOT = Path(ppalib.__file__).parent
LAYERS = [
    "errors", "arrays", "progress", "cache", "memory", "market", "download", "empirics",
    "contract", "pricing", "hedging", "model", "shipped", "data", "workflow",
    "diagnostics", "replication", "figures", "report", "publish", "commands", "cli",
]  # fmt: skip
EXCEPTIONS = {("hedging/strategies.py", "figures")}  # Hedge.plot()


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[0] == "ppalib":
            parts = node.module.split(".")[1:2] or [alias.name for alias in node.names]
            yield from (part for part in parts if part in LAYERS)


def test_no_module_imports_a_later_layer():
    backwards = set()
    for path in ROOT.rglob("*.py"):
        name = path.relative_to(ROOT)
        if name.name != "__main__.py" and name != Path("__init__.py"):
            rank = LAYERS.index(name.parts[0].removesuffix(".py"))
            backwards |= {(name.as_posix(), other) for other in imported(path) if LAYERS.index(other) > rank}
    assert backwards == EXCEPTIONS
