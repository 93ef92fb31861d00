"""Calling Pandoc and Typst, from their wheels, on woven chapters."""

import json
import re
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path

import pypandoc
import typst

from ppalib.book.publish.sources import ASSETS, Book, Chapter
from ppalib.errors import InputError
from ppalib.support.cache import cached_bytes, digest

Labels = dict[str, dict[str, str]]  # for each label its "number" and, where known, its "name" and "file"
SHARED = [*(f"--lua-filter={ASSETS / name}" for name in ("words.lua", "shared.lua")), "--citeproc"]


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
        *("+RTS", "-A32m", "-O256m", "-RTS"),  # with more room, Pandoc spends far less time collecting garbage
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


@cache
def _tools() -> tuple[object, ...]:
    files = sorted([*ASSETS.parent.glob("*.py"), *ASSETS.glob("*.lua"), *ASSETS.glob("*.typ")])
    return digest(files), pypandoc.__version__, version("typst")


def kept(book: Book, parts: Sequence[object], make: Callable[[], bytes]) -> bytes:
    """What `make` gives, or gave in an earlier build for the same `parts`, metadata, bibliography and tools."""
    key = [*parts, book.metadata, (book.root / book.bibliography).read_bytes(), _tools()]
    return cached_bytes(key, make)


def mentioned(known: Labels, text: str) -> Labels:
    """Those of the labels that `text` may refer to."""
    lower = text.lower()
    return {label: dict(sorted(known[label].items())) for label in sorted(known) if f"@{label.lower()}" in lower}


def convert_alone(book: Book, chapter: Chapter, text: str, known: Labels, *arguments: str) -> str:
    """Run Pandoc on one chapter's `text`, among the titles of the others, which are there to be counted.

    The result is kept, since an edit seldom touches more than one chapter.
    """
    texts = [text if other == chapter else book.text(other).strip().partition("\n")[0] for other in book.chapters]
    known = mentioned(known, text)

    def convert() -> bytes:
        with tempfile.TemporaryDirectory() as scratch:
            write_plan(book, texts, Path(scratch), known)
            return pandoc(Path(scratch), *arguments).encode()

    return kept(book, [texts, book.chapters, known, arguments], convert).decode()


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
