"""An installed ppalib carries the book, and works away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest
import yaml
from nbclient import NotebookClient

ROOT = Path(__file__).parents[3]
BOOK = "ppalib/book/publish/packaged/"
CHAPTER = """# Rows {#sec-rows}

::: {.content-visible when-format="html"}
```{python}
from IPython.display import HTML

HTML("<b>" + open("data/paper/rows.csv").read().split()[1] + " rows</b>")
```
:::
"""

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="git is not on the PATH.")


def run(folder, *command, **options):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def hatch(folder, target, out):
    run(folder, sys.executable, "-m", "hatchling", "build", "-t", target, "-d", out)
    return next(out.iterdir())


def install(source, site):
    """Install with pip, which asks no registry: the dependencies are those of this environment."""
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-compile", "--disable-pip-version-check"]
    run(site.parent, sys.executable, "-m", "pip", "install", *offline, "--target", site, source)
    return site


def package(site):
    paths = (path for path in (site / "ppalib").rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(site).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture(scope="module")
def checkout(tmp_path_factory, copy_sample):
    """This package in a repository of its own, with one short chapter for a book and a download in `data`."""
    root = copy_sample(tmp_path_factory.mktemp("checkout") / "sample").root
    config = yaml.safe_load((root / "_quarto.yml").read_text(encoding="utf-8"))
    config["book"] |= {"chapters": ["chapters/rows.qmd"], "appendices": []}
    (root / "_quarto.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    (root / "chapters/rows.qmd").write_text(CHAPTER)
    (root / "slides/talk.qmd").write_text("# A talk {.unnumbered}\n")
    shutil.copytree(ROOT / "ppalib", root / "ppalib", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "hatch_build.py", ".gitignore", "LICENSE", "README.md"):
        shutil.copy(ROOT / name, root)
    (root / "data/panel.csv").write_text("2")
    run(root, "git", "init")
    run(root, "git", "add", ".")
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    run(root, "git", *settings, "commit", "-m", "Sample")
    return root


@pytest.fixture(scope="module")
def wheel(checkout):
    return hatch(checkout, "wheel", checkout.parent / "wheel")


@pytest.fixture(scope="module")
def shipped(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {name: archive.read(name) for name in archive.namelist() if name.startswith("ppalib/")}


@pytest.fixture(scope="module")
def site(wheel, tmp_path_factory):
    return install(wheel, tmp_path_factory.mktemp("installed") / "site")


@pytest.fixture(scope="module")
def environment(site):
    settings = {"PYTHONPATH": str(site), "PATH": "", "PPALIB_DATA": "", "PPALIB_CACHE": str(site.parent / "cache")}
    return {**os.environ, **settings}


@pytest.fixture(scope="module")
def ppalib(site, environment):
    (command,) = site.glob("*/ppalib*" if os.name == "nt" else "bin/ppalib")
    return lambda *arguments: run(site.parent, command, *arguments, env=environment)


@pytest.fixture(scope="module")
def out(site, ppalib):
    ppalib("book", "--out", "out")
    return site.parent / "out"


def test_a_wheel_holds_the_commit_and_only_tracked_data(checkout, shipped):
    data = {name.removeprefix(BOOK) for name in shipped if name.startswith(BOOK + "data")}
    assert data == {"data/paper/rows.csv", "data/contracts/short.toml"}
    assert shipped[BOOK + "COMMIT"].decode() == run(checkout, "git", "rev-parse", "HEAD")[:10]


def test_a_git_url_installs_the_same_files(checkout, shipped, tmp_path):
    """So what the tests below show of the wheel holds for it too."""
    assert package(install(f"git+{checkout.as_uri()}", tmp_path / "site")) == shipped


def test_a_source_archive_gives_the_same_files(checkout, shipped, tmp_path):
    run(tmp_path, sys.executable, "-m", "tarfile", "-e", hatch(checkout, "sdist", tmp_path / "sdist"), "unpacked")
    shutil.unpack_archive(hatch(next((tmp_path / "unpacked").iterdir()), "wheel", tmp_path / "wheel"), tmp_path, "zip")
    assert package(tmp_path) == shipped


def test_it_prices_and_hedges(site, ppalib):
    options = [site / BOOK / "data/contracts/short.toml", "--paths", "1000"]
    price = json.loads(ppalib("price", *options, "--json"))
    assert 0 < price["fair_strike"] < price["baseload"]
    assert "Unhedged" in ppalib("hedge", *options, "--claims", "swaps")


def test_it_builds_the_book_and_writes_nothing_into_itself(checkout, shipped, site, out):
    page = (out / "sec-rows.html").read_text(encoding="utf-8")
    assert f"commit {run(checkout, 'git', 'rev-parse', 'HEAD')[:10]}." in page
    assert (out / "slides/talk.pdf").is_file()
    assert package(site) == shipped


def test_a_notebook_runs_in_an_empty_folder_without_the_book_extra(out, environment, tmp_path):
    notebook = nbformat.read(out / "notebooks/rows.ipynb", as_version=4)
    hide = "import sys\nsys.modules.update(dict.fromkeys(['nbclient', 'nbformat', 'pypandoc', 'typst', 'yaml']))"
    notebook.cells.insert(0, nbformat.v4.new_code_cell(hide))
    client = NotebookClient(notebook)
    client.km = client.create_kernel_manager()
    client.km.kernel_spec_manager.kernel_dirs = []  # so the kernel is this interpreter's
    client.execute(cwd=str(tmp_path), env=environment, cleanup_kc=True)
    shown = str([cell.get("outputs") for cell in notebook.cells])
    assert "<b>90 rows</b>" in shown
    assert "Shipped fits and statistics" in shown
    assert not list(tmp_path.iterdir())
