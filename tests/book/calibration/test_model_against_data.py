from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import ppalib
from ppalib.book.calibration import bands, discount, orders, statistics
from ppalib.book.calibration.forecasts import one_step_metrics
from ppalib.model.parts.mcarma import MCARMA, Modes


@pytest.fixture(scope="module")
def own(model):
    """A panel that the model itself drew, at expected load and temperature."""
    path = model.sample("2023-01", "2024-12", 1, seed=99)
    frame = {"price_eur_mwh": path["price"][0], model.technology: path["capacity_factor"][0]}
    return ppalib.Panel(pd.DataFrame(frame, path.hours), simulated=True)


def test_deviations_of_means_agree_with_a_brute_force_sum():
    process = MCARMA.from_modes(Modes([0.02], [], []), Modes([0.3], [], []), [0, 0], [1, 2])
    lags = [np.abs(np.subtract.outer(np.arange(n), np.arange(n))) for n in orders.SPANS.values()]
    exact = [[np.mean(s**2 / (2 * r) * np.exp(-r * lag)) for lag in lags] for r, s in ((0.02, 1), (0.3, 2))]
    assert orders.implied_deviations(process) ** 2 == pytest.approx(np.array(exact))


def test_sample_deviations_restore_what_monthly_terms_absorb():
    zone = ppalib.Zone()
    months = zone.months(zone.hours("2023", "2024"))
    noise = np.random.default_rng(1).standard_normal((200, len(months)))
    paths = signal.lfilter([1], [1, -0.95], noise) + 10 * np.asarray(months.month)
    found = np.array([orders.sample_deviations(path, months) ** 2 for path in paths])
    lags = [np.abs(np.subtract.outer(np.arange(n), np.arange(n))) for n in orders.SPANS.values()]
    exact = [np.mean(0.95**lag) / (1 - 0.95**2) for lag in lags]
    assert (np.abs(found.mean(axis=0) - exact) < 4 * stats.sem(found)).all()
    with pytest.raises(ppalib.InputError, match="two or more whole years"):
        orders.sample_deviations(paths[0, :8760], months[:8760])


def test_a_models_own_path_lies_in_its_bands(model, own):
    run = bands.compare(model, own, paths=60)
    assert bands.coverage(run.band(statistics.spectrum, "price")) > 0.75
    assert bands.coverage(run.band(statistics.weekly_means, "output")) > 0.75
    louder = replace(run, data={"price": 2 * run.data["price"]})
    assert bands.coverage(louder.band(statistics.spectrum, "price")) < 0.05
    with pytest.raises(ppalib.InputError, match="no series 'wind'"):
        run.band(statistics.moments, "wind")


def test_only_solar_loses_its_dark_hours(model, own):
    kept = bands.compare(model, own, paths=2).productive()
    assert kept.paths["output"].min() > 0
    assert kept.paths["price"].shape[1] / len(own.hours) == pytest.approx(
        1 if model.technology == "wind" else 0.45, abs=0.07
    )


def test_increments_keep_paths_and_coordinates_apart(model, own):
    run = bands.compare(model, own, paths=2)
    states = np.column_stack([run.paths[name][1] for name in orders.STATES])
    assert run.increments().paths["price_increment"][1] == pytest.approx(
        model.process.recover_increments(states)[168:, 1]
    )


def test_part_months_are_refused(model, own):
    with pytest.raises(ppalib.InputError, match="whole months"):
        bands.compare(model, replace(own, frame=own.frame.iloc[5:]), paths=2)


def test_monthly_bands_of_constant_paths():
    contract, monthly = ppalib.PPA("wind", start="2025-01", end="2025-01"), ppalib.load_monthly("")
    prices = np.linspace(50, 150, 101)[:, None] * np.ones(744)
    scenarios = ppalib.Scenarios.from_arrays(contract, prices, np.full(744, 0.3))
    found = bands.monthly_bands(scenarios, monthly)
    assert found["baseload"].iloc[0].tolist() == pytest.approx([114.14, 55, 100, 145], abs=0.01)
    assert found["capacity_factor"]["median"].item() == pytest.approx(0.3)
    assert found["capture_rate"]["median"].item() == pytest.approx(1)
    with pytest.raises(ppalib.InputError, match="2025-01"):
        bands.monthly_bands(scenarios, monthly.loc[:"2024-12"])


def test_one_step_errors_on_the_models_own_path_have_its_innovation_variance(model, own):
    found = one_step_metrics(model, own)
    # The spike filter takes the largest continuous shocks for jumps, which trims the error a little.
    ratio = found.loc["price, jump known", "rmse"] / np.sqrt(model.process.innovations[1][1, 1])
    assert 0.85 < ratio < 1.1
    assert found.loc["price", "rmse"] > found.loc["price, jump known", "rmse"]
    assert found.loc["output", "rmse"] < own[model.technology].diff().std()


def test_the_parts_of_the_discount_add_up_to_baseload_less_capture_price(model, own):
    found, price = discount.data_discount(model, own), own["price_eur_mwh"]
    assert found["total"] == pytest.approx(price.mean() - np.average(price, weights=own[model.technology]))
    assert found.drop("total").sum() == pytest.approx(found["total"])
    assert found["temperature"] == pytest.approx(0, abs=1e-9)


def test_a_model_without_spikes_has_no_discount_from_them(model, own):
    found = discount.model_discounts(model.variant("gaussian"), own, paths=30)
    assert found["spikes"].abs().max() < 1e-3
    assert abs(found["state_rest"].mean()) < 4 * stats.sem(found["state_rest"])


def test_the_shipped_discounts_are_those_of_the_observed_data(model, observed):
    found = discount.data_discount(model, observed.between("2023", "2024"))
    assert found.to_dict() == pytest.approx(discount.shipped_discounts()[model.technology].to_dict(), abs=1e-4)
    assert found["total"] == pytest.approx({"wind": 14.85, "solar": 27.15}[model.technology], abs=0.005)


def test_the_shipped_orders_are_what_the_code_fits(model, observed):
    found = orders.compare_orders(model, observed.between("2023", "2024"), [(1, 0)])
    shipped = orders.shipped_orders().loc[model.technology].loc[found.index]
    pd.testing.assert_frame_equal(found, shipped, rtol=1e-3)


def test_the_shipped_orders_include_the_shipped_model(model):
    row = orders.shipped_orders().loc[model.technology, "3 + 2"]
    assert row["log_likelihood"] == pytest.approx(model.estimate.log_likelihood, abs=0.1)
    assert row["price_month"] == pytest.approx(orders.implied_deviations(model.process)[1, 2], rel=1e-2)


def test_the_slow_modes_share_follows_from_the_areas_under_the_responses():
    # The price responds to a shock by 0.1 exp(-0.01 u) + 0.9 exp(-0.3 u). A long mean sees only the areas, 10 and 3.
    modes = Modes([0.01, 0.3], [], [-(0.1 * 0.3 + 0.9 * 0.01)])
    shares = orders.slow_mode_shares(MCARMA.from_modes(modes, modes, np.zeros(4), [1, 1]), 100_000)
    assert shares.to_dict() == pytest.approx({"own": 100 / 169, "cross": 60 / 169, "rest": 9 / 169}, abs=0.002)
