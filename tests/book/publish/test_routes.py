"""The sample book, built by each route, must read the same."""

import json
import re
import shutil
from functools import cache
from html import unescape

import nbformat
import pytest
from pypdf import PdfReader
from tests.book.publish.faults import faults

import ppalib
from ppalib.book.publish.build import build
from ppalib.data import describe_data

NOTEBOOKS = {"first": ["first", "first-solutions"], "second": ["second"], "extra": []}
REFERENCES = (
    "Recall Section 1.1, Equation 1.2, Table 1.1, Table 1.2, Figure 1.1, Definition 1.1, Proposition 1.1, "
    "Theorem 1.1, Lemma 1.1, Remark 1.1 and Exercise 1.1, and look ahead to Appendix A and Equation A.1."
)


def squeeze(text):
    """Drop spaces and hyphens, which depend on where lines break."""
    return re.sub(r"[\s\xad-]", "", text)


def markup(page):
    return re.sub(r"<(script|style)\b[^>]*>[^<].*?</\1>", "", page.read_text(encoding="utf-8"), flags=re.S)


@pytest.fixture(scope="module", params=["pandoc", "quarto"])
def out(request, tmp_path_factory, copy_sample):
    if request.param == "quarto" and not shutil.which("quarto"):
        pytest.skip("Quarto is not on the PATH.")
    folder = tmp_path_factory.mktemp(request.param)
    # A kernel of the usual name that cannot start: the build must use this interpreter.
    kernel = folder / "jupyter/kernels/python3"
    kernel.mkdir(parents=True)
    spec = {"argv": ["no-such-python"], "display_name": "Other", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JUPYTER_PATH", str(folder / "jupyter"))
        patch.setenv("PPALIB_DATA", "")
        if request.param == "pandoc":
            patch.setenv("PATH", "")
        build(copy_sample(folder / "sample"), folder / "out")
        yield folder / "out"


@pytest.fixture(params=["html", "pdf"])
def text(request, out):
    return read(out, request.param)


@cache
def read(out, form):
    if form == "pdf":
        return squeeze("".join(page.extract_text() for page in PdfReader(out / "ppalib.pdf").pages))
    return squeeze("".join(unescape(re.sub("<[^>]*>", "", markup(page))) for page in out.rglob("*.html")))


@pytest.mark.parametrize(
    "phrase",
    [
        REFERENCES,
        "An appendix counts with letters, unlike Equation 2.1.",
        "See Proposition A.1 and Remark A.1.",
        "Proposition 1.1 (No square is negative)",
        "(1.3)",
        "Square 7 numbers.",
        "The squares add up to 91.0, as Equation 1.1 says",
        "That makes 144 in all.",
        "total 91",
        "This follows Stein (1981)",
        "The Annals of Statistics",
        "The first chapter’s note.",
        "The second chapter’s note.",
        "Figure 1.1: Squares grow fast. The hours are a simulated stand-in. "
        "To use observed data, set PPALIB_DATA or pass --data.",
        "Simulated hours.",
        "Arithmetic",
    ],
)
def test_the_book_says(text, phrase):
    assert squeeze(phrase).lower() in text.lower()


def test_the_book_states_its_edition(text):
    assert re.search(rf"ppalib{ppalib.__version__},commit([0-9a-f]{{10}}|unknown)", text)
    assert squeeze(describe_data()) in text


def test_hidden_code_and_output_stay_hidden(text):
    assert "ahiddencell" not in text
    assert text.count("asilencedcell") == 1  # the code, but not what it prints
    assert "1e7" not in text


def test_long_and_wide_tables_lose_nothing(text):
    assert all(f"{n}row{n}" in text for n in range(90))
    assert all(f"10,000,00{n}.00" in text for n in range(10))


def test_the_pdf_is_a4_and_breaks_a_long_table(out):
    pages = PdfReader(out / "ppalib.pdf").pages
    assert {(round(page.mediabox.width), round(page.mediabox.height)) for page in pages} == {(595, 842)}
    assert sum(bool(re.search(r"row\d", page.extract_text())) for page in pages) > 1


def test_the_book_has_no_faults_and_each_page_states_its_edition(out):
    assert faults(out) == []
    pages = list(out.rglob("*.html"))
    assert len(pages) >= 5
    assert all('class="ppalib-edition"' in markup(page) for page in pages)


@pytest.mark.parametrize(
    ("file", "addition", "fault"),
    [
        ("*first.html", '<a href="nowhere.html">x</a>', "broken link"),
        ("*first.html", '<img src="nowhere.png" alt="x">', "broken link"),
        ("*first.html", '<a href="#nowhere">x</a>', "broken anchor"),
        ("index.html", '<a href="index.html#nowhere">x</a>', "broken anchor"),
        ("*first.html", "<strong>?@fig-lost</strong>", "unresolved reference"),
        ("*first.html", "<p>See @sec-lost.</p>", "unresolved reference"),
        ("*first.html", "<strong>Nobody2000?</strong>", "unresolved reference"),
        ("*first.html", "<code>{python} 1 + 1</code>", "unresolved reference"),
        ("*first.html", r'<span class="math inline">$\nosuchmacro{x}$</span>', "raw TeX"),
        ("*first.html", '<img src="data:," alt="">', "missing alt text"),
        ("*first.html", "<pre><code>a.py:3: RuntimeWarning: overflow</code></pre>", "leaked warning"),
        ("*first.html", "<pre>Traceback (most recent call last):</pre>", "leaked warning"),
        ("*first.html", '<script src="https://example.invalid/a.js"></script>', "another host"),
        ("*first.html", '<link rel="stylesheet" href="//example.invalid/a.css">', "another host"),
        ("*first.html", '<img src="https://example.invalid/a.png" alt="x">', "another host"),
        ("*first.html", '<script>fetch("https://example.invalid/a.json")</script>', "another host"),
        ("book.css", "@font-face { src: url(https://example.invalid/a.woff2) }", "another host"),
        ("*first.html", '<a href="https://example.invalid/">A plain link</a>', None),
    ],
)
def test_each_fault_is_caught(out, tmp_path, file, addition, fault):
    copy = shutil.copytree(out, tmp_path / "out")
    with next(copy.rglob(file)).open("a", encoding="utf-8") as stream:
        stream.write(addition)
    assert [fault in found for found in faults(copy)] == ([True] if fault else [])


def test_content_for_one_format_shows_in_that_alone(out):
    assert [squeeze("Only a browser") in read(out, form) for form in ("html", "pdf")] == [True, False]
    assert [squeeze("Only paper") in read(out, form) for form in ("html", "pdf")] == [False, True]
    assert "append(6 * 7)</script>" in next(out.rglob("*second.html")).read_text(encoding="utf-8")


def test_pages_link_their_notebooks(out):
    links = {
        page: re.findall(r"notebooks/(\S+)\.ipynb", markup(next(out.rglob(f"*{page}.html")))) for page in NOTEBOOKS
    }
    assert links == NOTEBOOKS


def test_a_notebook_reads_as_the_page_does_with_or_without_solutions(out):
    bare, solved = (
        "\n".join(cell.source for cell in nbformat.read(out / f"notebooks/{name}.ipynb", as_version=4).cells)
        for name in NOTEBOOKS["first"]
    )
    for phrase in ("add up to 91.0, as Equation\xa01.1 says", "follows Stein (1981)", "Square twelve.", "use_style()"):
        assert phrase in bare
        assert phrase in solved
    for phrase in ("Multiply it by itself.", "answer = 12 * 12", "That makes 144 in all."):
        assert phrase not in bare
        assert phrase in solved
    assert "Squares grow fast. *Single hours are simulated" in bare
    assert not re.search(r":::|@|\{[#.]|\{python\}|<[!/a-z]|#\|", solved)


def test_the_slides_are_wide_and_live(out):
    _, cube, data = PdfReader(out / "slides.pdf").pages
    assert cube.mediabox.width / cube.mediabox.height == pytest.approx(16 / 9)
    assert squeeze("is 27, with no help from Stein (1981)") in squeeze(cube.extract_text())
    assert "Simulatedhours" in squeeze(data.extract_text())


def test_a_page_has_mathml_alt_text_and_folds(out):
    page = markup(next(out.rglob("*first.html")))
    assert "<mfrac>" in page
    assert 'alt="A curve that bends upwards."' in page
    assert '<details class="code-fold">' in page
    assert re.search(r'<details class="callout[^"]*answer">|callout-collapse collapse"', page)
