"""Calling Pandoc and Typst, from their wheels, on woven chapters."""

import json
import re
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import pypandoc
import typst

from ppalib.book.publish.sources import ASSETS, Book
from ppalib.errors import InputError

Labels = dict[str, dict[str, str]]  # for each label its "number" and, where known, its "name" and "file"
SHARED = [f"--lua-filter={ASSETS / 'shared.lua'}", "--citeproc"]


def write_plan(book: Book, texts: Sequence[str], folder: Path, known: Labels) -> None:
    """Write what `pandoc` reads into `folder`: the Markdown of each chapter, their list and the metadata.

    A reference to a label that is not in these `texts` must be `known`, and is no link.
    """
    for chapter, text in zip(book.chapters, texts, strict=True):
        (folder / chapter.file).parent.mkdir(parents=True, exist_ok=True)
        (folder / f"{chapter.file}.md").write_text(text, encoding="utf-8", newline="\n")
    plan = {"chapters": [asdict(chapter) for chapter in book.chapters], "known": known}
    metadata = {**book.metadata, "link-citations": True, "pdf": book.pdf, "bibliography": "works.bib"}
    (folder / "works.bib").write_bytes((book.root / book.bibliography).read_bytes())
    (folder / "book.json").write_text(json.dumps(plan), encoding="utf-8")
    (folder / "metadata.json").write_text(json.dumps(metadata), encoding="utf-8")


def pandoc(folder: Path, *arguments: str) -> str:
    """Run Pandoc on no input: the first filter reads the chapters that `book.json` lists."""
    command = [
        pypandoc.get_pandoc_path(),
        "--from=markdown",
        "--metadata-file=metadata.json",
        f"--lua-filter={ASSETS / 'crossref.lua'}",
        "--wrap=none",
        "--fail-if-warnings",
        *arguments,
    ]
    done = subprocess.run(command, cwd=folder, input="", capture_output=True, encoding="utf-8")
    if done.returncode:
        raise InputError(f"The book cannot be set.\n{done.stderr.strip()}")
    return done.stdout


def survey(book: Book, texts: Sequence[str], known: Labels) -> Labels:
    """The labels in the chapters' `texts`, which must have no unsupported construct or unresolved reference."""
    with tempfile.TemporaryDirectory() as scratch:
        write_plan(book, texts, Path(scratch), known)
        return json.loads(pandoc(Path(scratch), "--metadata=survey", "--to=html")) or {}


def write_pdf(folder: Path, template: str, pdf: Path, *arguments: str) -> list[str]:
    """Set the chapters planned in `folder` with a Typst template of `assets`, and return the template's remarks."""
    source = folder / "book.typ"
    options = ["--to=typst-citations", "--syntax-highlighting=idiomatic", f"--template={ASSETS / template}"]
    pandoc(folder, *SHARED, *options, f"--output={source.name}", *arguments)
    try:
        compiler = typst.Compiler(str(source), ignore_system_fonts=True)
        compiler.compile(output=str(pdf))
        return json.loads(compiler.query("<remark>", field="value")) if template == "slides.typ" else []
    except typst.TypstError as error:
        report = error.diagnostic
        line = re.search(r"book\.typ:(\d+)", report)
        before = source.read_text(encoding="utf-8").split("\n")[: int(line[1]) if line else 0]
        files = [text.removeprefix("// source: ") for text in before if text.startswith("// source: ")]
        raise InputError(f"{files[-1] if files else 'The book'}: Typst failed.\n{report}") from None
