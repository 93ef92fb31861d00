"""The course plan and its decks agree with each other and with the chapters."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BOOK = "\n".join(path.read_text(encoding="utf-8") for path in ROOT.glob("chapters/*.qmd"))
PLAN = re.findall(r"^\| .*\| \d+\. .*$", (ROOT / "chapters" / "teaching.qmd").read_text(encoding="utf-8"), re.MULTILINE)


@pytest.mark.parametrize("week", range(1, 7))
def test_a_deck_holds_its_weeks_lectures_reading_and_exercises(week):
    deck = (ROOT / "slides" / f"week-{week}.qmd").read_text(encoding="utf-8")
    planned = "\n".join(PLAN[2 * week - 2 : 2 * week])
    assert re.findall(r"^## Lecture (\d+):", deck, re.MULTILINE) == re.findall(r"\| (\d+)\. ", planned)
    assert set(re.findall(r"@[\w-]+", planned)) <= set(re.findall(r"@[\w-]+", deck))
    assert f"slides/week-{week}.pdf" in planned
    shown = set(re.findall(r"{{< embed (\S+) >}}", deck))
    assert shown and shown - set(re.findall(r"^#\| label: (\S+)", BOOK, re.MULTILINE)) == set()
    assert set(re.findall(r"@((?:sec|exr)-[\w-]+)", deck)) - set(re.findall(r"{#([\w-]+)", BOOK)) == set()
