"""A chapter's source as a list of prose and code cells."""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from ppalib.errors import InputError

INLINE = re.compile(r"(?<!`)`\{python\}[ \t]([^`]+)`")
_FENCED = re.compile(r"^([ \t]*)(`{3,})([^`\n]*)\n(.*?)^[ \t]*\2`*[ \t]*$", re.MULTILINE | re.DOTALL)
DIV_FENCE = re.compile(r"^[ \t]*:{3,}[ \t]*(.*?)[ \t]*$", re.MULTILINE)
LINE_LIMIT = 76  # characters of code that fit the page on both routes, and the PDF
_TEXT_OPTIONS = ("label", "fig-cap", "fig-alt", "tbl-cap")
_SWITCHES = {
    "echo": (True, False),
    "include": (True, False),
    "code-fold": (True, False, "show"),
    "output": (True, False, "asis"),
}


@dataclass(frozen=True)
class Cell:
    """A stretch of prose or a Python cell, with the file and line where it starts."""

    file: str
    line: int
    source: str
    is_code: bool = False
    options: dict[str, Any] = field(default_factory=dict)
    divs: tuple[str, ...] = ()  # the attributes of each div around a Python cell

    @property
    def html_only(self) -> bool:
        return any('when-format="html"' in div for div in self.divs)

    @property
    def in_answer(self) -> bool:
        return any(map(is_answer, self.divs))

    @property
    def place(self) -> str:
        kind = f"cell {self.options.get('label', '')}".strip() if self.is_code else "prose"
        return f"{self.file}, {kind} at line {self.line}"

    @property
    def code(self) -> str:
        """What the kernel runs. For prose, that displays each inline expression in turn."""
        if self.is_code:
            # A closing semicolon hides the last value only if the kernel keeps a history; nbval's does not.
            quiet = re.search(r";(  # .*)?\Z", self.source)
            return self.source + "\npass" if quiet else self.source
        return "\n".join(f"display(({expression.strip()}))" for expression in INLINE.findall(self.source))


def is_answer(attributes: str) -> bool:
    """Whether a div with these attributes has the class ``answer``."""
    return "answer" in (word.removeprefix(".") for word in re.sub(r'"[^"]*"|[{}]', " ", attributes).split())


def without_listings(text: str) -> str:
    """`text` with its fenced code blanked out, and all else in its place."""
    return _FENCED.sub(lambda block: re.sub(".", " ", block[0]), text)


def long_lines(file: str, text: str) -> list[str]:
    """One message for each line of code that is too long and shows without unfolding."""
    reports = []
    for block in _FENCED.finditer(text):
        indent, _, language, body = block.groups()
        first = text.count("\n", 0, block.start()) + 1
        options = _code_cell(file, first, body, ()).options if language.strip() == "{python}" else {}
        if options.get("echo", True) and options.get("include", True) and options.get("code-fold") is not True:
            for number, line in enumerate(body.split("\n"), first + 1):
                if (length := len(line.removeprefix(indent))) > LINE_LIMIT and not line.startswith("#|"):
                    reports.append(f"{file}, line {number}: {length} characters of code, but {LINE_LIMIT} fit.")
    return reports


def _open_divs(text: str) -> tuple[str, ...]:
    """The attributes of the divs that are still open at the end of `text`."""
    divs: tuple[str, ...] = ()
    for attributes in DIV_FENCE.findall(_FENCED.sub("", text)):
        divs = (*divs, attributes) if attributes else divs[:-1]
    return divs


def _code_cell(file: str, line: int, body: str, divs: tuple[str, ...]) -> Cell:
    lines = body.strip("\n").splitlines()
    count = next((i for i, text in enumerate(lines) if not text.startswith("#|")), len(lines))
    where = f"{file}, cell at line {line}"
    try:
        options = yaml.safe_load("\n".join(text[2:].removeprefix(" ") for text in lines[:count])) or {}
    except yaml.YAMLError as error:
        raise InputError(f"{where}: the options are not YAML. {error}") from None
    if not isinstance(options, dict):
        raise InputError(f"{where}: write each option as '#| name: value'.")
    for key, value in options.items():
        if not (isinstance(value, str) if key in _TEXT_OPTIONS else value in _SWITCHES.get(key, ())):
            raise InputError(f"{where}: unsupported cell option '{key}: {value}'.")
        if INLINE.search(str(value)):
            raise InputError(f"{where}: an inline expression is unsupported in {key}.")
    for kind in ("fig", "tbl"):
        if options.get("label", "").startswith(f"{kind}-") != (f"{kind}-cap" in options):
            raise InputError(f"{where}: a {kind}- label and {kind}-cap must come together.")
    return Cell(file, line, "\n".join(lines[count:]).strip("\n"), True, options, divs)


def read_cells(file: str, text: str) -> list[Cell]:
    """Split the text of a `.qmd` file at its Python cells. `file` names it in errors."""

    def line(position: int) -> int:
        return text.count("\n", 0, position) + 1

    if text.startswith("---"):
        raise InputError(f"{file}: front matter is unsupported; start with '# Title'.")
    fences = DIV_FENCE.findall(_FENCED.sub("", text))
    if 2 * fences.count("") != len(fences):
        raise InputError(f"{file}: the ::: fences that open and close divs do not pair up.")
    cells, start = [], 0
    for block in _FENCED.finditer(text):
        indent, _, language, body = block.groups()
        if not re.match(r"\s*\{\w", language):
            continue  # a listing, which is not run
        if indent or language.strip() != "{python}":
            raise InputError(f"{file}, line {line(block.start())}: only unindented {{python}} cells can run.")
        cells.append(Cell(file, line(start), text[start : block.start()]))
        cells.append(_code_cell(file, line(block.start()), body, _open_divs(text[: block.start()])))
        start = block.end()
    return [*cells, Cell(file, line(start), text[start:])]
