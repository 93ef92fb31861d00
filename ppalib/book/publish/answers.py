"""The ``.answer`` divs of a chapter, which students do not get and the PDF sets at its back."""

import re
from collections.abc import Iterator

from ppalib.book.publish.cells import DIV_FENCE, is_answer, without_listings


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
    """The chapter for the PDF: each answer is a div that starts with its heading, which ``shared.lua`` moves."""
    for start, end, exercise in reversed(list(_answers(text))):
        title = found[1] if (found := re.search(r'title="([^"]*)"', start[1])) else "Solution"
        heading = f"@{exercise}" if exercise and title == "Solution" else title
        moved = f"\n::: {{.at-back}}\n{heading}\n\n{text[start.end() : end.start()]}\n:::"
        text = text[: start.start()] + moved + text[end.end() :]
    return text
