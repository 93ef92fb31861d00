import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib import PPA, DataWarning, InputError, Zone
from ppalib.pricing.forward import forward_curve
from ppalib.sources.quotes import read_quotes

ZONE = Zone()
HOURS = ZONE.hours("2026", "2027")
LOCAL = ZONE.local(HOURS)
EXPECTED = pd.Series(80 + 25 * np.sin(LOCAL.hour / 3.0), HOURS)


@pytest.fixture
def write(tmp_path):
    def quotes(rows, header="product,delivery,price_eur_mwh"):
        (tmp_path / "quotes.csv").write_text("\n".join([header, *rows]))
        return tmp_path / "quotes.csv"

    return quotes


def average(curve, product, delivery):
    period = pd.Period(delivery.replace("-Q", "Q"))
    inside = (period.start_time <= LOCAL) & (period.end_time >= LOCAL)
    return curve[inside & (ZONE.is_peak(HOURS) | (product == "base"))].mean()


@pytest.mark.parametrize("products", [["base"], ["peak"], ["base", "peak"]])
def test_overlapping_rounded_quotes_are_all_repriced_by_a_smooth_shift(write, products):
    truth = EXPECTED + 20 * np.cos(np.arange(len(HOURS)) / 1400) + 9 * ZONE.is_peak(HOURS)
    deliveries = ["2026", "2027", *(f"2026-Q{q}" for q in range(1, 5)), *(f"2026-{m:02}" for m in range(1, 8))]
    quoted = {(p, d): round(average(truth, p, d), 2) for p in products for d in deliveries}
    curve = forward_curve(EXPECTED, read_quotes(write(f"{p},{d},{v}" for (p, d), v in quoted.items())), ZONE)
    assert {key: average(curve, *key) for key in quoted} == pytest.approx(quoted, abs=0.01)
    nights = (curve - EXPECTED)[LOCAL.hour == 23]
    assert nights.diff().abs().max() < 0.6  # the monthly quotes differ by up to 10


def test_one_quote_shifts_every_hour_alike(write):
    shift = forward_curve(EXPECTED, read_quotes(write(["base,2026-Q2,95"])), ZONE) - EXPECTED
    np.testing.assert_allclose(shift, 95 - average(EXPECTED, "base", "2026-Q2"), atol=1e-6)


def test_contradicting_quotes_are_named_and_no_others(write):
    rows = [
        "base,2026-01,90",
        "base,2026-02,90",
        "base,2026-03,90",
        "base,2026-Q1,92",
        "base,2026-Q2,70",
        "peak,2026-Q1,99",
    ]
    with pytest.raises(InputError, match=r"base 2026-01 at 90, .*base 2026-Q1 at 92\. .* 1.00") as error:
        forward_curve(EXPECTED, read_quotes(write(rows)), ZONE)
    assert "Q2" not in str(error.value) and "peak" not in str(error.value)


@pytest.mark.parametrize("kind", ["paper", "market"])
def test_simulated_prices_and_marks_meet_the_quotes(write, kind):
    path = write(["base,2026-Q1,120", "peak,2026-Q1,150", "base,2026,90"])
    scenarios = ppalib.simulate(PPA("wind", 1, "2026-01", "2026-03"), 4000, kind=kind, quotes=path)
    schedule = scenarios.schedule
    assert ppalib.price(scenarios).baseload == pytest.approx(120, abs=0.01)
    swap = ppalib.simulate(PPA("wind", 1, "2026-01", "2026-03", shape="annual_baseload"), 300, kind=kind, quotes=path)
    assert ppalib.price(swap).fair_strike == pytest.approx(120, abs=1e-6)
    assert scenarios.marks[0, schedule.leg_time == 0].sum() / 2159 == pytest.approx(120, abs=0.05)
    for settled, hours, quote in ((scenarios.base, 2159, 120), (scenarios.peak, schedule.peak.sum(), 150)):
        prices = settled.sum(axis=1) / hours
        assert prices.mean() == pytest.approx(quote, abs=4 * prices.std() / np.sqrt(4000))


def test_months_without_a_quote_get_a_warning(write):
    with pytest.warns(DataWarning, match="no quote covers 2026-02"):
        ppalib.simulate(PPA("wind", 1, "2026-01", "2026-02"), 10, quotes=write(["base,2026-01,100"]))
