"""The market model: joint wind, solar and load, and a price that follows residual load."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ppalib.contract.schedule import Schedule
from ppalib.contract.terms import PPA, check_number
from ppalib.errors import InputError
from ppalib.formats.model import to_json
from ppalib.formats.toml import check_keys
from ppalib.market.calendar import month_range
from ppalib.market.panel import GENERATION, LOAD, PRICE, TECHNOLOGIES, Panel
from ppalib.model.market import upgrade
from ppalib.model.market.clearing import Market
from ppalib.model.market.engine import MarketEngine
from ppalib.model.market.expectation import Expectations
from ppalib.model.market.fleet import SERIES
from ppalib.model.market.supply import blurred
from ppalib.pricing.forward import quoted_curve
from ppalib.support.arrays import Array, check_shapes

_GROWTH = dict(zip(("wind_growth_mw", "solar_growth_mw", "storage_growth_mwh", "load_growth_mw"), SERIES, strict=True))
VIEWS = ("build_out", "capture_rates", "volatility", *_GROWTH)


@dataclass(frozen=True, eq=False, repr=False)
class MarketModel(Market):
    """Price = level × curve(residual load + gap). ``ppalib.fit(panel, kind="market")`` gives one.

    `clearing.Market` lists its parts.
    """

    kind: ClassVar[str] = "market"
    version: ClassVar[int] = 2
    upgrade = staticmethod(upgrade.from_version_1)

    def __post_init__(self) -> None:
        months = (len(month_range(self.start, self.end)),)
        check_shapes(self, "model", response=(2,))
        check_shapes(self.fleet, "fleet", wind=months, solar=months)
        check_shapes(self.level, "level", history=months)
        for name, value in (("load.mean", self.load.mean), ("level.history", self.level.history.min())):
            if value <= 0:
                raise InputError(f"{name} must be positive, not {value:g}")

    def __repr__(self) -> str:
        return f"MarketModel: wind, solar, load and price, fitted to {self.start} to {self.end} ({self.source})"

    @property
    def technologies(self) -> tuple[str, ...]:
        return TECHNOLOGIES

    @property
    def build_outs(self) -> tuple[str, ...]:
        cycle = self.outlook.cycle
        return tuple(self.outlook.build_outs[i].name for i in cycle) if len(cycle) > 1 else ()

    def totals(self, *years: int) -> pd.DataFrame:
        """Wind, solar, new storage and mean load at the ends of `years`, under each build-out [MW, MWh]."""
        ahead = self.years_after(np.array([pd.Period(f"{year}-12").ordinal + 1 for year in years]))
        parts = {
            each.name: pd.DataFrame(self._today + each.at(ahead).T, years, SERIES) for each in self.outlook.build_outs
        }
        return pd.concat(parts, names=["build_out", "year"])

    @property
    def _today(self) -> Array:
        output = np.array([self.fleet.wind.mean(), self.fleet.solar.mean()]) * self.fleet.output
        return np.array([self.fleet.wind[-1], self.fleet.solar[-1], 0, self.load.mean + self.response @ output])

    def assumptions(self) -> list[str]:
        year, name = int(self.end[:4]) + 5, self.outlook.central.name
        wind, solar, storage, load = self.totals(year).loc[name, year] / 1000
        lines = [
            f"By the end of {year}, the {name} build-out has {wind:,.0f} GW of onshore wind, {solar:,.0f} GW of solar, "
            f"{storage:,.0f} GWh of new storage and {load:,.0f} GW of mean load."
            + " A quarter of the paths follow the low build-out, and a quarter the high one."
            * bool(self.build_outs),
            f"Next year's future has a volatility of {100 * self.level.factors.front_year:.0f} %.",
        ]
        if aimed := sorted({aim.technology for aim in self.outlook.aims}):
            lines.append(f"The model is made to meet the capture rates given for {' and '.join(aimed)}.")
        if self.additive:
            lines.append("The model file is from ppalib 0.1.0, and knows no curtailment or yearly errors: fit it anew.")
        return lines

    def with_growth(
        self,
        *,
        wind_growth_mw: float | None = None,
        solar_growth_mw: float | None = None,
        load_growth_mw: float | None = None,
        storage_growth_mwh: float | None = None,
    ) -> Self:
        """The model with the same additions in every year after the window. None leaves a series as it was."""
        given, outlook = (wind_growth_mw, solar_growth_mw, storage_growth_mwh, load_growth_mw), self.outlook
        for (name, series), value, most in zip(_GROWTH.items(), given, (2, 2, 8, 0.5), strict=True):
            if value is not None:
                least = 0 if series == "storage_mwh" else -most / 20
                outlook = outlook.growing(
                    series, check_number(name, value, least * self.load.mean, most * self.load.mean)
                )
        return replace(self, outlook=outlook)

    def with_views(self, **views: Any) -> Self:
        """The model under your own views of the future.

        Parameters
        ----------
        build_out
            ``"low"``, ``"central"`` or ``"high"`` alone, or totals at the ends of years, such as
            ``{2030: {"solar_mw": 180_000, "wind_mw": 95_000, "storage_mwh": 60_000, "load_mw": 58_000}}``.
        capture_rates
            Each year's capture price over its baseload, such as ``{"solar": {2027: 0.45, 2035: 0.5}}``.
        volatility
            The yearly volatility of next year's future, such as 0.3. All other futures' scale with it.
        wind_growth_mw, solar_growth_mw, storage_growth_mwh, load_growth_mw
            As in `with_growth`.
        """
        views = {name: value for name, value in check_keys(views, VIEWS).items() if value is not None}
        outlook, level, last_year = self.outlook, self.level, int(self.end[:4])
        if (plan := views.pop("build_out", None)) is not None:
            outlook = outlook.tabled(plan, self._today, last_year) if isinstance(plan, Mapping) else outlook.named(plan)
        if "capture_rates" in views:
            outlook = outlook.aiming(views.pop("capture_rates"), last_year)
        if "volatility" in views:
            volatility = check_number("volatility", views.pop("volatility"), 0, 1.5)
            level = replace(level, factors=level.factors.with_front_year(volatility))
        return replace(self, outlook=outlook, level=level).with_growth(**views)

    @cached_property
    def _expectations(self) -> Expectations:
        return Expectations(self, to_json(self))

    def expected_price(self, start: str, end: str) -> pd.Series:
        """The expected price in each hour of the months from `start` to `end` [EUR/MWh]."""
        price = self._expectations.over(month_range(start, end))["price"]
        return pd.Series(price, self.zone.hours(start, end), name="price_eur_mwh")

    def quoted(self, quotes: pd.DataFrame, start: str, end: str) -> tuple[Self, pd.Series]:
        """The model to simulate under `quotes`, and its expected prices scaled to meet them."""
        model, wanted = self, np.array([aim.rate for aim in self.outlook.aims])
        for _ in range(6):  # quotes of months and quarters change a year's capture rate, so the aims must give way
            curve = quoted_curve(model.expected_price, quotes, start, end, self.zone, scale=True)
            misses = np.array([model._expectations.rate_under(curve, aim) for aim in model.outlook.aims]) - wanted
            if not (np.abs(misses) > 1e-3).any():
                break
            pairs = zip(model.outlook.aims, np.nan_to_num(misses), strict=True)
            aims = tuple(replace(aim, rate=float(aim.rate - miss)) for aim, miss in pairs)
            model = replace(model, outlook=replace(model.outlook, aims=aims))
        else:
            raise InputError("the model cannot meet both the capture_rates and these quotes")
        return model, curve

    def _engine(self, schedule: Schedule, realised: Panel | None, forward: Array | None) -> MarketEngine:
        if realised:
            raise InputError("the market model simulates load itself and takes no realised data")
        return MarketEngine(self, self._expectations, schedule, forward)

    def mean_price(self, residual_load: Array) -> Array:
        """The price to expect at this residual load, at a level of one [EUR/MWh]."""
        if not self.additive:
            return blurred(self.curve, residual_load, float(np.sqrt(self.demand.process.autocovariance(0)[0, 1, 1])))
        spikes = self.spikes
        return self.curve(residual_load) + spikes.expected_jump(-residual_load > spikes.threshold) / (1 - spikes.decay)

    def fundamentals(self, panel: Panel) -> pd.DataFrame:
        """For any hours, the ``residual_load`` [share of mean load], the ``curve``'s price and the ``level``."""
        shares = load_and_generation(panel.filled(LOAD, *GENERATION.values()), self.response, self.load.mean)
        net, level = self.curve.residual_load(*shares), self.level.at(self.months_since_start(panel.hours))
        return pd.DataFrame({"residual_load": net, "curve": self.curve(net), "level": level}, panel.hours)

    def marks_along(self, contract: PPA, panel: Panel, forward: pd.Series | None = None) -> Array:
        """The model's futures marks at each monthly roll of what really happened in `panel`, by leg.

        Only the level is updated: a Kalman filter reads it from each month's ratio of price to curve up to the roll.
        """
        schedule, panel = Schedule.of(contract, self.zone), panel.between(contract.start, contract.end)
        engine = self._engine(schedule, None, None if forward is None else forward[schedule.hours].to_numpy())
        known, price = self.fundamentals(panel), panel.filled(PRICE)[PRICE].to_numpy()
        normal = self.mean_price(known["residual_load"].to_numpy()) * engine.mean_level
        factors, marks, log = self.level.factors, np.empty(len(schedule.leg_time)), np.zeros(2)
        keep, step = np.exp(-factors.rates / 12), factors.covariance(np.array([1 / 12]))[0]
        error = np.diag([0, self.level.error if forward is None else 0.0])
        for roll, time in enumerate(schedule.times):
            if roll:
                seen, log, error = (
                    slice(schedule.edges[roll - 1], time),
                    keep * log,
                    np.outer(keep, keep) * error + step,
                )
                gain = error.sum(axis=1) / (error.sum() + self.level.noise)
                log = log + gain * (np.log(price[seen].sum() / normal[seen].sum()) - log.sum())
                error = error - np.outer(gain, error.sum(axis=0))
            legs = np.flatnonzero(schedule.leg_time == roll)
            marks[legs] = engine.marks_at_level(legs, log)
        return marks


def load_and_generation(panel: Panel, response: Array, mean_load: float = 1.0) -> tuple[Array, Array]:
    """Load less its response to wind and solar, and their output (hours, 2), over `mean_load`."""
    generation = panel.frame[list(GENERATION.values())].to_numpy()
    return (panel[LOAD].to_numpy() - generation @ response) / mean_load, generation / mean_load
