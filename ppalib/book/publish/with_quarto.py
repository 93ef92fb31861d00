"""The book's native route. ``assets/engine.js`` has `weave` run the chapters, and hands each to `quarto render`."""

import json
import os
import re
import shutil
import subprocess
import sys
import warnings
from collections.abc import Collection, Generator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ppalib.book.publish.delivery import claim, claimed, remove
from ppalib.book.publish.edition import write_edition
from ppalib.book.publish.execute import fixed_folders
from ppalib.book.publish.materials import Materials, check, labels, run, side_by_side
from ppalib.book.publish.messages import WARNING
from ppalib.book.publish.sources import ASSETS, FONT, Book, Chapter, read_book, stage
from ppalib.book.publish.typeset import Labels
from ppalib.book.publish.weave import PLOTS
from ppalib.data import data_folder
from ppalib.errors import InputError
from ppalib.support.progress import progress

_WOVEN = ".quarto/ppalib"  # engine.js reads here
_SOURCES = "PPALIB_BOOK_SOURCES"  # the book's root, if Quarto renders a copy
_LABELS = "_labels.json"  # in that copy, from the check that came before Quarto started
_UNRESOLVED = re.compile(r"Unable to resolve crossref|citation \S+ not found|Could not convert TeX math")
_STEP = re.compile(r"\[ *\d+/\d+\] (.*)")


def _names_titles(book: Book, chapter: Chapter) -> bool:
    """Whether Quarto would print the title of a section that this chapter refers to, as if it had no number."""
    return bool(re.match(r"(?s)\s*# [^\n]*\.unnumbered.*@sec-", book.text(chapter)))


def _with_numbers(text: str, known: Labels) -> str:
    def link(found: re.Match[str]) -> str:
        target = known.get(label := found[1] or found[2], {})
        return f"[{target['name']}\xa0{target['number']}](/{target['file']}#{label})" if "name" in target else found[0]

    return re.sub(r"\[@(sec-[\w-]*\w)\]|(?<![\w\[-])@(sec-[\w-]*\w)", link, text)


def _write_chapter(materials: Materials, chapter: Chapter, folder: Path) -> None:
    for form in ("html", "typst"):
        text = materials.markdown(chapter, folder, form == "typst")
        text = re.sub(rf'(?<=[("]){PLOTS}/', "../" * chapter.file.count("/") + f"{PLOTS}/", text)
        if form == "html" and _names_titles(materials.book, chapter):
            text = _with_numbers(text, materials.known)
        path = folder / _WOVEN / form / f"{chapter.file}.txt"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="\n")


def _checked(book: Book, chosen: Sequence[Chapter], folder: Path) -> Labels:
    """The book's labels, if the `chosen` chapters need them. Only in the whole book is every fault an error."""
    if _SOURCES in os.environ:
        return json.loads((folder / _LABELS).read_text(encoding="utf-8"))
    if len(chosen) == len(book.chapters):
        return check(book)
    for report in replace(book, chapters=tuple(chosen), slides=()).long_lines():
        warnings.warn(report, stacklevel=1)
    return labels(book) if any(_names_titles(book, chapter) for chapter in chosen) else {}


def weave(folder: Path, files: Collection[str], student: bool) -> Generator[str, None, None]:
    """Run and weave the `files` (or all) that Quarto renders in `folder`, and yield each as soon as it is ready.

    Only the whole book gets notebooks and slides. Its last chapter waits for those, so that their faults stop Quarto.
    """
    book = read_book(Path(os.environ.get(_SOURCES, folder)), student)
    chosen = [chapter for chapter in book.chapters if chapter.file in files or not files]
    materials, whole = Materials(book, _checked(book, chosen, folder), {}), len(chosen) == len(book.chapters)
    for old in (_WOVEN, PLOTS):
        shutil.rmtree(folder / old, ignore_errors=True)
    write_edition(folder, book.with_code(), book.student)
    extras = folder / _WOVEN / "extras"
    beside_css = extras / "ppalib/book/publish/assets"
    beside_css.mkdir(parents=True)
    for name in FONT:
        shutil.copyfile(ASSETS / name, beside_css / name)
    with closing(run(book, book.documents if whole else chosen)) as runs:
        for chapter, result in runs:
            materials.runs[chapter] = result
            if chapter in chosen:
                _write_chapter(materials, chapter, folder)
            if chapter in chosen[:-1]:
                yield chapter.file
    side_by_side(materials.extras(extras) if whole else [])
    yield from (chapter.file for chapter in chosen[-1:])


def finish(root: Path, out: Path, whole: bool) -> None:
    """Add to what Quarto wrote into `out` the files that it does not know of.

    They are listed there, so that a student edition can replace the full one without leaving an answer behind.
    """
    extras = root / _WOVEN / "extras"
    added = {path.relative_to(extras).as_posix(): path for path in extras.rglob("*") if path.is_file()}
    added |= {f"{PLOTS}/{path.name}": path for path in root.glob(f"{PLOTS}/*")}
    if whole:  # Quarto has not cleared the folder if it was told `--no-clean`
        remove(out, {name for name in claimed(out) if name.startswith((PLOTS, "notebooks/", "slides/"))})
    for name, path in added.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, out / name)
    pages = [Path(chapter.file).with_suffix(".html").as_posix() for chapter in read_book(root).chapters]
    claim(out, [*added, *pages, "search.json"])


def render(book: Book, known: Labels, folder: Path, quarto: str) -> None:
    """Render the checked book, whose labels are `known`, into ``_book`` in the empty `folder` with `quarto`."""
    stage(book, folder)
    (folder / _LABELS).write_text(json.dumps(known), encoding="utf-8")
    settings = {"QUARTO_PYTHON": sys.executable, "QUARTO_PROFILE": "student" * book.student, _SOURCES: str(book.root)}
    log: list[str] = []
    with (
        subprocess.Popen(
            [quarto, "render"],
            cwd=folder,
            env=os.environ | fixed_folders(data_folder()) | settings,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as process,
        progress(len(book.chapters), "Quarto", "chapters") as bar,
    ):
        for line in process.stdout or ():
            log.append(re.sub(r"\x1b\[[0-9;]*m", "", line).strip())
            if _STEP.match(log[-1]):
                bar.update()
            elif log[-1].startswith(WARNING):
                warnings.warn(log[-1].removeprefix(WARNING), stacklevel=1)
    unresolved = [line for line in log if _UNRESOLVED.search(line)]
    if process.returncode or unresolved:
        reached = [step[1] for line in log if (step := _STEP.match(line))]
        where = f" at or after {reached[-1]}" if reached and not unresolved else ""
        raise InputError("\n".join([f"Quarto failed{where}.", *(unresolved or log[-60:])]))
