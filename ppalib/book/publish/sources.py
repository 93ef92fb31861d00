"""Where the book's sources are, and what `_quarto.yml` says of them."""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path

import yaml

from ppalib.book.publish.cells import DIV_FENCE, Cell, is_answer, long_lines, read_cells
from ppalib.book.publish.edition import CHECKOUT, PACKAGED
from ppalib.errors import InputError

ASSETS = Path(__file__).parent / "assets"
FONT = ("stix-two-math.woff2", "stix-two-math-licence.txt")  # in ASSETS, and served beside book.css


@dataclass(frozen=True)
class Chapter:
    """A source file, named from the book's root, and its place in the book."""

    file: str
    part: str = ""
    appendix: bool = False

    @property
    def name(self) -> str:
        return Path(self.file).stem


@dataclass(frozen=True)
class Book:
    """What the route without Quarto takes from `_quarto.yml`."""

    root: Path
    chapters: tuple[Chapter, ...]
    metadata: dict[str, str]
    bibliography: str
    pdf: str
    slides: tuple[Chapter, ...] = ()  # the decks
    student: bool = False  # whether this is the edition without answers

    @property
    def documents(self) -> tuple[Chapter, ...]:
        return self.chapters + self.slides

    def text(self, chapter: Chapter) -> str:
        path = self.root / chapter.file
        if not path.is_file():
            raise InputError(f"{chapter.file} is listed in _quarto.yml but does not exist.")
        return path.read_text(encoding="utf-8-sig")

    def cells(self) -> list[list[Cell]]:
        """The cells of each chapter."""
        notes: dict[str, str] = {}
        for chapter in self.chapters:
            # Quarto joins the chapters for the PDF, where a repeated name would fetch the wrong note.
            for note in re.findall(r"^(\[\^\S+\]):", self.text(chapter), re.MULTILINE):
                if note in notes:
                    raise InputError(f"{chapter.file}: the footnote {note} is also defined in {notes[note]}.")
                notes[note] = chapter.file
        return [read_cells(chapter.file, self.text(chapter)) for chapter in self.chapters]

    def with_code(self) -> dict[str, bool]:
        """The names of the chapters that have a notebook, and whether each has solutions in this edition."""
        return {
            chapter.name: not self.student and any(map(is_answer, DIV_FENCE.findall(self.text(chapter))))
            for chapter, cells in zip(self.chapters, self.cells(), strict=True)
            if any(cell.is_code for cell in cells) and chapter.name != "index"
        }

    def long_lines(self) -> list[str]:
        """One message for each line of code that would not fit its page."""
        return [report for chapter in self.documents for report in long_lines(chapter.file, self.text(chapter))]

    def refuse_long_lines(self) -> None:
        if reports := self.long_lines():
            raise InputError("\n".join([*reports, "Shorten each, or fold its cell with '#| code-fold: true'."]))

    def select(self, names: list[str]) -> tuple[Chapter, ...]:
        """The chapters and decks with these names or paths, in the book's order."""
        wanted = {Path(name).stem for name in names}
        if unknown := wanted - {chapter.name for chapter in self.documents}:
            raise InputError(f"_quarto.yml lists no chapter named {', '.join(sorted(unknown))}.")
        return tuple(chapter for chapter in self.documents if chapter.name in wanted)


def read_book(root: Path | None = None, student: bool = False) -> Book:
    """Read the book in `root`: by default the copy in the wheel, or else the checkout."""
    root = root or (PACKAGED if PACKAGED.is_dir() else CHECKOUT)
    config = yaml.safe_load((root / "_quarto.yml").read_text(encoding="utf-8"))
    book = config["book"]
    chapters = []
    for entry in book["chapters"]:
        if isinstance(entry, str):
            chapters.append(Chapter(entry))
        elif set(entry) == {"part", "chapters"} and not entry["part"].endswith(".qmd"):
            chapters += [Chapter(file, entry["part"]) for file in entry["chapters"]]
        else:
            raise InputError(f"_quarto.yml: expected a file, or a part's title and chapters; found {entry}.")
    chapters += [Chapter(file, "Appendices", appendix=True) for file in book.get("appendices", [])]
    metadata = {key: book[key] for key in ("title", "subtitle", "author") if key in book}
    metadata["lang"] = config["lang"]
    slides = tuple(Chapter(f"slides/{path.name}") for path in sorted(root.glob("slides/*.qmd")))
    return Book(root, tuple(chapters), metadata, config["bibliography"], book["output-file"] + ".pdf", slides, student)


def stage(book: Book, folder: Path) -> None:
    """Copy all that Quarto reads into `folder`, so that nothing is written beside the sources."""
    shutil.copytree(ASSETS, folder / "ppalib/book/publish/assets")
    for file in ("_quarto.yml", "_quarto-student.yml", book.bibliography, *(chapter.file for chapter in book.chapters)):
        if not (book.root / file).is_file():
            raise InputError(f"The book needs {file}, which does not exist.")
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(book.root / file, folder / file)
