"""From a contract to its scenarios: choose the model, the forward curve and the plant, and simulate."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ppalib.contract.scenarios import Scenarios
from ppalib.contract.schedule import Schedule
from ppalib.contract.terms import PPA
from ppalib.data import check_kind, data_folder, load_model, load_panel
from ppalib.errors import DataWarning, InputError
from ppalib.model.base import Model
from ppalib.model.market import MarketModel
from ppalib.model.parts.plant import Plant, fit_plant
from ppalib.pricing.forward import quoted_curve
from ppalib.pricing.quotes import current_quotes
from ppalib.sources.contracts import read_contract
from ppalib.sources.quotes import read_quotes
from ppalib.sources.reading import read_production

Contracts = PPA | Sequence[PPA] | str | Path


@dataclass(frozen=True, eq=False)
class Setup:
    """Contracts with all that they are simulated from. `span` covers the months of them all."""

    contracts: list[PPA]
    span: PPA
    model: Model
    plants: list[Plant | None]
    quotes: pd.DataFrame | None
    forward: pd.Series | None

    def simulate(
        self, paths: int = 10_000, seed: int = 1, rebalance: str = "monthly", executor: Executor | None = None
    ) -> list[Scenarios]:
        """Each contract's scenarios, on the same paths."""
        schedule = Schedule.of(self.span, self.model.zone, rebalance)
        return [
            self.model.settle(contract, schedule, paths, seed, self.forward, plant, None, executor)
            for contract, plant in zip(self.contracts, self.plants, strict=True)
        ]

    def assumptions(self) -> list[str]:
        """What the results rest on, in sentences."""
        model = self.model
        lines = [f"The {model.kind} model, fitted to {model.start} to {model.end} of {model.source}."]
        if isinstance(model, MarketModel):
            fleet = model.fleet
            lines.append(
                f"Each year adds {fleet.wind_growth_mw:,.0f} MW of onshore wind, {fleet.solar_growth_mw:,.0f} MW "
                f"of solar and {fleet.load_growth_mw:,.0f} MW of mean load, and no storage."
            )
        elif (self.span.months[-1] - pd.Period(model.end)).n > 24:
            lines.append("It knows no fleet growth and no lasting change in price; this far out, use kind = 'market'.")
        if self.quotes is None:
            lines.append("No futures quotes: the price level is the model's, not today's market's.")
        else:
            day = self.quotes["date"].max()
            dated = "" if pd.isna(day) else f" of {day:%Y-%m-%d}"
            lines.append(f"Expected prices are shifted to meet {len(self.quotes)} futures quotes{dated}.")
        for plant in filter(None, self.plants):
            lines.append(
                f"Volume follows the plant's own history: {plant.hours:,} hours, "
                f"correlated {plant.correlation:.2f} with the national index."
            )
        return lines


def _plant(contract: PPA, data: str | Path | None, before: str) -> Plant | None:
    if not contract.production:
        return None
    if not data_folder(data):
        raise InputError("production needs the national data for the same hours; pass --data DIR")
    panel = load_panel(data)
    output = read_production(contract.production, panel.zone.timezone)
    output = output[output.index < panel.zone.hours(before, before)[0]]
    if len(output) and not 0.2 * contract.capacity_mw <= output.max() <= 1.1 * contract.capacity_mw:
        raise InputError(
            f"{contract.production} peaks at {output.max():g} MW, which does not suit capacity_mw = "
            f"{contract.capacity_mw:g}; check the unit, and state the capacity of the metered plant"
        )
    return fit_plant((output / contract.capacity_mw).clip(0, 1), panel[contract.technology])


def _forward(model: Model, span: PPA, path: str | Path) -> tuple[pd.DataFrame, pd.Series]:
    quotes = current_quotes(read_quotes(path), span.start, span.end)
    months = span.months
    quoted = [((quotes["start"] <= month) & (month <= quotes["end"])).any() for month in months]
    if not all(quoted):
        missing = months[~pd.Series(quoted)]
        message = f"no quote covers {len(missing)} months from {missing[0]}; they take the shift of the nearest ones"
        warnings.warn(message, DataWarning, stacklevel=2)
    try:
        return quotes, quoted_curve(
            model.expected_price, quotes, span.start, span.end, model.zone, model.kind == "market"
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def prepare(
    contracts: Contracts,
    model: Model | str | Path | None = None,
    data: str | Path | None = None,
    **market: Any,
) -> Setup:
    """Resolve what `simulate` takes. Settings given here override a contract file's ``[market]`` table."""
    settings = {name: value for name, value in market.items() if value is not None}
    if isinstance(contracts, str | Path):
        contracts, stated = read_contract(contracts)
        settings = stated | settings
    members = [contracts] if isinstance(contracts, PPA) else list(contracts)
    if not members or len({member.discount_rate for member in members}) > 1:
        raise InputError("a portfolio needs at least one contract, and the same discount_rate in all")
    first, last = min(member.start for member in members), max(member.end for member in members)
    span, quotes = replace(members[0], start=first, end=last), settings.pop("quotes", None)
    chosen = _model(model, data, members, first, **settings)
    plants = [_plant(member, data, first) for member in members]
    return Setup(members, span, chosen, plants, *(_forward(chosen, span, quotes) if quotes else (None, None)))


def _model(
    model: Model | str | Path | None,
    data: str | Path | None,
    members: list[PPA],
    first: str,
    kind: str | None = None,
    **growth: float,
) -> Model:
    technologies = {name for member in members for name in member.mix}
    joint = len(technologies) > 1 or bool(growth)
    if not isinstance(model, Model):
        market = joint if kind is None else check_kind(kind) == "market"
        model = load_model(model or ("market" if market else min(technologies)), data, before=first)
    if kind is not None and check_kind(kind) != model.kind:
        raise InputError(f"kind is {kind!r}, but the model given is a {model.kind} model")
    if isinstance(model, MarketModel):
        model = model.with_growth(**growth)
    elif joint:
        raise InputError("hybrids, portfolios of wind and solar, and growth scenarios need kind = 'market'")
    if first <= model.end:
        warnings.warn("delivery starts before the calibration window ends, so this is no forecast", DataWarning, 2)
    return model


def simulate(
    contract: Contracts,
    paths: int = 10_000,
    seed: int = 1,
    *,
    data: str | Path | None = None,
    model: Model | str | Path | None = None,
    kind: str | None = None,
    quotes: str | Path | None = None,
    wind_growth_mw: float | None = None,
    solar_growth_mw: float | None = None,
    load_growth_mw: float | None = None,
    rebalance: str = "monthly",
    executor: Executor | None = None,
) -> Scenarios | list[Scenarios]:
    """The scenarios of a contract, as the command line makes them.

    Parameters
    ----------
    contract
        A `PPA` or a contract file. A list, or a file of several contracts, is a portfolio and gives a list.
    data, model
        A folder of observed data, and a model or model file. Without `model`, `ppalib.load_model` supplies one.
    kind
        ``"paper"`` or ``"market"``. The default is the paper's model unless the contract needs the other.
    quotes
        A file of base and peak futures quotes that the expected price must meet.
    wind_growth_mw, solar_growth_mw, load_growth_mw
        The market model's build-out [MW a year]. The fleet's default is last year's growth; load's is zero.
    paths, seed, rebalance, executor
        As a model's own ``simulate`` takes them.
    """
    growth = {
        "wind_growth_mw": wind_growth_mw,
        "solar_growth_mw": solar_growth_mw,
        "load_growth_mw": load_growth_mw,
    }
    setup = prepare(contract, model, data, kind=kind, quotes=quotes, **growth)
    members = setup.simulate(paths, seed, rebalance, executor)
    return members[0] if len(members) == 1 and isinstance(contract, PPA | str | Path) else members
