"""Imports run one way: from the panel through models, prices and hedges to the desk, the book and the commands."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import ppalib
from ppalib.moved import MOVED

ROOT = Path(ppalib.__file__).parent
LAYERS = [
    "moved", "errors", "support", "formats", "market", "contract", "pricing", "hedging", "model",
    "sources", "shipped", "data", "workflow", "desk", "book", "commands", "cli", "__main__",
]  # fmt: skip
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
    if path != ROOT / "__init__.py"
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[0] == "ppalib":
            for alias in node.names:
                name = f"{node.module}.{alias.name}".removeprefix("ppalib.")
                if module := name if name in FILES or name in MOVED else name.rpartition(".")[0]:
                    yield module


IMPORTS = {name: set(imported(path)) for name, path in FILES.items()}
PAIRS = [(name, other) for name, others in IMPORTS.items() for other in others]


def rank(name):
    return LAYERS.index(name.split(".")[0])


def test_no_module_imports_a_later_layer():
    assert [(name, other) for name, other in PAIRS if rank(other) > rank(name)] == []


def test_only_its_command_imports_the_book():
    assert {name for name, other in PAIRS if rank(other) == rank("book") != rank(name)} == {"commands.book"}


def test_no_module_imports_an_old_name():
    assert [(name, other) for name, other in PAIRS if other not in FILES] == []


def test_imports_have_no_circle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) == set(FILES)


def test_pricing_and_hedging_load_nothing_of_the_book():
    program = (
        "import sys, ppalib\n"
        "scenarios = ppalib.simulate(ppalib.PPA('wind', end='2025-01'), 500)\n"
        "ppalib.price(scenarios), ppalib.hedge(scenarios).plot()\n"
        "print([name for name in sys.modules if name.startswith('ppalib.book')])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
