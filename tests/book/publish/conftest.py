import shutil
from pathlib import Path

import pytest
import yaml

from ppalib.book.publish.sources import read_book

ROOT = Path(__file__).parents[3]


def _copy_sample(folder):
    """The sample's chapters under the real book's configuration, so that this is tested too."""
    shutil.copytree(Path(__file__).parent / "sample", folder)
    shutil.copy(ROOT / "chapters/references.qmd", folder / "chapters")
    shutil.copy(ROOT / "_quarto-student.yml", folder)
    config = yaml.safe_load((ROOT / "_quarto.yml").read_text(encoding="utf-8"))
    part = {"part": "Arithmetic", "chapters": ["chapters/first.qmd", "chapters/second.qmd"]}
    config["book"]["chapters"] = ["index.qmd", part, "chapters/references.qmd"]
    config["book"]["appendices"] = ["chapters/extra.qmd"]
    (folder / "_quarto.yml").write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")
    return read_book(folder)


@pytest.fixture(scope="session")
def copy_sample():
    return _copy_sample


@pytest.fixture
def sample(tmp_path, monkeypatch):
    monkeypatch.setenv("PPALIB_DATA", "")
    return _copy_sample(tmp_path / "sample")
