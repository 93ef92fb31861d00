"""A wheel carries the book, and builds it away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="git is not on the PATH.")


def run(folder, *command, **options):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def hatch(folder, target):
    run(folder, sys.executable, "-m", "hatchling", "build", "-t", target)
    return next((folder / "dist").iterdir())


@pytest.fixture
def checkout(sample):
    """This package in a repository of its own, with the sample for a book and a download in `data`."""
    root = sample.root
    shutil.copytree(ROOT / "ppalib", root / "ppalib", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "hatch_build.py", ".gitignore", "LICENSE", "README.md"):
        if (ROOT / name).exists():
            shutil.copy(ROOT / name, root)
    (root / "data").mkdir()
    (root / "data/tracked.csv").write_text("1")
    (root / "data/panel.csv").write_text("2")
    run(root, "git", "init")
    run(root, "git", "add", ".")
    run(root, "git", "add", "--force", "data/tracked.csv")
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    run(root, "git", *settings, "commit", "-m", "Sample")
    return root


@pytest.mark.parametrize("through_archive", [False, True])
def test_a_wheel_holds_the_commit_and_only_tracked_data(checkout, tmp_path, through_archive):
    source = checkout
    if through_archive:
        run(tmp_path, sys.executable, "-m", "tarfile", "-e", hatch(checkout, "sdist"), "unpacked")
        source = next((tmp_path / "unpacked").iterdir())
    with zipfile.ZipFile(hatch(source, "wheel")) as wheel:
        book = "ppalib/publish/book/"
        assert [name for name in wheel.namelist() if book + "data" in name] == [book + "data/tracked.csv"]
        assert wheel.read(book + "COMMIT").decode() == run(checkout, "git", "rev-parse", "HEAD")[:10]


def test_a_wheel_builds_the_book_and_writes_nothing_into_itself(checkout, tmp_path):
    site = tmp_path / "site"
    shutil.unpack_archive(hatch(checkout, "wheel"), site, "zip")
    files = set(site.rglob("*"))
    environment = {**os.environ, "PYTHONPATH": str(site), "PATH": "", "PYTHONDONTWRITEBYTECODE": "1"}
    code = "from ppalib.publish import build_book; build_book('out')"
    run(tmp_path, sys.executable, "-c", code, env=environment)
    page = (tmp_path / "out/sec-first.html").read_text(encoding="utf-8")
    assert f"commit {run(checkout, 'git', 'rev-parse', 'HEAD')[:10]}." in page
    assert {path for path in site.rglob("*") if "__pycache__" not in path.parts} == files
