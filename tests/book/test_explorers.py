"""The explorers in a real browser, against numbers that the library computes by another road."""

import re
import shutil

import numpy as np
import pytest

import ppalib
from ppalib.book.explorers import figures as explorers
from ppalib.book.explorers.build_out import split_by_build_out
from ppalib.hedging.costs import unit_sizes
from ppalib.hedging.sparse import frontier

PLANTS, GROWTHS, PATHS = ("wind", "solar"), (0, 20_000), 256


@pytest.fixture(scope="module")
def market():
    return ppalib.load_model("market").with_views(build_out="central")


@pytest.fixture(scope="module")
def splits(market):
    return split_by_build_out(market, 2028, GROWTHS, PATHS)


@pytest.fixture(scope="module")
def hedges():
    contracts = {name: ppalib.PPA(name, end="2025-04") for name in PLANTS}
    return {name: ppalib.hedge(ppalib.simulate(contract, paths=1000)) for name, contract in contracts.items()}


@pytest.fixture(scope="module")
def frontiers(hedges):
    return {name: frontier(hedge, most=10) for name, hedge in hedges.items()}


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="the explorers' tests need playwright")
    if not (program := shutil.which("chromium")):
        pytest.skip("the explorers' tests need chromium on the PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])


@pytest.fixture
def page(browser, splits, hedges, frontiers, tmp_path):
    """Both explorers on a phone's screen. Afterwards, there must have been no error and no other request."""
    shown = explorers.strike_explorer(splits, 0), explorers.claims_explorer(hedges, frontiers, 2)
    file = tmp_path / "page.html"
    file.write_text("<!doctype html><meta charset='utf-8'>" + "".join(each.html for each in shown), "utf-8")
    page, errors, requests = browser.new_page(viewport={"width": 360, "height": 740}, offline=True), [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(file.as_uri())
    yield page
    page.close()
    assert (errors, requests) == ([], [file.as_uri()])


def numbers(locator):
    text = " ".join(locator.all_text_contents()).replace("−", "-").replace(",", "")
    return [float(found) for found in re.findall(r"-?\d+\.?\d*", text)]


@pytest.mark.parametrize("name", PLANTS)
def test_the_split_agrees_with_the_pricer(market, splits, name):
    grown = market.with_growth(solar_growth_mw=GROWTHS[1])
    price = ppalib.price(grown.simulate(ppalib.PPA(name, 50, "2028-01", "2028-12"), paths=PATHS))
    row = splits.loc[name, GROWTHS[1]]
    assert [row.baseload, row.profile] == pytest.approx([price.baseload, price.profile], abs=1e-3)
    # The pricer has control variates. Here the paths' mean level, good to about 2 %, scales the covariance.
    assert row.covariance == pytest.approx(price.covariance, abs=4 * price.standard_error + 0.06 * abs(row.covariance))


def test_a_given_baseload_scales_prices_and_keeps_the_capture_rate(market, splits):
    own, scaled = splits.xs(0, level=1), split_by_build_out(market, 2028, [0], PATHS, baseload=40).xs(0, level=1)
    rate = "(baseload + profile + covariance) / baseload"
    assert list(scaled.baseload) == pytest.approx([40, 40])
    assert [*scaled.eval(rate), *scaled.correlation] == pytest.approx([*own.eval(rate), *own.correlation])


def test_the_correlation_is_the_weighted_mean_of_the_hours(market, splits):
    sample = market.with_growth(solar_growth_mw=0).sample("2028-01", "2028-12", PATHS)
    pairs = list(zip(sample["wind"].T, sample["price"].T, strict=True))
    expected = np.average([np.corrcoef(q, s)[0, 1] for q, s in pairs], weights=[q.std() * s.std() for q, s in pairs])
    assert splits.correlation["wind", 0] == pytest.approx(expected)


@pytest.mark.parametrize("name", PLANTS)
def test_the_keyboard_moves_the_strike_split(page, splits, name):
    form = page.get_by_role("form", name="The strike split")
    terms, own = form.locator("[data-part=term]"), form.get_by_role("checkbox")

    def check(growth, correlation=None):
        row = splits.loc[name, growth]
        steps = [row.baseload, row.profile, row.covariance if correlation is None else correlation * row.scale]
        assert numbers(terms) == pytest.approx([*steps, sum(steps)], abs=0.051)

    form.get_by_role("radio", name=name).check()
    check(0)
    form.get_by_role("slider", name="Solar build-out").press("ArrowRight")
    check(GROWTHS[1])
    form.get_by_role("slider", name="Correlation").press("End")
    check(GROWTHS[1], 0.5)
    assert not own.is_checked()
    own.press("Space")
    check(GROWTHS[1])


@pytest.mark.parametrize("name", PLANTS)
def test_the_keyboard_moves_the_risk_and_the_portfolio(page, hedges, frontiers, name):
    form = page.get_by_role("form", name="The risk that claims leave")
    form.get_by_role("radio", name=name).check()
    for key, size in (("ArrowRight", 3), ("End", 10), ("Home", 0)):
        form.get_by_role("slider", name="Number of claims").press(key)
        risk, position = frontiers[name].risk.loc[size], frontiers[name].positions.loc[size].to_numpy()
        assert numbers(form.get_by_role("status"))[:2] == pytest.approx(risk[["std", "cvar95"]].values / 1e3, abs=0.501)
        lines = [re.search(r"(buy|sell) ([\d.]+) MW", line) for line in form.locator("li").all_text_contents()]
        listed = [float(line[2]) * (1 if line[1] == "buy" else -1) for line in lines]
        assert listed == pytest.approx((position * unit_sizes(hedges[name]))[position != 0], abs=0.051)
        assert sum(map(abs, numbers(form.locator("[data-part=portfolio] text")))) == size


def test_both_fit_a_phone(page):
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    boxes = page.locator("svg text").evaluate_all("nodes => nodes.map(node => node.getBoundingClientRect().toJSON())")
    assert boxes and all(box["left"] >= 0 and box["right"] <= 360 for box in boxes)


def test_quarto_gets_no_html_output_for_which_it_would_call_a_cdn(splits, monkeypatch):
    explorer = explorers.strike_explorer(splits, 0)
    assert list(explorer._repr_mimebundle_()) == ["text/html"]
    monkeypatch.setenv("QUARTO_DOCUMENT_PATH", "chapters")
    assert list(explorer._repr_mimebundle_()) == ["text/markdown"]
