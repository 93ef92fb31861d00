"""The paper's model: seasonal levels, an MCARMA residual, an MNIG driver and spikes."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import linalg

from ppalib.arrays import Array, check_shapes
from ppalib.cache import cached
from ppalib.contract.scenarios import Scenarios
from ppalib.contract.schedule import Schedule
from ppalib.contract.terms import PPA
from ppalib.errors import InputError
from ppalib.market.calendar import HOUR, Zone, month_range
from ppalib.market.panel import LOAD, PRICE, TEMPERATURE, Panel, check_technology
from ppalib.model import simulation, storage
from ppalib.model.engine import PaperEngine
from ppalib.model.estimation import Estimate, fit_mcarma
from ppalib.model.mcarma import MCARMA
from ppalib.model.mnig import MNIG, fit_mnig
from ppalib.model.production import SolarMap, WindMap, fit_production_map
from ppalib.model.seasonality import PriceLevel, fit_price_level
from ppalib.model.spikes import SpikeFilter, Spikes, fit_spike_filter, fit_spikes

BURN_IN = 168  # hours of recovered increments that still feel the unknown first state


@dataclass(frozen=True, eq=False, repr=False)
class PaperModel:
    """The joint law of the hourly price and one technology's output. `ppalib.fit` returns one.

    Attributes
    ----------
    start, end, source
        The first and last month of the calibration window, and what data it held.
    state
        The filtered MCARMA state, then the spike state, at the start of the window's last day.
    """

    kind: ClassVar[str] = "paper"
    technology: str
    start: str
    end: str
    source: str
    zone: Zone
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
        month_range(self.start, self.end)

    def __repr__(self) -> str:
        return (
            f"PaperModel: {self.technology}, MCARMA({self.process.order}, {self.process.order - 1}), "
            f"fitted to {self.start} to {self.end} ({self.source})"
        )

    def save(self, path: str | Path) -> None:
        """Write the model as versioned JSON, which `ppalib.load_model` reads."""
        storage.save(self, path)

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

    def _engine(self, schedule: Schedule, realised: Panel | None) -> PaperEngine:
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
        return PaperEngine(schedule, level, curves, self.process, self.driver, self.spikes, first)

    def simulate(
        self,
        contract: PPA,
        paths: int = 10_000,
        seed: int = 1,
        *,
        rebalance: str = "monthly",
        realised: Panel | None = None,
    ) -> Scenarios:
        """Simulate the contract's hours on all cores and reduce them to settlements and futures marks.

        Parameters
        ----------
        paths, seed
            The seed alone fixes each path, whatever the number of paths or threads.
        rebalance
            ``"monthly"`` rolls before delivery, or ``"daily"`` trading through delivery.
        realised
            A panel whose load and temperature replace their seasonal expectations, as in the paper. This
            looks ahead.
        """
        if contract.technology != self.technology:
            raise InputError(
                f"the model is for {self.technology} but the contract is for {contract.technology}"
            )
        schedule = Schedule.of(contract, self.zone, rebalance)
        key = [
            storage.to_json(self),
            contract,
            paths,
            seed,
            rebalance,
            *(_contents(realised) if realised else ()),
        ]
        arrays = cached(
            key, lambda: simulation.settle(self._engine(schedule, realised), contract, schedule, paths, seed)
        )
        return Scenarios(contract, schedule, **arrays)

    def sample(
        self, start: str, end: str, paths: int = 100, seed: int = 1, *, realised: Panel | None = None
    ) -> simulation.Paths:
        """Whole hourly paths of ``price``, ``capacity_factor``, ``renewable_state`` and ``price_state``."""
        schedule = Schedule.of(PPA(self.technology, 1, start, end), self.zone)
        return simulation.sample(self._engine(schedule, realised), schedule, paths, seed)


def _last_day(zone: Zone, month: str) -> pd.Timestamp:
    return zone.midnights(pd.DatetimeIndex([pd.Period(month).end_time.normalize()]))[0]


def _contents(panel: Panel) -> list[object]:
    return [panel.zone, panel.simulated, panel.hours[0], list(panel.frame), panel.frame.to_numpy()]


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


def _window(panel: Panel, technology: str) -> Panel:
    """The columns that the fit reads, without gaps."""
    if len(panel.hours) < 365 * 24:
        raise InputError(
            f"the window {panel.months[0]} to {panel.months[-1]} is too short: it has {len(panel.hours):,} "
            "hours, and a seasonal fit needs at least twelve months"
        )
    frame = panel.filled(PRICE, technology, *([LOAD] if technology == "wind" and LOAD in panel else [])).frame
    if TEMPERATURE in panel:  # only daily means are used, so a missing hour needs no warning
        days = panel[TEMPERATURE].groupby(panel.zone.local(panel.hours).normalize())
        daily = days.transform("mean").where(days.transform("count") >= 18)
        source = replace(panel, frame=daily.to_frame()) if daily.notna().all() else panel.filled(TEMPERATURE)
        frame = frame.assign(**source.frame)
    return replace(panel, frame=frame)


def _calibrate(panel: Panel, technology: str, real_modes: int, periods: tuple[float, ...]) -> PaperModel:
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
    process, estimate = fit_mcarma(states, real_modes, periods)
    if not estimate.converged:
        raise InputError(
            f"the MCARMA fit for {technology} on {start} to {end} did not converge; try another window"
        )
    driver = fit_mnig(process.recover_increments(states)[BURN_IN:]).rescaled(process.covariance)
    known = np.searchsorted(panel.hours, _last_day(panel.zone, end))
    state = np.r_[process.filter(states[:known]).next_state, parts["spike"].iloc[known - 1]]
    source = "simulated data" if panel.simulated else "observed data"
    return PaperModel(
        technology,
        start,
        end,
        source,
        panel.zone,
        level,
        production,
        rule,
        spikes,
        process,
        driver,
        estimate,
        state,
    )


def fit_paper(
    panel: Panel, technology: str, real_modes: int = 3, periods: tuple[float, ...] = (24, 12)
) -> PaperModel:
    """Fit every part of the paper's model to all of `panel`, or fetch that fit from the cache."""
    window = _window(panel, check_technology(technology))

    def compute() -> dict[str, Array]:
        text = storage.to_json(_calibrate(window, technology, real_modes, periods))
        return {"json": np.frombuffer(text.encode(), np.uint8)}

    entry = cached([PaperModel.kind, technology, real_modes, periods, *_contents(window)], compute)
    return storage.from_json(entry["json"].tobytes(), {PaperModel.kind: PaperModel})
