import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from ppalib import Panel, Zone
from ppalib.model.parts.production import clear_sky_envelope, fit_production_map, huber_fit
from ppalib.model.parts.seasonality import calendar_design, fit_price_level, load_design

ZONE = Zone()
HOURS = ZONE.hours("2023", "2024")
LOCAL = ZONE.local(HOURS)


def test_a_planted_product_form_is_recovered():
    temperature = 10 + 9 * np.random.default_rng(0).standard_normal(731)[pd.factorize(LOCAL.normalize())[0]]
    day = 80 + 2 * LOCAL.month - 25 * (LOCAL.day_of_week == 6) + 1.5 * np.maximum(15 - temperature, 0)
    price = day * (1 + 0.3 * np.sin(2 * np.pi * LOCAL.hour / 24))
    panel = Panel(pd.DataFrame({"price_eur_mwh": price.to_numpy(), "temperature_c": temperature}, HOURS))
    level = fit_price_level(panel)
    np.testing.assert_allclose(level.at(ZONE, HOURS, panel["temperature_c"]), price, rtol=0.01)
    assert level.at(ZONE, HOURS).mean() == pytest.approx(panel["price_eur_mwh"].mean(), rel=0.002)


def test_a_day_that_averages_zero_does_not_wreck_the_intraday_shape():
    price = np.where(LOCAL.normalize() == "2023-07-02", 40 * (LOCAL.hour - 11.5) + 0.001, 80.0)
    assert np.abs(fit_price_level(Panel(pd.DataFrame({"price_eur_mwh": price}, HOURS))).profile - 1).max() < 0.3


def test_the_envelope_finds_a_planted_clear_sky_and_its_night():
    clear = 0.7 * np.maximum(np.sin(np.pi * (HOURS.hour - 6) / 12), 0).round(9)
    cloud = np.minimum(np.random.default_rng(0).uniform(0.2, 1.3, len(HOURS)), 1)
    envelope = clear_sky_envelope(pd.Series(clear * cloud + 5e-5, HOURS))
    np.testing.assert_allclose(envelope[HOURS.day_of_year - 1, HOURS.hour], clear, atol=2e-3)
    assert not envelope[:, :7].any()


def test_reweighting_minimises_the_papers_objective():
    rng = np.random.default_rng(0)
    design = np.column_stack([np.ones(300), rng.standard_normal((300, 2))])
    target, weights = design @ [1, 2, -1] + 2 * rng.standard_t(2, 300), rng.uniform(0.35, 1, 300)

    def objective(b):
        error = np.abs(target - design @ b)
        loss = np.where(error <= 1.345, error**2 / 2, 1.345 * error - 1.345**2 / 2)
        return weights @ loss + 50 * np.mean(np.diff(design @ b) ** 2) + 1e-5 * b[1:] @ b[1:]

    assert huber_fit(design, target, weights) == pytest.approx(optimize.minimize(objective, np.zeros(3)).x, abs=1e-4)


@pytest.mark.parametrize("technology", ["wind", "solar"])
def test_the_inverse_map_undoes_the_state_map(stand_in, technology):
    panel = stand_in.between("2023", "2024")
    production = fit_production_map(panel, technology)
    curves, latent = production.curves(ZONE, HOURS, panel), production.latent(panel)
    inside = (np.abs(latent) < 4.5) & (curves.scale >= 0.03)
    assert inside.mean() > 0.35
    assert np.mean(latent - curves.level) == pytest.approx(0, abs=1e-6)
    np.testing.assert_allclose(curves.capacity_factor(latent - curves.level)[inside], panel[technology][inside])


def test_the_regressors_are_indicators_and_their_products_with_harmonics():
    def waves(times, count):
        angle = np.outer(2 * np.pi * times.day_of_year / 365.25, np.arange(1, count + 1))
        return np.hstack([np.sin(angle), np.cos(angle)])

    def by_hour(times):
        return np.hstack([waves(times, 2) * (times.hour == hour)[:, None] for hour in range(24)])

    hours, months = np.eye(24)[HOURS.hour, 1:], np.eye(12)[HOURS.month - 1, 1:]
    wanted = np.column_stack([np.ones(len(HOURS)), hours, months, waves(HOURS, 3), by_hour(HOURS)[:, 4:]])
    np.testing.assert_allclose(calendar_design(HOURS), wanted, atol=1e-15)
    load = load_design(ZONE, HOURS)
    np.testing.assert_array_equal(load[:, :72].reshape(-1, 3, 24).sum(axis=1), np.eye(24)[LOCAL.hour])
    np.testing.assert_allclose(load[:, 72:168], by_hour(LOCAL), atol=1e-15)
    np.testing.assert_array_equal(load[:, 168:170], np.eye(7)[LOCAL.day_of_week][:, [0, 4]])
