"""Fit every part of the market model to a window of hours."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.market.capture import monthly_capacity
from ppalib.market.panel import GENERATION, LOAD, PRICE, TECHNOLOGIES, Panel
from ppalib.model.base import fitting_window
from ppalib.model.kernels import LANES, seed_block
from ppalib.model.market import weather
from ppalib.model.market.clearing import Clearing
from ppalib.model.market.expectation import day_edges
from ppalib.model.market.fleet import PACES, Fleet, shipped_build_out, year_ends
from ppalib.model.market.level import fit_level
from ppalib.model.market.model import MarketModel, load_and_generation
from ppalib.model.market.outlook import ERRORS, Outlook
from ppalib.model.market.supply import SupplyCurve, blurred, fit_transformed, rising_fit
from ppalib.model.parts.estimation import fit_pair
from ppalib.model.parts.seasonality import LoadLevel, fit_load_level, load_design, regress
from ppalib.model.parts.spikes import Spikes
from ppalib.support.arrays import Array

REAL_MODES = 2  # one fewer than in the paper's model, as the level has taken the slowest one's place
ROUNDS = 8  # of `_anchored`, which has settled by then
# Two constants that no window can measure. Both are drawn from all German years of 2015-2025, by the studies
# `constants.adaptation` and `forecasts.market_model` of the book's chapter on validation.
ADAPTATION = 0.87
YEAR_ERRORS = (0.086, 0.081, 0.033, 0.158, 0.033)


def _fit_load(panel: Panel) -> tuple[LoadLevel, Array]:
    load, generation = load_and_generation(panel, np.zeros(2))
    design = np.hstack([load_design(panel.zone, panel.hours), generation / load.mean()])
    response = regress(design, load / load.mean())[-2:]
    underlying = panel.frame.assign(**{LOAD: load_and_generation(panel, response)[0]})
    return fit_load_level(replace(panel, frame=underlying)), response


def _fit_fleet(panel: Panel) -> Fleet:
    wind, solar = (monthly_capacity(panel, name).to_numpy() for name in TECHNOLOGIES)
    if not np.isfinite([wind, solar]).all():
        raise InputError("the market model needs some wind and solar output in every month")
    back = min(12, len(wind) - 1)
    growth = [float((part[-1] - part[-1 - back]) * 12 / back) for part in (wind, solar)]
    return Fleet(wind, solar, growth[0], growth[1], 0.0, panel.frame[list(TECHNOLOGIES)].mean().to_numpy())


def _mean_rates(months: list[Array]) -> Array:
    """The two capture rates, averaged over months by output. A month holds wind, solar and price, by hour and path."""
    revenue = sum(
        (np.einsum("stp,tp->sp", month[:2], month[2]) / month[2].mean(axis=0)).sum(axis=1) for month in months
    )
    return np.asarray(revenue / sum(month[:2].sum(axis=1).sum(axis=1) for month in months), float)


def _anchored(model: MarketModel, panel: Panel, price: Array) -> MarketModel:
    """The model with the curve and weights under which its own weather gives the window's prices and capture rates.

    Simulated weather is never quite the real one, and a curve with steep ends magnifies the difference.
    """
    month, random = pd.factorize(panel.months)[0], seed_block(0, 2**31 + 1)
    seen = np.vstack([panel.frame[list(TECHNOLOGIES)].to_numpy().T, price])[:, :, None]
    observed, layouts = _mean_rates([seen[:, month == i] for i in range(month.max() + 1)]), []
    for i, period in enumerate(panel.months.unique()):
        hours = panel.hours[month == i]
        states = model.stationary_run(random, len(hours))
        layouts.append((period, states, model.climate(hours), day_edges(panel.zone.local(hours))))

    def cleared(model: MarketModel, priced: bool) -> list[Array]:
        plain = np.ones((len(ERRORS), LANES)), np.zeros(LANES, int)
        clearings = ((Clearing(model, month, np.ones(2), priced), hours) for month, *hours in layouts)
        return [clear(states, climate, days, clear.lanes(*plain)) for clear, (states, climate, days) in clearings]

    for turn in range(ROUNDS):
        if turn:
            rates = _mean_rates([each[[0, 1, 3]] for each in cleared(model, True)])
            change = np.exp(np.clip((rates - observed) / np.maximum(1.1 - rates, 0.3), -0.2, 0.2))
            model = replace(model, curve=replace(model.curve, weights=model.curve.weights * change))
        places = [out[3, :, ::4].ravel() for out in cleared(model, False)]
        ordered = np.sort(np.concatenate(places))[LANES // 8 :: LANES // 4].astype(float)
        model = replace(model, curve=SupplyCurve(model.curve.weights, *rising_fit(ordered, np.sort(price))))
    return model


def _calibrate(panel: Panel) -> MarketModel:
    start, end, price = str(panel.months[0]), str(panel.months[-1]), panel[PRICE].to_numpy()
    (load, response), month = _fit_load(panel), pd.factorize(panel.months)[0]
    shares, fitted = load_and_generation(panel, response, load.mean), np.ones(len(price))
    months = np.arange(len(price)) / (365.25 * 2)
    for _ in range(4):  # the level given the curve, then the curve given the level
        level = fit_level(np.bincount(month, price) / np.bincount(month, fitted))
        curve, gap = fit_transformed(price / level.at(months), *shares)
        fitted = blurred(curve, curve.residual_load(*shares), gap.std())

    (wind, gusts), (solar, clouds), fleet = weather.fit_wind(panel), weather.fit_solar(panel), _fit_fleet(panel)
    series = {
        "wind and solar": np.column_stack([gusts, clouds]),
        "load and price": np.column_stack([shares[0] / load.at(panel.zone, panel.hours) - 1, gap]),
    }
    sky, demand = (
        fit_pair(states - states.mean(axis=0), f"{name} on {start} to {end}", REAL_MODES)
        for name, states in series.items()
    )
    build_outs = tuple(shipped_build_out(name, fleet, load.mean, year_ends(panel.months[-1].month)) for name in PACES)
    model = MarketModel(
        start=start,
        end=end,
        source="simulated data" if panel.simulated else "observed data",
        zone=panel.zone,
        wind=wind,
        solar=solar,
        load=load,
        response=response,
        fleet=fleet,
        curve=curve,
        level=level,
        spikes=Spikes(),
        weather=sky,
        demand=demand,
        calm=weather.CALM,
        additive=False,
        outlook=Outlook(build_outs, ADAPTATION, np.array(YEAR_ERRORS), ()),
    )
    return _anchored(model, panel, price / level.at(months))


def fit_market(panel: Panel) -> MarketModel:
    """Fit the market model to all of `panel`, or fetch that fit from the cache."""
    return MarketModel._fitted(fitting_window(panel, PRICE, LOAD, *GENERATION.values(), *TECHNOLOGIES), _calibrate)
