"""A kept result is served while nothing that it rests on has changed, and never after."""

import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
import yaml
from pypdf import PdfReader

from ppalib.book.publish import delivery, results, typeset
from ppalib.book.publish.build import build, preview
from ppalib.book.publish.cells import read_cells
from ppalib.book.publish.references import write_references
from ppalib.errors import InputError

# Each run leaves a mark in a file outside the book.
CHAPTER = """# Extra {#sec-extra}

Some words.

```{python}
import os
from pathlib import Path

with open(os.environ["RUNS"], "a") as marks:
    marks.write("x")
number = 1
```

It is `{python} number`.
"""


@pytest.fixture
def runs(sample, tmp_path, monkeypatch):
    """Tells how often a chapter has run."""
    marks = tmp_path / "runs"
    marks.touch()
    monkeypatch.setenv("RUNS", str(marks))
    monkeypatch.setenv("PPALIB_CACHE", str(tmp_path / "cache"))
    (sample.root / "chapters/extra.qmd").write_text(CHAPTER)
    return lambda: len(marks.read_text())


@pytest.fixture
def library(tmp_path, monkeypatch):
    """A copy of ppalib for the kernels to import."""
    copy = shutil.copytree(results.LIBRARY, tmp_path / "site/ppalib", ignore=shutil.ignore_patterns("*.nb[ic]"))
    monkeypatch.setattr(results, "LIBRARY", copy.resolve())
    return copy


def value(book, code="number", data=None):
    cells = read_cells("chapters/extra.qmd", CHAPTER.replace("number = 1", f"number = 1\nnumber = {code}"))
    (executed,) = results.results([cells], book.root, data)
    return executed.cells[-1].outputs[0].data["text/plain"]


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_one_run_serves_an_edit_of_prose_and_the_references(sample, runs, tmp_path, capfd):
    preview(sample, ["extra"], tmp_path / "out")
    edited = CHAPTER.replace("Some words", "Other words").replace("import os", "#| code-fold: true\nimport os")
    (sample.root / "chapters/extra.qmd").write_text(edited)
    preview(sample, ["extra"], tmp_path / "out")
    write_references(sample, sample.select(["extra"]))
    assert runs() == 1
    for file in ("sec-extra.html", "notebooks/extra.ipynb"):
        assert "Other words" in (tmp_path / "out" / file).read_text(encoding="utf-8")
    assert "encryption" not in capfd.readouterr().err


def test_a_changed_cell_runs_again(sample, runs):
    assert [value(sample, code) for code in ("2", "3", "2")] == ["2", "3", "2"]
    assert runs() == 2


@pytest.mark.parametrize(
    ("file", "code"),
    [
        ("pricing/planted.py", "__import__('ppalib.pricing.planted').pricing.planted.x"),
        ("book/planted.py", "__import__('ppalib.book.planted').book.planted.x"),
        ("shipped/planted.txt", "int(Path(__import__('ppalib').__path__[0], 'shipped/planted.txt').read_text()[4:])"),
    ],
)
def test_a_changed_library_runs_again(sample, runs, library, file, code):
    for number in ("5", "77"):
        (library / file).write_text(f"x = {number}")
        assert value(sample, code) == number
    (library / "book/unused.py").write_text("x = 1")
    value(sample, code)
    assert runs() == 2


def test_changed_data_runs_again_though_its_size_and_time_stay(sample, runs, tmp_path):
    observed = tmp_path / "observed"
    observed.mkdir()
    code = "int(Path('data/n').read_text() + Path(os.environ['PPALIB_DATA'] or 'data', 'n').read_text())"
    for own, hours, data in [("1", "2", observed), ("1", "3", observed), ("4", "3", observed), ("4", "4", None)]:
        for path, text in ((sample.root / "data/n", own), (observed / "n", hours)):
            path.write_text(text)
            os.utime(path, (0, 0))
        assert value(sample, code, data) == own + hours


def test_a_result_is_not_kept_if_its_inputs_changed_while_it_ran(sample, runs):
    file = sample.root / "data/n"
    for _ in range(2):
        file.write_text("1")
        value(sample, f"Path({str(file)!r}).write_text('2')")
    assert runs() == 2


def test_a_damaged_result_or_no_cache_runs_again(sample, runs, tmp_path, monkeypatch):
    value(sample)
    (kept,) = (tmp_path / "cache").rglob("*.gz")
    kept.write_bytes(kept.read_bytes()[:-9])
    assert value(sample) == "1"
    monkeypatch.setenv("PPALIB_NO_CACHE", "1")
    assert (value(sample), runs()) == ("1", 3)


@pytest.mark.parametrize("error", [InputError, KeyboardInterrupt])
def test_a_stopped_build_leaves_the_last_book_and_keeps_no_half_result(sample, runs, tmp_path, monkeypatch, error):
    def interrupt_while_running(jobs):
        while not runs() and not all(job.done() for job in jobs):
            time.sleep(0.01)
        raise KeyboardInterrupt

    chapter, out = sample.root / "chapters/extra.qmd", tmp_path / "out"
    chapter.write_text("# Extra {#sec-extra}\n\nThe last book.\n")
    preview(sample, ["extra"], out)
    before = files(out)
    ending = "1 / 0" if error is InputError else "__import__('time').sleep(2)"
    chapter.write_text(CHAPTER.replace("number = 1", f"number = 1\n{ending}"))
    if error is KeyboardInterrupt:
        monkeypatch.setattr(results, "as_completed", interrupt_while_running)
    with pytest.raises(error):
        preview(sample, ["extra"], out)
    assert files(out) == before
    assert not list((tmp_path / "cache").rglob("*.gz"))


@pytest.mark.parametrize(
    ("owner", "step", "left"),
    [(os, "chmod", {"a": "old", "b": "old"}), (Path, "replace", {"a": "new", "c": "new"})],
    ids=["copying", "renaming"],
)
def test_an_interrupted_delivery_leaves_one_whole_book(tmp_path, monkeypatch, owner, step, left):
    out = tmp_path / "out"
    out.mkdir()
    for edition, names in (("old", "ab"), ("new", "ac")):
        (tmp_path / edition).mkdir()
        for name in names:
            (tmp_path / edition / name).write_text(edition)
    delivery.deliver(tmp_path / "old", out)
    real = getattr(owner, step)

    def interrupt(*arguments, **options):
        monkeypatch.setattr(owner, step, real)
        real(*arguments, **options)
        raise KeyboardInterrupt

    monkeypatch.setattr(owner, step, interrupt)
    with pytest.raises(KeyboardInterrupt):
        delivery.deliver(tmp_path / "new", out)
    assert {path.name: path.read_text() for path in out.glob("[a-z]*")} == left


@pytest.mark.skipif(not shutil.which("quarto"), reason="Quarto is not on the PATH.")
def test_plain_quarto_shares_the_results_whatever_freeze_says(sample, runs, tmp_path):
    config = yaml.safe_load((sample.root / "_quarto.yml").read_text(encoding="utf-8"))
    config["book"] |= {"chapters": ["index.qmd"]}
    (sample.root / "index.qmd").write_text("# Preface {.unnumbered}\n")
    shutil.rmtree(sample.root / "slides")
    shutil.copytree(results.LIBRARY / "book/publish/assets", sample.root / "ppalib/book/publish/assets")

    def render(freeze, *arguments):
        (sample.root / "_quarto.yml").write_text(yaml.safe_dump(config | {"execute": {"freeze": freeze}}))
        environment = os.environ | {"QUARTO_PYTHON": sys.executable}
        return subprocess.run(["quarto", "render", *arguments], cwd=sample.root, env=environment, capture_output=True)

    assert render("auto").returncode == 0
    preview(sample, ["extra"], tmp_path / "out")
    assert runs() == 1
    (sample.root / "data/n").write_text("1")
    assert render("auto", "chapters/extra.qmd", "--to=html").returncode == 0
    assert runs() == 2
    assert (sample.root / "_book/notebooks/extra.ipynb").is_file()
    assert b"does not take `freeze: true`" in render(True).stderr

    # Quarto has set the preface by the time the appendix fails.
    before = files(sample.root / "_book")
    (sample.root / "index.qmd").write_text("# Preface {.unnumbered}\n\nNew words.\n")
    (sample.root / "chapters/extra.qmd").write_text(CHAPTER.replace("number = 1", "number = 1 / 0"))
    failed = render("auto", "--no-clean")
    assert failed.returncode and b"chapters/extra.qmd, cell at line 5 failed" in failed.stderr
    assert files(sample.root / "_book") == before


def test_an_edit_sets_again_only_the_notebook_and_the_deck_that_it_touches(sample, tmp_path, monkeypatch):
    monkeypatch.setenv("PPALIB_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("PPALIB_NO_CACHE", raising=False)
    monkeypatch.setenv("PATH", "")
    calls, real = [], typeset.pandoc
    monkeypatch.setattr(typeset, "pandoc", lambda *arguments: calls.append(" ".join(arguments[1:])) or real(*arguments))

    def rebuild(file, old, new):
        text = (sample.root / file).read_text(encoding="utf-8")
        assert old in text
        (sample.root / file).write_text(text.replace(old, new), encoding="utf-8")
        calls.clear()
        build(sample, tmp_path / "out")
        deck = "".join(page.extract_text() for page in PdfReader(tmp_path / "out/slides/talk.pdf").pages)
        return [sum(word in call for call in calls) for word in ("survey", "notebook.lua", "slides.typ")], deck

    assert rebuild("index.qmd", "", "")[0] == [5, 3, 1]
    assert rebuild("chapters/first.qmd", "Multiply it", "Times it")[0] == [1, 1, 0]
    assert "1981" not in rebuild("references.bib", "{1981}", "{1979}")[1]
    # A new figure ahead of the embedded one changes the deck's number for it, though not its text.
    figure = "```{python}\n#| label: fig-new\n#| fig-cap: A\nimport matplotlib.pyplot as plt\nplt.plot([1]);\n```\n\n"
    assert re.search(r"Figure\s1\.2", rebuild("chapters/first.qmd", "## Sums", f"{figure}## Sums")[1])
