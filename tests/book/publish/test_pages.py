"""What a browser makes of the pages of each route, on a phone and in the dark."""

import io
import os
import shutil

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from playwright.sync_api import sync_playwright

from ppalib.book.publish.build import build
from ppalib.book.publish.sources import read_book
from ppalib.support.style import COLOURS

CHROMIUM, PATH = shutil.which("chromium"), os.environ["PATH"]
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH.")
CHAPTER = r"""# A title that is far too long for the header of a phone {#sec-second}

Take $\hat p$, $q_u$ and $w_u$, and give `--as-of <day>`.

The fit has $n$ = 12, and so

$$ m = \underbrace{\sum_{i=1}^n i}_{\text{a sum}} . $$ {#eq-sum}

```text
date,product
```

```{python}
#| label: fig-sun
#| fig-cap: "The sun."
#| fig-alt: "One colour."
import matplotlib.pyplot as plt
from ppalib.support.style import COLOURS

plt.figure(figsize=(3, 2)).add_subplot(facecolor=COLOURS["solar"])
plt.show()
```

| Name | Meaning |
|---|---|
| `scenarios.contract_payoff(strike=None)` | What `market.capture.monthly_statistics` gives |

: Names {#tbl-names}

| Plant | Baseload | Covariance | Correlation | Cannibalisation | Uncertainty |
|---|--:|--:|--:|--:|---|
| Wind | 1 | 2 | 3 | 4 | 10000.25 ± 10000.50 |

: Numbers {#tbl-numbers}
"""


@pytest.fixture(scope="module", params=["pandoc", "quarto"])
def page(request, tmp_path_factory, copy_sample):
    if request.param == "quarto" and not shutil.which("quarto"):
        pytest.skip("Quarto is not on the PATH.")
    folder = tmp_path_factory.mktemp(request.param)
    root = copy_sample(folder / "sample").root
    shutil.rmtree(root / "slides")  # from the disk, where Quarto's engine looks: the deck needs the chapters' figures
    book = read_book(root)
    for name, text in [("index", "# Preface {.unnumbered}"), ("chapters/first", "# One"), ("chapters/extra", "# More")]:
        (book.root / f"{name}.qmd").write_text(text + "\n", encoding="utf-8")
    (book.root / "chapters/second.qmd").write_text(CHAPTER, encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PPALIB_DATA", "")
        patch.setenv("PATH", PATH if request.param == "quarto" else "")
        build(book, folder / "out")
    with sync_playwright() as tools:
        browser = tools.chromium.launch(executable_path=CHROMIUM, args=["--disable-background-networking"])
        page = browser.new_page(viewport={"width": 360, "height": 1600}, color_scheme="dark", offline=True)
        page.goto(next((folder / "out").rglob("*second.html")).as_uri())
        page.evaluate("document.fonts.ready")
        yield page


def pixels(locator):
    return imread(io.BytesIO(locator.screenshot()))[..., :3]


def test_a_plain_listing_is_light_on_dark(page):
    shades = pixels(page.locator("pre", has_text="date,product")).mean(axis=2)
    assert np.median(shades) < 0.2 and shades.max() > 0.6


def test_solar_keeps_its_colour_in_the_dark(page):
    drawn = pixels(page.locator("#fig-sun img"))
    lighter = np.median(drawn, axis=(0, 1)) - to_rgb(COLOURS["solar"])
    assert 0 <= lighter.min() <= lighter.max() < 0.13  # a darker yellow is brown
    assert drawn[0, 0].max() < 0.2


def test_a_table_of_names_needs_no_scrolling(page):
    assert page.locator("#tbl-names table").evaluate("it => it.scrollWidth <= it.clientWidth")


def test_a_table_of_numbers_scrolls_behind_the_names_of_its_rows(page):
    table = page.locator("#tbl-numbers table")
    assert table.evaluate("it => { it.scrollLeft = 1000; return it.scrollLeft }") > 50
    assert table.get_by_text("Wind").bounding_box()["x"] == pytest.approx(table.bounding_box()["x"], abs=1)
    assert table.get_by_text("±").bounding_box()["height"] < 35  # one line


def test_an_option_cannot_break_and_keeps_its_text(page):
    code = page.locator("p code")
    assert code.text_content() == "--as-of <day>"
    assert code.get_by_text("--as-of", exact=True).evaluate("it => getComputedStyle(it).whiteSpace") == "nowrap"


def test_a_hat_is_no_wider_than_its_letter_and_subscripts_are_level(page):
    letter, hat = (part.bounding_box() for part in page.locator("mover > *").all())
    assert letter["x"] < hat["x"] < hat["x"] + hat["width"] < letter["x"] + letter["width"] + 1
    under_q, under_w = (part.bounding_box()["y"] for part in page.locator("msub > :last-child").all())
    assert under_q == pytest.approx(under_w, abs=0.6)


def test_a_symbol_stays_with_its_value(page):
    both = page.locator(".unbroken", has_text="12")
    assert both.inner_text().endswith("\xa0=\xa012,") and both.locator("math").count() == 1


def test_an_equations_number_is_on_the_line_of_its_formula(page):
    sign, number = (page.locator("#eq-sum").get_by_text(text).first.bounding_box() for text in ("=", "(2.1)"))
    assert sign["y"] + sign["height"] / 2 == pytest.approx(number["y"] + number["height"] / 2, abs=4)


def test_the_header_of_a_phone_has_one_line(page):
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert all(header.bounding_box()["height"] < 50 for header in page.locator("#quarto-header").all())
