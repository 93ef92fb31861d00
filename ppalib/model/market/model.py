"""The market model: joint wind, solar and load, and a price that follows residual load."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ppalib.contract.schedule import Schedule
from ppalib.contract.terms import PPA, check_number
from ppalib.errors import InputError
from ppalib.market.calendar import Zone, month_range
from ppalib.market.capture import monthly_capacity
from ppalib.market.panel import GENERATION, LOAD, PRICE, TECHNOLOGIES, Panel
from ppalib.model.base import Model, fitting_window
from ppalib.model.market.engine import MarketEngine, Plan
from ppalib.model.market.supply import Fleet, Level, SupplyCurve, fit_level, fit_supply_curve
from ppalib.model.parts.estimation import Pair, fit_pair
from ppalib.model.parts.production import SolarMap, WindMap, fit_solar_map, fit_wind_map
from ppalib.model.parts.seasonality import LoadLevel, fit_load_level, load_design, regress
from ppalib.model.parts.spikes import Spikes, fit_spike_filter, fit_spikes
from ppalib.support.arrays import Array, check_shapes

VIEWS = ("build_out", "capture_rates", "volatility", "wind_growth_mw", "solar_growth_mw", "load_growth_mw")
HEADROOM = 1.05  # a fleet never runs at full capacity, so wind is capped at this multiple of its record
REAL_MODES = 2  # one fewer than in the paper's model, as the level has taken the slowest one's place


def _months_since(start: str, zone: Zone, hours: pd.DatetimeIndex) -> Array:
    return np.asarray((hours - zone.hours(start, start)[0]) / pd.Timedelta(days=365.25 / 12))


@dataclass(frozen=True, eq=False, repr=False)
class MarketModel(Model):
    """Price = level × (curve(residual load) + residual + spikes). ``ppalib.fit(panel, kind="market")`` gives one.

    Attributes
    ----------
    load, response
        Metered load moves with wind and solar output, by `response` MW for each MW: rooftop solar, for one, never
        passes a meter. `load` is the seasonal level of what remains.
    weather, demand
        Two independent MCARMA pairs: the latent wind and solar states, and relative load with the price residual.
    """

    kind: ClassVar[str] = "market"
    wind: WindMap
    solar: SolarMap
    load: LoadLevel
    response: Array
    fleet: Fleet
    curve: SupplyCurve
    level: Level
    spikes: Spikes
    weather: Pair
    demand: Pair

    def __post_init__(self) -> None:
        months = (len(month_range(self.start, self.end)),)
        check_shapes(self, "model", response=(2,))
        check_shapes(self.fleet, "fleet", wind=months, solar=months)
        check_shapes(self.level, "level", history=months)

    def __repr__(self) -> str:
        return f"MarketModel: wind, solar, load and price, fitted to {self.start} to {self.end} ({self.source})"

    @property
    def technologies(self) -> tuple[str, ...]:
        return TECHNOLOGIES

    def with_growth(
        self,
        *,
        wind_growth_mw: float | None = None,
        solar_growth_mw: float | None = None,
        load_growth_mw: float | None = None,
    ) -> "MarketModel":
        """The model under another build-out [MW a year from the end of the window]. None keeps a figure."""
        given = {
            "wind_growth_mw": wind_growth_mw,
            "solar_growth_mw": solar_growth_mw,
            "load_growth_mw": load_growth_mw,
        }
        limits = dict.fromkeys(given, 2 * self.load.mean) | {"load_growth_mw": self.load.mean / 2}
        checked = {n: check_number(n, v, -limits[n] / 20, limits[n]) for n, v in given.items() if v is not None}
        return replace(self, fleet=replace(self.fleet, **checked))  # type: ignore[arg-type]

    def with_views(self, **views: Any) -> "MarketModel":
        """The model under a user's own views, which `VIEWS` names."""
        return self.with_growth(**views)

    def _engine(self, schedule: Schedule, realised: Panel | None, forward: Array | None) -> MarketEngine:
        if realised:
            raise InputError("the market model simulates load itself and takes no realised data")
        hours = schedule.timeline
        months = _months_since(self.start, self.zone, hours)
        wind, solar, growth = self.fleet.at(months) / self.load.mean
        sizes = np.array(
            [*(self.curve.weights[:, None] * [wind, solar]), self.load.at(self.zone, hours) * (1 + growth)]
        )
        if forward is None:
            variance = self.level.spread(months - len(self.level.history), self.level.error)
        else:  # the quotes tell today's level
            variance = self.level.spread(months - months[0], 0.0)
        curves = self.wind.curves(self.zone, hours), self.solar.curves(self.zone, hours)
        plan = Plan(*curves, sizes, self.level.at(months), variance)
        return MarketEngine(schedule, plan, self.curve, self.weather, self.demand, self.spikes, forward)

    def fundamentals(self, panel: Panel) -> pd.DataFrame:
        """For any hours, the ``residual_load`` [share of mean load], the ``curve``'s price and the ``level``."""
        net = self.curve.residual_load(
            *_shares(panel.filled(LOAD, *GENERATION.values()), self.response, self.load.mean)
        )
        level = self.level.at(_months_since(self.start, self.zone, panel.hours))
        return pd.DataFrame({"residual_load": net, "curve": self.curve(net), "level": level}, panel.hours)

    def marks_along(self, contract: PPA, panel: Panel) -> Array:
        """The model's futures marks at each monthly roll of what really happened in `panel`, by leg.

        Only the level is updated, from each month's ratio of price to curve up to the roll.
        """
        schedule = Schedule.of(contract, self.zone)
        engine, panel = self._engine(schedule, None, None), panel.between(contract.start, contract.end)
        price, curve = (
            panel.filled(PRICE)[PRICE].to_numpy(),
            self.fundamentals(panel).eval("curve * level").to_numpy(),
        )
        marks, log, error = np.empty(len(schedule.leg_time)), 0.0, self.level.error
        for roll, time in enumerate(schedule.times):
            if roll:
                seen, error = slice(schedule.edges[roll - 1], time), error + self.level.variance
                gain = error / (error + self.level.noise)
                log += gain * (np.log(price[seen].sum() / curve[seen].sum()) - log)
                error *= 1 - gain
            legs = np.flatnonzero(schedule.leg_time == roll)
            marks[legs] = engine.marks_at_level(time, legs, log)
        return marks


def _shares(panel: Panel, response: Array, mean_load: float = 1.0) -> tuple[Array, Array]:
    """Load less its response to wind and solar, and their output (hours, 2), over `mean_load`."""
    generation = panel.frame[list(GENERATION.values())].to_numpy()
    return (panel[LOAD].to_numpy() - generation @ response) / mean_load, generation / mean_load


def _fit_load(panel: Panel) -> tuple[LoadLevel, Array]:
    load, generation = _shares(panel, np.zeros(2))
    response = regress(np.hstack([load_design(panel.zone, panel.hours), generation / load.mean()]), load / load.mean())[
        -2:
    ]
    return fit_load_level(replace(panel, frame=panel.frame.assign(**{LOAD: _shares(panel, response)[0]}))), response


def _fit_fleet(panel: Panel) -> Fleet:
    wind, solar = (monthly_capacity(panel, name).to_numpy() for name in TECHNOLOGIES)
    if not np.isfinite([wind, solar]).all():
        raise InputError("the market model needs some wind and solar output in every month")
    back = min(12, len(wind) - 1)
    return Fleet(wind, solar, *(float((part[-1] - part[-1 - back]) * 12 / back) for part in (wind, solar)))


def _calibrate(panel: Panel) -> MarketModel:
    zone, hours, start, end = panel.zone, panel.hours, str(panel.months[0]), str(panel.months[-1])
    (load, response), month, price = _fit_load(panel), pd.factorize(panel.months)[0], panel[PRICE].to_numpy()
    shares = _shares(panel, response, load.mean)
    fitted = np.ones(len(price))
    for _ in range(4):  # the level given the curve, then the curve given the level
        level = fit_level(np.bincount(month, price) / np.bincount(month, fitted))
        scaled = price / level.at(_months_since(start, zone, hours))
        curve = fit_supply_curve(scaled, *shares)
        fitted = curve(curve.residual_load(*shares))
    rule = fit_spike_filter(scaled, scaled - fitted)
    spike, jumps = rule.apply(scaled, scaled - fitted)
    net = curve.residual_load(*shares)
    spikes = replace(fit_spikes(rule, spike, jumps, -net), mean=0.0)
    # The curve already holds the spikes' mean effect, which would otherwise count twice.
    curve = fit_supply_curve(scaled - spikes.expected_jump(-net > spikes.threshold) / (1 - spikes.decay), *shares)
    net = curve.residual_load(*shares)

    maps = fit_wind_map(panel, None, min(HEADROOM * float(panel["wind"].max()), 1.0)), fit_solar_map(panel)
    latents = np.column_stack([each.latent(panel) - each.curves(zone, hours).level for each in maps])
    residuals = np.column_stack([shares[0] / load.at(zone, hours) - 1, scaled - spike - curve(net)])
    weather = fit_pair(latents, f"wind and solar on {start} to {end}", REAL_MODES)
    demand = fit_pair(residuals - residuals.mean(axis=0), f"load and price on {start} to {end}", REAL_MODES)
    source = "simulated data" if panel.simulated else "observed data"
    return MarketModel(
        start,
        end,
        source,
        zone,
        *maps,
        load,
        response,
        _fit_fleet(panel),
        curve,
        level,
        spikes,
        weather,
        demand,
    )


def fit_market(panel: Panel) -> MarketModel:
    """Fit every part of the market model to all of `panel`, or fetch that fit from the cache."""
    return MarketModel._fitted(fitting_window(panel, PRICE, LOAD, *GENERATION.values(), *TECHNOLOGIES), _calibrate)
