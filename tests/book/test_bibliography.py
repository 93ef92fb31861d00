"""The bibliography holds what the book cites, no more, and each entry is whole."""

import re
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
ENTRIES = [
    (key, kind, dict(re.findall(r"^\s*(\w+)\s*=\s*\{(.*)\},?$", body, re.MULTILINE)))
    for kind, key, body in re.findall(
        r"^@(\w+)\{([^,]+),(.*?)^\}", (ROOT / "references.bib").read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )
]
NEEDS = {
    "article": {"journal", "volume"},
    "book": {"publisher"},
    "incollection": {"booktitle", "publisher", "pages"},
    "phdthesis": {"school"},
    "techreport": {"institution"},
    "unpublished": {"note"},
}


def cited():
    pages = [ROOT / "index.qmd", *ROOT.glob("chapters/*.qmd"), *ROOT.glob("slides/*.qmd")]
    prose = "\n".join(re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8")) for page in pages)
    names = set(re.findall(r"(?<!\w)@([A-Za-z][\w-]*\w)", prose))
    return {name for name in names if not re.match("(sec|fig|tbl|eq|exr|prp|thm|lem|rem|def|cor|exm)-", name)}


def test_every_entry_is_cited_and_every_citation_has_one_entry():
    assert sorted(key for key, _, _ in ENTRIES) == sorted(cited())


@pytest.mark.parametrize(("key", "kind", "fields"), ENTRIES, ids=[entry[0] for entry in ENTRIES])
def test_an_entry_says_where_to_find_the_work(key, kind, fields):
    assert {"author", "title", *NEEDS.get(kind, ())} <= fields.keys()
    assert kind in NEEDS or fields.keys() & {"url", "howpublished"}
    assert "number" not in fields or fields["number"] != fields.get("pages")


def test_the_paper_needs_no_letter_after_its_year():
    """A letter appears only where both works are cited, so the paper's name would differ from page to page."""
    works = Counter((fields["author"], fields.get("year")) for _, _, fields in ENTRIES)
    assert works["Chatziandreou, Konstantinos and Karbach, Sven", "2026"] == 1
