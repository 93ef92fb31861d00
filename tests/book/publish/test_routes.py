"""The sample book, built by each route, must read the same."""

import io
import json
import os
import re
import shutil
from dataclasses import replace
from functools import cache
from html import unescape

import nbformat
import pytest
from matplotlib.image import imread
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

import ppalib
from ppalib.book.publish.build import build
from ppalib.book.publish.sources import read_book
from ppalib.data import describe_data
from tests.book.publish.faults import alt_texts, faults

PATH = os.environ["PATH"]  # before a route hides Quarto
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


@pytest.fixture(scope="module")
def student(out):
    """The student edition, built over a copy of the full one."""
    folder = shutil.copytree(out, out.parent / "student")
    build(replace(read_book(out.parent / "sample"), student=True), folder)
    return folder


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium", path=PATH):
        pytest.skip("Chromium is not on the PATH.")
    with sync_playwright() as tools:
        yield tools.chromium.launch(executable_path=shutil.which("chromium", path=PATH), env={"PATH": PATH})


@pytest.fixture
def visit(browser, out):
    def open_page(name, width=1280, colours="light"):
        page = browser.new_page(viewport={"width": width, "height": 800}, color_scheme=colours)
        page.goto(next(out.rglob(f"*{name}.html")).as_uri())
        page.evaluate("document.fonts.ready")
        return page

    yield open_page
    for context in browser.contexts:
        context.close()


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
        "Start with Chapter 1.",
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
    _, cube, data, figure, table = PdfReader(out / "slides/talk.pdf").pages
    assert cube.mediabox.width / cube.mediabox.height == pytest.approx(16 / 9)
    assert squeeze("is 27, with no help from Stein (1981)") in squeeze(cube.extract_text())
    assert "Simulatedhours" in squeeze(data.extract_text())
    assert len(figure.images) == 1
    assert re.search("Figure1.1ofthebook.Thehoursareasimulated.*Chapter1", squeeze(figure.extract_text()))
    assert "525.0636.0" in squeeze(table.extract_text())


def test_a_page_has_mathml_alt_text_and_folds(out):
    page = markup(next(out.rglob("*first.html")))
    assert "<mfrac>" in page
    assert 'alt="A curve that bends upwards."' in page
    assert '<details class="code-fold">' in page
    assert re.search(r'<details class="callout[^"]*answer">|callout-collapse collapse"', page)


@pytest.mark.parametrize("file", ["ppalib.pdf", "slides/talk.pdf"])
def test_a_figure_in_a_pdf_has_its_alt_text(out, file):
    texts = alt_texts(PdfReader(out / file).root_object["/StructTreeRoot"])
    assert "A curve that bends upwards." in texts
    assert all(texts)


def test_the_pdf_has_its_solutions_at_the_back_and_no_folded_code(out):
    pages = [squeeze(page.extract_text()) for page in PdfReader(out / "ppalib.pdf").pages]
    (asked,) = (number for number, page in enumerate(pages, 1) if "Squaretwelve." in page)
    assert f"Answeronpage{len(pages)}." in pages[asked - 1]
    assert f"SolutionsExercise1.1frompage{asked}Multiplyitbyitself." in pages[-1]
    assert "".join(pages).count("Multiplyitbyitself") == 1
    assert ["sharey" in read(out, form) for form in ("html", "pdf")] == [True, False]


def test_the_student_edition_holds_no_answer_in_any_file(out, student):
    def holders(folder):
        return {path.suffix for path in folder.rglob("*.*") if path.is_file() and b"Multiply it" in path.read_bytes()}

    assert holders(out) > {".html", ".ipynb"}  # and the search index
    assert holders(student) == set()
    assert len(list(student.rglob("plot_files/*"))) == len(list(out.rglob("plot_files/*"))) - 1
    for form in ("html", "pdf"):
        assert "Studentedition" in read(student, form)
        assert squeeze(REFERENCES) in read(student, form)
        assert not re.search("Multiplyit|144|Solution|withsolutions|Answeron", read(student, form))
    assert faults(student) == []


def test_code_of_the_greatest_length_fits_a_desktop(visit):
    page = visit("first")
    page.locator(".answer > summary, .answer > .callout-header").click()
    page.get_by_text("Multiply it by itself").wait_for()
    blocks = "[...document.querySelectorAll('main pre, main div.sourceCode')]"
    assert page.evaluate(f"{blocks}.filter(block => block.scrollWidth > block.clientWidth).length") == 0


def test_a_phone_wraps_a_long_formula_and_gets_the_narrow_figure(visit):
    formula = visit("second", 375).locator("#eq-wide .formula")
    assert formula.evaluate("it => it.scrollWidth <= it.clientWidth && it.clientWidth < 375")
    assert formula.locator("mn").all_text_contents() == [*map(str, range(1, 21)), "0"]
    for width, upright in ((375, True), (1280, False)):
        box = visit("first", width).locator("#fig-squares img").bounding_box()
        assert (box["height"] > box["width"]) == upright


def test_formulas_have_the_books_font_and_their_numbers_line_up(visit):
    page = visit("first")
    assert page.evaluate("[...document.fonts].some(font => /Book Math/.test(font.family) && font.status == 'loaded')")
    numbers = [page.locator(f"#eq-{name} .equation-number").bounding_box() for name in ("sum", "bound")]
    assert numbers[0]["x"] == pytest.approx(numbers[1]["x"], abs=1)
    name = page.locator("mi", has_text="ln")
    argument = name.locator("xpath=following::*[local-name() = 'mn'][1]").bounding_box()
    assert argument["x"] - name.bounding_box()["x"] - name.bounding_box()["width"] > 2


@pytest.mark.parametrize("colours", ["light", "dark"])
def test_a_page_and_its_figure_follow_the_readers_colours(visit, colours):
    page = visit("first", colours=colours)
    for part in ("main pre.output", "#fig-squares img", "#tbl-squares table"):
        pixels = imread(io.BytesIO(page.locator(part).first.screenshot()))[..., :3].mean(axis=2)
        assert (pixels.mean() < 0.3) == (colours == "dark")
        assert pixels.max() - pixels.min() > 0.5


def test_search_without_quarto_finds_the_section(visit, out):
    if (out / "site_libs").is_dir():
        pytest.skip("Quarto has its own search.")
    page = visit("index")
    page.get_by_label("Search the book").fill("OVERFLOW squares")
    page.locator(".found a").click()
    assert page.url.endswith("sec-first.html#sec-sums")
