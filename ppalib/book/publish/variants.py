"""How a woven chapter differs for students, who get no ``.answer`` div, and in the PDF."""

import re
from collections.abc import Iterator
from itertools import pairwise

from ppalib.book.publish.cells import DIV_FENCE, is_answer, without_listings

_CLOSING = 450  # characters, or about five lines
_SHORT = 1200  # characters of an exercise that surely fits on a page
_EXERCISE = r":{3,} \{#exr-"


def _answers(text: str) -> Iterator[tuple[re.Match[str], re.Match[str], str]]:
    """The two fences of each outermost answer, and the label of the exercise that it answers, if any."""
    opened: list[re.Match[str]] = []
    exercise = ""
    for fence in DIV_FENCE.finditer(without_listings(text)):
        if fence[1]:
            opened.append(fence)
            exercise = label[1] if (label := re.search(r"#(exr-[\w-]+)", fence[1])) else exercise
        elif opened and is_answer((start := opened.pop())[1]) and not any(is_answer(div[1]) for div in opened):
            yield start, fence, exercise
            exercise = ""


def without_answers(text: str, stand_in: str = "") -> str:
    """The chapter for students, with `stand_in` where each answer was."""
    for start, end, _ in reversed(list(_answers(text))):
        text = f"{text[: start.start()]}\n{stand_in}\n{text[end.end() :]}"
    return text


def answers_at_back(text: str) -> str:
    """Make each answer a div that starts with its heading, and that ``shared.lua`` moves."""
    for start, end, exercise in reversed(list(_answers(text))):
        title = found[1] if (found := re.search(r'title="([^"]*)"', start[1])) else "Solution"
        heading = f"@{exercise}" + f" ({title.lower()})" * (title != "Solution") if exercise else title
        moved = f"\n::: {{.at-back}}\n{heading}\n\n{text[start.end() : end.start()]}\n:::"
        text = text[: start.start()] + moved + text[end.end() :]
    return text


def _outermost(pattern: str, text: str) -> list[re.Match[str]]:
    """The matches that end outside every listing and div."""
    blanked = without_listings(text)
    fences = [(fence.start(), 1 if fence[1] else -1) for fence in DIV_FENCE.finditer(blanked)]
    return [found for found in re.finditer(pattern, blanked) if not sum(by for at, by in fences if at < found.end())]


def _length(blocks: str) -> int:
    """How many characters of `blocks` the page shows."""
    return len(re.sub(r"(?ms)^::: \{\.folded\}.*?^:::$", "", without_answers(blocks)))


def _on_one_page(blocks: str) -> str:
    """A div that breaks only if it is tall. Typst need not measure a short one."""
    return f"::: {{.closing{' .short' * (_length(blocks) < _SHORT and '#exr-' in blocks)}}}\n{blocks}\n\n:::\n\n"


def _with_whole_exercises(text: str) -> str:
    """Keep each exercise on one page with all that follows it: its starter code and the pointer to its answer."""
    cuts = [found.end() for found in _outermost(rf"\n\n(?={_EXERCISE}|##)", text)]
    parts = [text[start:end] for start, end in pairwise([0, *cuts, len(text)])]
    return "".join(_on_one_page(part) if re.match(_EXERCISE, part) else part for part in parts)


def with_closing(text: str) -> str:
    """Keep each exercise on one page, and the chapter's last blocks too, so that no page gets just a line or two."""
    text = _with_whole_exercises(text)
    # A block starts after a blank line, unless it may belong to a list, a table or a footnote.
    for start in reversed([found.end() for found in _outermost(r"\n\n(?=[A-Za-z@|]|::: |##)", text)]):
        tail = text[start:]
        if re.search(r"\{#fig-", without_answers(tail)):  # it fills the page, and could overtake one that floats
            break
        if tail.startswith("#"):  # a heading stays with its text anyway, but not with all of a list
            heading, _, tail = tail.partition("\n")
            return f"{text[:start]}{heading}\n\n{_on_one_page(tail)}"
        if _length(tail) > _CLOSING:
            return text[:start] + _on_one_page(tail)
    return text
