from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ppalib
from ppalib.book.backtest_overlay.realised import realised_state
from ppalib.book.market_model import causes
from ppalib.book.validation import walk_forward
from ppalib.book.validation.scores import crps, score
from ppalib.hedging.risk import Split
from ppalib.market.panel import LOAD, PRICE


@pytest.fixture(scope="module")
def market():
    return ppalib.load_model("market", "")


@pytest.fixture(scope="module")
def shipped():
    return walk_forward.load_validation()


def changed(panel, later):
    """The panel with other prices, load and weather in the hours `later`."""
    frame = panel.frame.copy()
    frame.loc[later] *= 0.7
    frame.loc[later, PRICE] += 90
    return replace(panel, frame=frame)


@pytest.mark.parametrize("z", [0, 0.7, -3])
def test_crps_of_a_normal_law_has_its_closed_form(z):
    sample = 5 + 2 * stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    exact = 2 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi))
    assert crps(np.random.default_rng(1).permutation(sample), 5 + 2 * z) == pytest.approx(exact, rel=1e-4)


def test_a_uniform_sample_and_a_point_forecast():
    found = score(np.linspace(0, 1, 2001)[:, None], pd.Series([0.0])).iloc[0]
    assert found.tolist() == pytest.approx([0, 0.5, 0.5, 0.05, 0.95, 1 / 3], abs=1e-3)
    point = score(np.array([[3.0, 1.0]]), pd.Series([1.0, 1.5]))
    assert point["crps"].tolist() == [2, 0.5]
    assert point["low"].isna().all()


def test_later_data_changes_no_forecast(stand_in, market, monkeypatch):
    windows = []

    def fitted(window, technology=None):
        windows.append(window.frame)
        return ppalib.load_model(technology, "") if technology else market

    monkeypatch.setattr(walk_forward, "fit_market", fitted)
    monkeypatch.setattr(walk_forward, "fit_paper", fitted)
    panels = stand_in, changed(stand_in, stand_in.months.year == 2025)
    first, second = (walk_forward.walk_forward(panel, [2025], paths=512) for panel in panels)
    assert len(windows) == 6
    assert all(window.equals(stand_in.between(2023, 2024).frame) for window in windows)
    pd.testing.assert_frame_equal(*(run.forecasts[["mean", "low", "high"]] for run in (first, second)))
    pd.testing.assert_frame_equal(*(run.hedges[["std", "strike"]] for run in (first, second)))
    assert (first.forecasts["observed"] != second.forecasts["observed"]).all()
    assert (first.hedges["realised"] != second.hedges["realised"]).all()


def test_marks_along_a_simulated_path_are_the_simulators(model, monkeypatch):
    # Without jumps, and with a spike filter that finds none, the states can be read off the path exactly.
    calm = replace(model.variant("gaussian"), state=np.zeros_like(model.state))
    calm = replace(calm, spike_filter=replace(model.spike_filter, threshold=1e9))
    contract = ppalib.PPA(model.technology)
    path = calm.sample("2024-01", "2025-12", 1, seed=3)
    frame = pd.DataFrame({PRICE: path["price"][0], model.technology: path["capacity_factor"][0]}, path.hours)
    if model.technology == "solar":  # output does not reveal the latent state at night
        latent = path["renewable_state"][0] + model.production.curves(model.zone, path.hours).level
        monkeypatch.setattr(type(model.production), "latent", lambda *_: latent)
    found = calm.marks_along(contract, ppalib.Panel(frame, simulated=True))
    whole = calm.simulate(replace(contract, start="2024-01"), 64, seed=3)
    marks = whole.marks[:, whole.schedule.leg_time >= 12]
    assert np.abs(found - marks[0]).max() < 0.05 * marks.std(axis=0).mean()


@pytest.mark.parametrize("name", ["wind", "solar", "market"])
def test_marks_use_nothing_after_their_roll(name, stand_in, market, persistent_fits):
    model, contract = persistent_fits.get(name, market), ppalib.PPA("solar" if name == "solar" else "wind")
    schedule = walk_forward.settled(contract, stand_in).schedule
    other = changed(stand_in, stand_in.hours >= schedule.hours[schedule.times[5]])
    before, after = (model.marks_along(contract, panel) for panel in (stand_in, other))
    known = schedule.leg_time <= 5
    assert after[known] == pytest.approx(before[known], rel=1e-12)
    assert (np.abs(after - before)[~known] > 1).all()


def test_market_marks_start_at_the_simulators_and_follow_a_planted_level(market, stand_in):
    contract = ppalib.PPA("wind")
    scenarios, parts = market.simulate(contract, 512), market.fundamentals(stand_in)
    schedule = scenarios.schedule

    def marks(factor):
        frame = stand_in.frame.assign(**{PRICE: factor * parts["curve"] * parts["level"]})
        return market.marks_along(contract, replace(stand_in, frame=frame))

    assert marks(1)[schedule.leg_time == 0] == pytest.approx(scenarios.marks[0, schedule.leg_time == 0], rel=1e-5)
    level, factors = market.level, market.level.factors

    def covariance(first, second):
        """Of the log level at two times, in months."""
        early, late = sorted([first / 12, second / 12])
        return factors.covariance(np.array([early]), level.error)[0].sum(0) @ np.exp(-factors.rates * (late - early))

    def share(roll, month):
        """What mid-delivery keeps of a shift in all months seen: one Gaussian regression, not a filter."""
        seen = range(1, roll + 1)
        among = np.array([[covariance(a, b) for a in seen] for b in seen]) + level.noise * np.eye(roll)
        return np.linalg.solve(among, [covariance(a, month + 0.5) for a in seen]).sum()

    later = schedule.leg_time > 0
    expected = [2 ** share(*leg) for leg in zip(schedule.leg_time[later], schedule.leg_month[later], strict=True)]
    assert (marks(2) / marks(1))[later] == pytest.approx(expected, rel=0.005)


def test_a_simulated_path_realises_what_the_hedge_gives_it(model):
    scenarios = replace(model.simulate(ppalib.PPA(model.technology), 1000), state=None)
    row = Split.of(1000).test[7]
    path = replace(scenarios, **{n: getattr(scenarios, n)[[row]] for n in ("base", "peak", "volume", "revenue")})
    found = walk_forward.realised_hedges(scenarios, path, scenarios.marks[row])["realised"]
    assert found.drop("swaps").tolist() == pytest.approx(ppalib.hedge(scenarios).pnl.loc[row].tolist(), abs=1)
    with pytest.raises(ppalib.InputError, match="a model's scenarios"):
        walk_forward.realised_hedges(replace(scenarios, marks=None), path, scenarios.marks[row])


def test_shipped_results_follow_from_the_monthly_statistics(model, shipped):
    monthly, technology = ppalib.load_monthly(""), model.technology
    scenarios = model.simulate(ppalib.PPA(technology), walk_forward.PATHS)
    hedged, found = ppalib.hedge(scenarios, "swaps"), shipped.hedges.loc[(2025, "paper", technology), "realised"]
    unhedged = 1000 * realised_state(hedged, monthly)["ppa_keur"].sum()
    gain = (monthly["baseload"] * monthly["hours"])["2025"].sum() - scenarios.base[hedged.split.train].sum(
        axis=1
    ).mean()
    assert found["unhedged"] == pytest.approx(unhedged, abs=3000)
    assert found["baseload"] == pytest.approx(unhedged + hedged.forwards.loc["baseload", "base"] * gain, abs=3000)
    naive = shipped.forecasts.loc[(2025, "last_year", technology, "capture_rate")].drop(0)
    rates = monthly[f"{technology}_capture"] / monthly["baseload"]
    assert naive["mean"].tolist() == pytest.approx(rates["2024"].tolist(), rel=1e-5)
    assert naive["observed"].tolist() == pytest.approx(rates["2025"].tolist(), rel=1e-5)


def test_the_steps_end_where_a_planted_price_has_its_cause(market, stand_in):
    curve = market.mean_price(market.fundamentals(stand_in)["residual_load"].to_numpy())
    frame = stand_in.frame.assign(**{PRICE: curve * stand_in.months.month})
    steps = causes.forecast_steps(market, replace(stand_in, frame=frame), 2025)
    assert steps["level"].tolist() == pytest.approx(steps["observed"].tolist())
    assert (steps["level"] - steps["load"]).abs().max() > 0.01
    faster = causes.forecast_steps(market.with_growth(solar_growth_mw=40_000), stand_in, 2025).loc["solar"]
    assert faster["weather"] < faster["fleet"] - 0.03
    assert faster["fleet"] == pytest.approx(steps.loc["solar", "fleet"])


def test_a_year_that_goes_to_plan_has_no_steps_after_the_weather(market, stand_in):
    year = stand_in.between(2025, 2025)
    *planned, growth = causes._fleet(market, year.hours)
    generation = year.frame[["wind", "solar"]].to_numpy() * np.transpose(planned)
    load = (market.load.mean + growth) * market.load.at(year.zone, year.hours) + generation @ market.response
    frame = stand_in.frame.copy()
    frame.loc[year.hours, ["wind_onshore_mw", "solar_mw", LOAD]] = np.column_stack([generation, load])
    steps = causes.forecast_steps(market, replace(stand_in, frame=frame), 2025)
    assert np.ptp(steps[["weather", "fleet", "load"]].to_numpy(), axis=1).max() < 1e-3


def test_the_parts_add_up_to_the_shortfall_of_residual_load(market, stand_in):
    window = stand_in.between(2023, 2024)
    found = causes.in_sample(market, window, paths=4).loc["wind", "observed"]
    net = market.fundamentals(window)["residual_load"] * market.load.mean
    assert found.drop("price").sum() == pytest.approx(net.mean() - np.average(net, weights=window["wind"]))


@pytest.mark.parametrize("cut", [lambda frame: frame.iloc[8760:], lambda frame: frame.drop(columns=LOAD)])
def test_data_that_falls_short_gives_the_shipped_results(stand_in, monkeypatch, tmp_path, cut):
    assert walk_forward.covers(stand_in)
    monkeypatch.setenv("PPALIB_DATA", str(tmp_path))
    monkeypatch.setattr(walk_forward, "load_panel", lambda: replace(stand_in, frame=cut(stand_in.frame)))
    assert walk_forward.load_validation().shipped


@pytest.mark.slow
def test_the_shipped_validation_is_that_of_the_observed_data(observed, shipped):
    found = walk_forward.walk_forward(observed)
    for name in ("steps", "levels"):
        pd.testing.assert_frame_equal(getattr(found, name), getattr(shipped, name), rtol=0, atol=0.003)
    # The likelihood of the paper's model is flat on the crisis windows, and rounding decides where its fit stops.
    loose = "model == 'paper' and year < 2025"
    firm = [run.forecasts.query(f"not ({loose})") for run in (found, shipped)]
    pd.testing.assert_frame_equal(*firm, rtol=0.03, atol=0.005)
    ours, theirs = (run.forecasts.query(f"{loose} and month == 0") for run in (found, shipped))
    assert ((ours - theirs).abs().max(axis=1) < 0.15 * (theirs["high"] - theirs["low"])).all()
    assert found.hedges["strike"].tolist() == pytest.approx(shipped.hedges["strike"].tolist(), rel=0.05)
    ours, theirs = (run.hedges.query(f"not ({loose})")[["realised", "std"]] for run in (found, shipped))
    assert ((ours - theirs).abs().max(axis=1) < 0.1 * theirs.abs().max(axis=1)).all()


def test_the_shipped_in_sample_table_is_that_of_the_observed_data(market, observed):
    found = causes.in_sample(market, observed)
    pd.testing.assert_frame_equal(found, causes.shipped_in_sample(), rtol=0.01, atol=0.05)
    assert found.xs("total", level="part")["observed"].tolist() == pytest.approx([27.15, 14.85], abs=0.005)
