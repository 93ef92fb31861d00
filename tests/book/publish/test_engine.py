"""The engine that Quarto loads, with Node.js in Quarto's place."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ppalib.book.publish.sources import ASSETS

pytestmark = pytest.mark.skipif(not shutil.which("node"), reason="Node.js is not on the PATH.")


def test_a_preview_of_one_chapter_tells_the_filters_where_the_project_is(sample):
    """`quarto preview FILE` starts without QUARTO_PROJECT_DIR, by which shared.lua finds the edition's notes."""
    chapter = "chapters/extra.qmd"
    (sample.root / chapter).write_text("# Extra {#sec-extra}\n\nOnly this page.\n", encoding="utf-8")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("QUARTO_")}
    options = {"cwd": sample.root, "env": environment | {"QUARTO_PROJECT_INPUT_FILES": chapter}, "timeout": 120}
    subprocess.run([sys.executable, ASSETS / "prerender.py"], check=True, **options)
    host = ["node", Path(__file__).with_name("engine_host.mjs"), ASSETS / "engine.js", sample.root, chapter]
    found = json.loads(subprocess.run(host, check=True, stdout=subprocess.PIPE, **options).stdout)
    assert "Only this page." in found["markdown"]
    assert found["project"] == str(sample.root)
    assert (sample.root / "_edition.json").is_file()
    assert [path.name for path in sample.root.glob(".quarto/ppalib/html/**/*.txt")] == ["extra.qmd.txt"]
