"""How a woven chapter differs for students, who get no ``.answer`` div, and in the PDF."""

import re
from collections.abc import Iterator

from ppalib.book.publish.cells import DIV_FENCE, is_answer, without_listings

_CLOSING = 450  # characters, or about five lines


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
        heading = f"@{exercise}" if exercise and title == "Solution" else title
        moved = f"\n::: {{.at-back}}\n{heading}\n\n{text[start.end() : end.start()]}\n:::"
        text = text[: start.start()] + moved + text[end.end() :]
    return text


def with_closing(text: str) -> str:
    """Put the chapter's last blocks into a div that stays on one page, so that no page gets just a line or two."""
    blanked = without_listings(text)
    fences = [(fence.start(), 1 if fence[1] else -1) for fence in DIV_FENCE.finditer(blanked)]
    # A block starts after a blank line, unless it may belong to a list, a table or a footnote.
    for start in reversed([found.end() for found in re.finditer(r"\n\n(?=[A-Za-z@|]|::: |##)", blanked)]):
        if sum(step for at, step in fences if at < start):
            continue
        tail = text[start:]
        if tail.startswith("#"):  # a heading stays with its text anyway, but not with all of a list
            heading, _, tail = tail.partition("\n")
            return f"{text[:start]}{heading}\n\n::: {{.closing}}\n{tail}\n\n:::\n"
        if len(re.sub(r"(?ms)^::: \{\.folded\}.*?^:::$", "", without_answers(tail))) > _CLOSING:
            return f"{text[:start]}::: {{.closing}}\n{tail}\n\n:::\n"
    return text
