"""The paper's model: seasonal levels, an MCARMA residual, an MNIG driver and spikes."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import linalg

from ppalib.contract.schedule import Schedule
from ppalib.contract.terms import PPA
from ppalib.errors import InputError
from ppalib.market.calendar import HOUR, Zone
from ppalib.market.panel import LOAD, PRICE, TEMPERATURE, Panel, check_technology
from ppalib.model.base import Model, fitting_window
from ppalib.model.paper.engine import PaperEngine
from ppalib.model.parts.estimation import STARTS, Estimate, fit_pair
from ppalib.model.parts.mcarma import MCARMA
from ppalib.model.parts.mnig import MNIG
from ppalib.model.parts.production import SolarMap, WindMap, fit_production_map
from ppalib.model.parts.seasonality import PriceLevel, fit_price_level
from ppalib.model.parts.spikes import SpikeFilter, Spikes, fit_spike_filter, fit_spikes
from ppalib.support.arrays import Array, check_shapes


@dataclass(frozen=True, eq=False, repr=False)
class PaperModel(Model):
    """The joint law of the hourly price and one technology's output. `ppalib.fit` returns one.

    Attributes
    ----------
    state
        The filtered MCARMA state, then the spike state, at the start of the window's last day.
    """

    kind: ClassVar[str] = "paper"
    technology: str
    price_level: PriceLevel
    production: WindMap | SolarMap
    spike_filter: SpikeFilter
    spikes: Spikes
    process: MCARMA
    driver: MNIG | None
    estimate: Estimate
    state: Array

    def __post_init__(self) -> None:
        check_shapes(self, "model", state=(2 * self.process.order + 1,))
        if isinstance(self.production, WindMap) != (check_technology(self.technology) == "wind"):
            raise InputError(f"the production map is not one for {self.technology}")
        super().__post_init__()

    def __repr__(self) -> str:
        return (
            f"PaperModel: {self.technology}, MCARMA({self.process.order}, {self.process.order - 1}), "
            f"fitted to {self.start} to {self.end} ({self.source})"
        )

    @property
    def technologies(self) -> tuple[str, ...]:
        return (self.technology,)

    def variant(self, name: str) -> "PaperModel":
        """The ``"gaussian"`` or ``"mnig"`` model without spikes, or the full one, ``"spikes"``."""
        if name not in ("gaussian", "mnig", "spikes"):
            raise InputError(f"the variant must be 'gaussian', 'mnig' or 'spikes', not {name!r}")
        if name == "spikes":
            return self
        driver = self.driver if name == "mnig" else None
        return replace(self, driver=driver, spikes=Spikes(), state=np.r_[self.state[:-1], 0.0])

    def decompose(self, panel: Panel) -> pd.DataFrame:
        """Split any hours into the model's parts, with their own load and temperature. Nothing is refitted.

        The price is ``price_level + price_state + spike``, and ``jump`` is what an hour adds to the spike.
        The latent renewable state is ``latent_level + renewable_state``; ``driver`` is load-adjusted wind or
        the solar capacity factor.
        """
        return _decompose(
            panel, self.technology, self.price_level, self.production, self.spike_filter, self.spikes.mean
        )

    def marks_along(self, contract: PPA, panel: Panel) -> Array:
        """The model's futures marks at each monthly roll of what really happened in `panel`, by leg."""
        schedule = Schedule.of(contract, self.zone)
        engine, parts = (
            self._engine(schedule, None, None),
            self.decompose(panel.between(self.end[:4], contract.end)),
        )
        states, first = parts[["renewable_state", "price_state"]].to_numpy(), len(parts) - len(schedule.hours)
        modes = np.array([self.process.filter(states[:n]).next_state for n in first + schedule.times])
        spike = parts["spike"].to_numpy()[first + schedule.times - 1]
        return engine.marks_at(modes[schedule.leg_time], spike[schedule.leg_time])

    def _engine(self, schedule: Schedule, realised: Panel | None, forward: Array | None) -> PaperEngine:
        hours = schedule.timeline
        temperature = realised.frame.get(TEMPERATURE) if realised else None
        level = self.price_level.at(self.zone, hours, temperature)
        curves = self.production.curves(self.zone, hours, realised)
        # Paths start from the state to be expected at the first trade. Inside the window, where the stored
        # state lies in the future, they start from the seasonal level.
        first, wait = np.zeros_like(self.state), (hours[0] - _last_day(self.zone, self.end)) / HOUR
        if wait >= 0:
            first = np.r_[
                linalg.expm(self.process.drift * wait) @ self.state[:-1],
                self.state[-1] * self.spikes.decay**wait,
            ]
            first[np.abs(first) < 1e-20] = 0
        return PaperEngine(schedule, level, curves, self.process, self.driver, self.spikes, first, forward)


def _last_day(zone: Zone, month: str) -> pd.Timestamp:
    return zone.midnights(pd.DatetimeIndex([pd.Period(month).end_time.normalize()]))[0]


def _price_residual(panel: Panel, level: PriceLevel) -> Array:
    return panel[PRICE].to_numpy() - level.at(panel.zone, panel.hours, panel.frame.get(TEMPERATURE))


def _decompose(
    panel: Panel,
    technology: str,
    level: PriceLevel,
    production: WindMap | SolarMap,
    rule: SpikeFilter,
    mean: float,
) -> pd.DataFrame:
    panel = replace(panel, frame=panel.frame.assign(**panel.filled(PRICE, technology).frame))
    price, residual = panel[PRICE].to_numpy(), _price_residual(panel, level)
    spike, jump = rule.apply(price, residual)
    latent_level = production.curves(panel.zone, panel.hours).level
    columns = {
        "price": price,
        "price_level": price - residual - mean,
        "price_state": residual - spike + mean,
        "spike": spike,
        "jump": jump,
        "capacity_factor": panel[technology].to_numpy(),
        "driver": production.driver(panel),
        "latent_level": latent_level,
        "renewable_state": production.latent(panel) - latent_level,
    }
    return pd.DataFrame(columns, index=panel.hours)


def _calibrate(
    panel: Panel, technology: str, real_modes: int, periods: tuple[float, ...], starts: tuple[str, ...]
) -> PaperModel:
    level, production = fit_price_level(panel), fit_production_map(panel, technology)
    price, residual = panel[PRICE].to_numpy(), _price_residual(panel, level)
    rule = fit_spike_filter(price, residual)
    spikes = fit_spikes(rule, *rule.apply(price, residual), production.driver(panel))
    parts = _decompose(panel, technology, level, production, rule, spikes.mean)
    states, start, end = (
        parts[["renewable_state", "price_state"]].to_numpy(),
        str(panel.months[0]),
        str(panel.months[-1]),
    )
    pair = fit_pair(states, f"{technology} on {start} to {end}", real_modes, periods, starts=starts)
    known = np.searchsorted(panel.hours, _last_day(panel.zone, end))
    state = np.r_[pair.process.filter(states[:known]).next_state, parts["spike"].iloc[known - 1]]
    source = "simulated data" if panel.simulated else "observed data"
    parts_fitted = level, production, rule, spikes, pair.process, pair.driver, pair.estimate
    return PaperModel(start, end, source, panel.zone, technology, *parts_fitted, state)


def fit_paper(
    panel: Panel,
    technology: str,
    real_modes: int = 3,
    periods: tuple[float, ...] = (24, 12),
    *,
    starts: tuple[str, ...] = STARTS,
) -> PaperModel:
    """Fit every part of the paper's model to all of `panel`, or fetch that fit from the cache.

    The arguments after `technology` are those of `parts.estimation.fit_mcarma`.
    """
    optional = [TEMPERATURE, LOAD] if check_technology(technology) == "wind" else [TEMPERATURE]
    window = fitting_window(panel, PRICE, technology, *(name for name in optional if name in panel))
    return PaperModel._fitted(window, _calibrate, technology, real_modes, periods, starts)
