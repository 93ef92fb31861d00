"""What every model can do once it can lay itself out on a schedule."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ppalib.contract.amount import Amount
from ppalib.contract.output import CEILINGS, Output, Source
from ppalib.contract.portfolio import Portfolio
from ppalib.contract.scenarios import Scenarios
from ppalib.contract.schedule import Day, Schedule
from ppalib.contract.settlement import VOLUME, Accounts, account_name, accounts_of
from ppalib.contract.statement import period_under_way
from ppalib.contract.terms import PPA
from ppalib.errors import InputError
from ppalib.formats import model as storage
from ppalib.market.calendar import Zone, month_range
from ppalib.market.panel import TEMPERATURE, Panel
from ppalib.model import simulation
from ppalib.model.parts.plant import Plant
from ppalib.pricing.estimator import Estimator
from ppalib.pricing.forward import quoted_curve
from ppalib.support.arrays import Array
from ppalib.support.cache import cached, cached_bytes

CLIMATE_PATHS = 2048
PAPER_SOLAR = (
    "the paper's model overprices solar, as it does not know that a growing fleet lowers midday prices; "
    "for a real contract use the market model (--kind market)"
)


def panel_key(panel: Panel | None) -> list[object]:
    """What the cache must know of a panel."""
    if panel is None:
        return []
    return [panel.zone, panel.simulated, panel.hours[0], list(panel.frame), panel.frame.to_numpy()]


def fitting_window(panel: Panel, *columns: str) -> Panel:
    """`columns` without gaps, if the panel is long enough for a seasonal fit."""
    if len(panel.hours) < 365 * 24:
        raise InputError(
            f"the window {panel.months[0]} to {panel.months[-1]} is too short: it has {len(panel.hours):,} "
            "hours, and a seasonal fit needs at least twelve months"
        )
    frame = panel.filled(*(name for name in columns if name != TEMPERATURE)).frame
    if TEMPERATURE in columns:  # only daily means are used, so a missing hour needs no warning
        days = panel[TEMPERATURE].groupby(panel.zone.local(panel.hours).normalize())
        daily = days.transform("mean").where(days.transform("count") >= 18)
        frame[TEMPERATURE] = daily if daily.notna().all() else panel.filled(TEMPERATURE)[TEMPERATURE]
    return replace(panel, frame=frame)


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A fitted model. `start` and `end` are the months of its window, and `source` says what data it held."""

    kind: ClassVar[str]
    start: str
    end: str
    source: str
    zone: Zone

    def __post_init__(self) -> None:
        month_range(self.start, self.end)

    @property
    def technologies(self) -> tuple[str, ...]:
        """The technologies whose output the model simulates."""
        raise NotImplementedError

    @property
    def build_outs(self) -> tuple[str, ...]:
        """The build-outs that paths take in turn, or none if the model has only one future for the fleet."""
        return ()

    def assumptions(self) -> list[str]:
        """What the model takes for granted beyond its fit, in sentences."""
        return []

    def caveats(self, contract: PPA) -> list[str]:
        """Why this model's results for `contract` should not be trusted, if there is a known reason."""
        return [PAPER_SOLAR] if self.kind == "paper" and "solar" in contract.mix else []

    def _engine(self, schedule: Schedule, realised: Panel | None, forward: Array | None) -> simulation.Engine:
        raise NotImplementedError

    @classmethod
    def _fitted(cls, window: Panel, calibrate: Callable[..., Self], *arguments: object) -> Self:
        """``calibrate(window, *arguments)``, or that fit from the cache."""
        key = [cls.kind, *arguments, *panel_key(window)]
        text = cached_bytes(key, lambda: storage.to_json(calibrate(window, *arguments)).encode())
        return storage.from_json(text, {cls.kind: cls})

    def _schedule(self, start: str, end: str) -> Schedule:
        return Schedule.of(PPA("wind", 1, start, end), self.zone)

    def save(self, path: str | Path) -> None:
        """Write the model as versioned JSON, which `ppalib.load_model` reads."""
        storage.save(self, path)

    def expected_price(self, start: str, end: str) -> pd.Series:
        """The expected price in each hour of the months from `start` to `end` [EUR/MWh]."""
        schedule = self._schedule(start, end)
        return pd.Series(self._engine(schedule, None, None).expected, schedule.hours, name="price_eur_mwh")

    def quoted(self, quotes: pd.DataFrame, start: str, end: str) -> tuple[Self, pd.Series]:
        """The model to simulate under `quotes`, and the hourly curve that meets them."""
        return self, quoted_curve(self.expected_price, quotes, start, end, self.zone, False)

    def sample(
        self, start: str, end: str, paths: int = 100, seed: int = 1, *, realised: Panel | None = None
    ) -> simulation.Paths:
        """Whole hourly paths of the price, the capacity factors and the model's states."""
        schedule = self._schedule(start, end)
        simulation.check_request(paths, seed, 120 * len(schedule.hours))
        key = ["sample", storage.to_json(self), schedule.months[0], schedule.months[-1], paths, seed]

        def compute() -> dict[str, Array]:
            return simulation.sample(self._engine(schedule, realised, None), schedule, paths, seed)

        series = _simulated(key + panel_key(realised), compute)
        return simulation.Paths(schedule.hours, {name: values.astype(float) for name, values in series.items()})

    def simulate(
        self,
        contract: PPA,
        paths: int = 10_000,
        seed: int = 1,
        *,
        rebalance: str = "monthly",
        forward: pd.Series | None = None,
        realised: Panel | None = None,
        executor: Executor | None = None,
        as_of: Day | None = None,
    ) -> Scenarios:
        """Simulate the contract's hours and reduce them to settlements and futures marks.

        Parameters
        ----------
        paths, seed
            The seed alone fixes each path, whatever the number of paths or workers.
        rebalance
            ``"monthly"`` rolls before delivery, or ``"daily"`` trading through delivery.
        forward
            An hourly forward curve [EUR/MWh], indexed in UTC, to which the expected price is shifted.
        realised
            A panel whose load and temperature replace their seasonal expectations, as in the paper. This
            looks ahead.
        executor
            Any ``concurrent.futures`` executor on which to run blocks of paths. By default, all cores.
        as_of
            The valuation date, such as ``"2026-12-18"``. Price risk runs from that day, only later hours count,
            and they are discounted to it.
        """
        if contract.production:
            raise InputError("a contract with a production history needs the data too; use ppalib.simulate")
        schedule = Schedule.of(contract, self.zone, rebalance, as_of)
        return self.portfolio([contract], schedule, paths, seed, forward, [None], realised, executor)[0]

    def portfolio(
        self,
        contracts: Sequence[PPA],
        schedule: Schedule,
        paths: int,
        seed: int,
        forward: pd.Series | None,
        plants: Sequence[Plant | None],
        realised: Panel | None = None,
        executor: Executor | None = None,
    ) -> Portfolio:
        """Simulate `schedule` once, and settle each of `contracts` on it, with its plant's own output if any."""
        for contract in contracts:
            if not set(contract.mix) <= set(self.technologies):
                needed = "; a hybrid needs the market model" if len(contract.mix) > 1 else ""
                raise InputError(
                    f"the model is for {self.technologies[0]} but the contract is for {contract.technology}{needed}"
                )
        simulation.check_request(paths, seed, 0)
        distinct, climate, outputs = list(dict.fromkeys(filter(None, plants))), cache(self._climate), []
        for contract, plant in zip(contracts, plants, strict=True):
            number = distinct.index(plant) + 1 if plant else 0
            if contract.yield_mwh_per_mw or period_under_way(contract, schedule) is not None:
                outputs.append(Output.expecting(contract, number, {n: climate(n, plant) for n in contract.mix}))
            else:
                outputs.append(Output.plain(contract, number))
        accounts = accounts_of(zip(contracts, outputs, strict=True), schedule)
        curve = None if forward is None else _on_hours(forward, schedule.hours)
        sums = self._sums(accounts, schedule, distinct, paths, seed, curve, realised, executor)
        caveats = tuple(dict.fromkeys(text for contract in contracts for text in self.caveats(contract)))
        return Portfolio(list(contracts), outputs, schedule, sums, self.kind, self.build_outs, caveats)

    def output(self, contract: PPA, plant: Plant | None = None, climate: bool = False) -> Output:
        """The plant's output at the contract's yield. With `climate`, it also has each month's expectation."""
        if not climate and not contract.yield_mwh_per_mw:
            return Output.plain(contract, int(bool(plant)))
        return Output.expecting(contract, int(bool(plant)), {name: self._climate(name, plant) for name in contract.mix})

    def _climate(self, technology: str, plant: Plant | None) -> Array:
        """The expected capacity factor under each ceiling in January to December, from a year of paths."""
        first = pd.Period(self.end) + 1
        schedule = self._schedule(str(first), str(first + 11))
        names = [technology] if plant else self.technologies  # one run serves both indices
        sources = [Source(name, int(bool(plant)), float(ceiling)) for name in names for ceiling in CEILINGS]
        accounts = {(source, VOLUME): np.ones(12, bool) for source in sources}
        sums = self._sums(accounts, schedule, [plant] if plant else [], CLIMATE_PATHS, 0)
        estimator, own = Estimator(CLIMATE_PATHS, sums["controls"]), [s for s in sources if s.technology == technology]
        means = np.array([estimator.mean(Amount.of(sums[account_name(source, VOLUME)])) for source in own])
        return (means / schedule.by_month(1.0))[:, np.argsort(schedule.months.month)]

    def _sums(
        self,
        accounts: Accounts,
        schedule: Schedule,
        plants: list[Plant],
        paths: int,
        seed: int,
        curve: Array | None = None,
        realised: Panel | None = None,
        executor: Executor | None = None,
    ) -> dict[str, Array]:
        width = 4 if len(accounts) > simulation.MANY_ACCOUNTS else 8
        size = (200 + width * len(accounts)) * len(schedule.months) + 4 * len(schedule.leg_time)
        simulation.check_request(paths, seed, size + 24 * len(schedule.times))

        def compute() -> dict[str, Array]:
            engine = self._engine(schedule, realised, curve)
            return simulation.Job(engine, accounts, schedule, plants, paths, seed).run(executor)

        # The sums are for 1 MW and before the strike and fees, so a change to those needs no new paths.
        key = [storage.to_json(self), list(accounts), np.array(list(accounts.values())), paths, seed, curve]
        key += [schedule.discount, schedule.hours[0], schedule.valuation, schedule.rebalance]
        key += [*(part for plant in plants for part in vars(plant).values()), *panel_key(realised)]
        return _simulated(key, compute)


def _simulated(key: Sequence[object], compute: Callable[[], dict[str, Array]]) -> dict[str, Array]:
    """Like `cached`, with BLAS kept to one thread, as its idle ones would spin on the cores that the blocks need."""

    def alone() -> dict[str, Array]:
        with threadpool_limits(1):
            return compute()

    return cached(key, alone)


def _on_hours(forward: pd.Series, hours: pd.DatetimeIndex) -> Array:
    if not isinstance(forward, pd.Series) or getattr(forward.index, "tz", None) is None or forward.index.has_duplicates:
        raise InputError("forward must be a series of prices, indexed by distinct hours with a time zone")
    curve = forward.tz_convert("UTC").reindex(hours).to_numpy(float)
    if not np.isfinite(curve).all():
        raise InputError(f"the forward curve has no price for {hours[~np.isfinite(curve)][0]}")
    return curve
