"""The market model's maps between the weather's states and the capacity factors."""

import numpy as np
import pandas as pd
from scipy.special import logit

from ppalib.market.panel import Panel
from ppalib.model.parts.production import SOLAR_BUFFER, VISIBLE, SolarMap, WindMap, clear_sky_envelope
from ppalib.model.parts.seasonality import CALENDAR_TERMS, calendar_design, regress
from ppalib.support.arrays import Array

HEADROOM = 1.05  # a fleet never runs at full capacity, so wind is capped at this multiple of its record
# Added to wind's capacity factor before the logit. Without it the state swings most in a calm, where little is at
# stake, and the model carries those swings into storms.
CALM = 0.02
# Two years cannot tell one month's climate from the next, so the months' own terms and the third harmonic are left out.
_SMOOTH = np.setdiff1d(np.arange(CALENDAR_TERMS), [*range(24, 35), 37, 40])


def _seasonal(hours: pd.DatetimeIndex, latent: Array, weights: Array) -> tuple[Array, Array]:
    """Coefficients on `calendar_design`, and what they leave of `latent`."""
    design, coefficients = calendar_design(hours), np.zeros(CALENDAR_TERMS)
    coefficients[_SMOOTH] = regress(design[:, _SMOOTH] * weights[:, None], latent * weights)
    return coefficients, latent - design @ coefficients


def fit_wind(panel: Panel) -> tuple[WindMap, Array]:
    """The map, under which output is (ceiling + CALM) × logistic(level + state) - CALM, and the states."""
    factor = panel["wind"].to_numpy()
    ceiling = min(HEADROOM * float(factor.max()), 1.0)
    latent = logit(np.minimum((factor + CALM) / (ceiling + CALM), 0.999))
    coefficients, states = _seasonal(panel.hours, latent, np.ones(len(factor)))
    return WindMap(np.r_[coefficients, 0.0], None, ceiling), states


def fit_solar(panel: Panel) -> tuple[SolarMap, Array]:
    """The map and the states. Output says nothing of the clouds at night, so the state runs from dusk to dawn."""
    solar = SolarMap(np.zeros(CALENDAR_TERMS), clear_sky_envelope(panel["solar"]))
    clear = solar.clear_sky(panel.hours)
    shortfall = 1 - solar.driver(panel) / np.maximum(clear, 1e-4)
    latent = logit(np.clip(shortfall, SOLAR_BUFFER, 1 - SOLAR_BUFFER))
    coefficients, states = _seasonal(panel.hours, latent, np.clip(clear / VISIBLE, 0.01, 1))
    lit = np.flatnonzero(clear >= VISIBLE)
    return SolarMap(coefficients.astype(float), solar.envelope), np.interp(np.arange(len(clear)), lit, states[lit])
