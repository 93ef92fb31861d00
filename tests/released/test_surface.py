"""What programs and downloaded notebooks of each release import and call.

In a signature, ``:`` marks a parameter that is passed by keyword only and ``=`` one that has a default.
A name without one need only exist: no notebook builds a market model from its fields, which are its file's format.
`make released` runs the notebooks themselves.
"""

import inspect
import json
import pkgutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import typer.main

from ppalib.cli import app
from ppalib.moved import MOVED


@pytest.fixture(params=sorted(Path(__file__).parent.glob("surface-*.json")), ids=lambda path: path.stem)
def surface(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def accepts(function, released):
    """Whether the fullest and the barest call of the `released` signature still bind as they did."""
    signature, words = inspect.signature(function), [word for word in released.split() if word[0] != "*"]
    for used in (words, [word for word in words if not word.endswith("=")]):
        ordered = [word.strip("=") for word in used if word[0] != ":"]
        try:
            bound = signature.bind(*ordered, **{word.strip(":="): word.strip(":=") for word in used if word[0] == ":"})
        except TypeError:
            return False
        if any(bound.arguments.get(name) != name for name in ordered):
            return False
    return True


def test_a_changed_signature_is_noticed():
    assert accepts(lambda a, b=1, new=2, *, c=3: 0, "a b= :c=")
    for changed in (lambda b, a=1, *, c=3: 0, lambda a, b, *, c=3: 0, lambda a, b=1: 0, lambda a, *, b=1, c=3: 0):
        assert not accepts(changed, "a b= :c=")


def test_every_import_works_in_a_fresh_interpreter(surface):
    done = subprocess.run([sys.executable, "-c", "\n".join(surface["imports"])], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_every_call_still_binds(surface):
    found = {name: pkgutil.resolve_name(name) for name in surface["signatures"]}
    pinned = {name: words for name, words in surface["signatures"].items() if words is not None}
    assert [name for name, words in pinned.items() if not accepts(found[name], words)] == []


def test_every_command_keeps_its_options(surface):
    commands = typer.main.get_command(app).commands
    for name, options in surface["options"].items():
        assert set(options.split()) <= {option for parameter in commands[name].params for option in parameter.opts}


def test_an_old_name_gives_the_same_objects_as_the_new():
    assert all(import_module(f"ppalib.{old}") for old in MOVED)
    for old, new in [("market.reading.table:Table", "sources.reading.table:Table"), ("figures:table", "book:table")]:
        assert pkgutil.resolve_name(f"ppalib.{old}") is pkgutil.resolve_name(f"ppalib.{new}")
    with pytest.raises(ModuleNotFoundError):
        import_module("ppalib.figures.nothing")


@pytest.mark.parametrize("module", ["ppalib.publish", "ppalib.shipped"])
def test_the_authors_commands_still_run(module):
    assert "usage" in subprocess.check_output([sys.executable, "-m", module, "--help"], text=True).lower()
