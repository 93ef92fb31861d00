"""From a contract to its scenarios: choose the model, the forward curve and the plant, and simulate."""

import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ppalib.contract.portfolio import Portfolio
from ppalib.contract.scenarios import Scenarios
from ppalib.contract.schedule import Day, Schedule, has_ended, parse_day
from ppalib.contract.terms import PPA
from ppalib.data import check_kind, data_folder, load_model, load_panel
from ppalib.errors import DataWarning, InputError
from ppalib.formats.toml import check_keys
from ppalib.market.calendar import month_range
from ppalib.market.panel import PRICE
from ppalib.model.base import Model
from ppalib.model.market import MarketModel
from ppalib.model.parts.plant import Plant, fit_plant
from ppalib.pricing.quotes import current_quotes
from ppalib.sources.contracts import MARKET_KEYS, read_contract
from ppalib.sources.quotes import read_quotes
from ppalib.sources.reading import read_production
from ppalib.support.memory import require_memory
from ppalib.support.recording import recorded

Contracts = PPA | Sequence[PPA] | str | Path
PAPERS_LAST_MONTH = "2025-12"


@dataclass(frozen=True, eq=False)
class Setup:
    """Contracts with all that they are simulated from.

    Attributes
    ----------
    contracts, span
        The contracts that have hours left, and one that covers the months of them all.
    quotes, forward
        The futures quotes that count, and the hourly curve that meets them.
    as_of
        The valuation date, if one was given.
    warnings, notices
        What a reader of any result should know, and those of them that were not raised as a `DataWarning`.
    several
        Whether more than one contract was given, even if only one has hours left.
    """

    contracts: list[PPA]
    span: PPA
    model: Model
    plants: list[Plant | None]
    quotes: pd.DataFrame | None
    forward: pd.Series | None
    as_of: pd.Timestamp | None = None
    warnings: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    several: bool = False

    @property
    def quoted_on(self) -> pd.Timestamp | None:
        """The day of the latest quote. Undated ones are of the day before the first delivery, theirs or ours."""
        if self.quotes is None:
            return None
        if pd.notna(day := self.quotes["date"].max()):
            return day
        return min(self.quotes["start"].min(), self.span.months[0]).start_time - pd.Timedelta(days=1)

    def schedule(self, rebalance: str = "monthly") -> Schedule:
        """The hours still to come, and the trading times."""
        schedule = Schedule.of(self.span, self.model.zone, rebalance, self.as_of, self.quoted_on)
        if self.as_of is not None:
            return schedule
        first = schedule.edges[schedule.months.get_loc(min(each.start for each in self.contracts))]
        return replace(schedule, discount=schedule.discount / schedule.discount[first])

    def covering(self, start: object, end: object) -> "Setup":
        """The same position, simulated over the months from `start` to `end` too. Discounting does not move."""
        months = month_range(start, end)
        span = replace(self.span, start=min(self.span.start, str(months[0])), end=max(self.span.end, str(months[-1])))
        if span == self.span or self.quotes is None:
            return replace(self, span=span)
        first = span.start if self.as_of is None else max(span.start, f"{self.as_of:%Y-%m}")
        with warnings.catch_warnings(action="ignore", category=DataWarning):  # `warnings` has those on the quotes
            model, forward = self.model.quoted(self.quotes, first, span.end)
        return replace(self, span=span, model=model, forward=forward)

    def portfolio(
        self, paths: int = 10_000, seed: int = 1, rebalance: str = "monthly", executor: Executor | None = None
    ) -> Portfolio:
        """All contracts on the same paths, from one simulation."""
        schedule = self.schedule(rebalance)
        found = self.model.portfolio(self.contracts, schedule, paths, seed, self.forward, self.plants, None, executor)
        return replace(found, warnings=tuple(dict.fromkeys(self.warnings + found.warnings)))

    def simulate(
        self, paths: int = 10_000, seed: int = 1, rebalance: str = "monthly", executor: Executor | None = None
    ) -> list[Scenarios]:
        """Each contract's scenarios, written out in full. `portfolio` needs less memory."""
        portfolio = self.portfolio(paths, seed, rebalance, executor)
        work = f"the scenarios of {len(portfolio):,} contracts, which ppalib.value does without,"
        require_memory(2 * len(portfolio) * portfolio.base.nbytes, work)
        return list(portfolio)

    def assumptions(self) -> list[str]:
        """What the results rest on, in sentences. The first names the model."""
        model = self.model
        lines = [f"The {model.kind} model, fitted to {model.start} to {model.end} of {model.source}."]
        lines += model.assumptions()
        if model.kind == "paper" and (self.span.months[-1] - pd.Period(model.end)).n > 24:
            lines.append("It knows no fleet growth and no lasting change in price; this far out, use kind = 'market'.")
        if self.quotes is None:
            lines.append("No futures quotes: the price level is the model's, not today's market's.")
        else:
            day, count = self.quotes["date"].max(), len(self.quotes)
            dated = "" if pd.isna(day) else f" of {day:%Y-%m-%d}"
            lines.append(f"Expected prices meet {count} futures quote{'s' * (count > 1)}{dated}.")
        if self.as_of is not None:
            lines.append(f"Valued on {self.as_of:%Y-%m-%d}: hours from that day on count, and are discounted to it.")
        elif self.quoted_on is not None:
            lines.append(f"Price risk runs from {self.quoted_on:%Y-%m-%d}; discounting is to the start of delivery.")
        for plant in dict.fromkeys(filter(None, self.plants)):
            lines.append(
                f"Volume follows the plant's own history: {plant.hours:,} hours, "
                f"correlated {plant.correlation:.2f} with the national index."
            )
        return lines


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=2)


def _remaining(members: list[PPA], as_of: pd.Timestamp | None) -> list[PPA]:
    """The contracts with hours left. If any goes, the unnamed ones are named by their place in the list."""
    if as_of is None or not (ended := sum(has_ended(member, as_of) for member in members)):
        return members
    if ended == len(members):
        raise InputError(
            f"delivery ended with {max(member.end for member in members)}, so nothing is left to value on "
            f"{as_of:%Y-%m-%d}; 'ppalib settle' gives what it paid"
        )
    named = [replace(member, name=member.name or f"Contract {number}") for number, member in enumerate(members, 1)]
    gone = [str(member.name) for member in named if has_ended(member, as_of)]
    more = f" and {ended - 5} more" if ended > 5 else ""
    _warn(f"left out, as delivery ended before {as_of:%Y-%m-%d}: {', '.join(gone[:5])}{more}")
    return [member for member in named if not has_ended(member, as_of)]


def _model(
    model: Model | str | Path | None,
    data: str | Path | None,
    members: list[PPA],
    before: str,
    for_today: bool,
    kind: str | None = None,
    **views: Any,
) -> Model:
    technologies = {name for member in members for name in member.mix}
    joint = len(technologies) > 1 or bool(views)
    if model is None and kind is None and for_today and not joint:
        try:
            model = load_model("market", data, before=before)
        except InputError as error:
            model = load_model(min(technologies), data, before=before)
            _warn(f"the paper's model stands in, and understates risk, as the market model has no fit: {error}")
    if not isinstance(model, Model):
        market = joint if kind is None else check_kind(kind) == "market"
        model = load_model(model or ("market" if market else min(technologies)), data, before=before)
    if kind is not None and check_kind(kind) != model.kind:
        raise InputError(f"kind is {kind!r}, but the model given is a {model.kind} model")
    if isinstance(model, MarketModel):
        return model.with_views(**views) if views else model
    if joint:
        subject = f"{min(views)} needs" if views else "hybrids and portfolios of wind and solar need"
        raise InputError(f"{subject} kind = 'market'")
    return model


def _check_window(model: Model, given: bool, first: str, as_of: pd.Timestamp | None) -> None:
    """Refuse a fit of our own choice that has seen hours after the valuation date, and warn of any other."""
    if as_of is not None and f"{as_of:%Y-%m}" <= model.end:
        seen = f"the model's fit runs to the end of {model.end}, so it has seen hours from {as_of:%Y-%m-%d} on"
        if not given:
            raise InputError(f"{seen}; pass --data DIR with a year or more of earlier hours, or a later date")
        _warn(f"{seen}, and this is no forecast")
    elif first <= model.end:
        _warn("delivery starts before the calibration window ends, so this is no forecast")


def _plant(contract: PPA, data: str | Path | None, before: pd.Timestamp) -> Plant | None:
    if not contract.production:
        return None
    if not data_folder(data):
        raise InputError("production needs the national data for the same hours; pass --data DIR")
    panel = load_panel(data)
    options, technology = contract.production_options, contract.technology
    output = read_production(contract.production, panel.zone.timezone, options, technology=technology)
    output = output[output.index < panel.zone.midnights(pd.DatetimeIndex([before]))[0]]
    if len(output) and not 0.2 * contract.capacity_mw <= output.max() <= 1.1 * contract.capacity_mw:
        raise InputError(
            f"{contract.production} peaks at {output.max():g} MW, which does not suit capacity_mw = "
            f"{contract.capacity_mw:g}; check the unit, and state the capacity of the metered plant"
        )
    return fit_plant((output / contract.capacity_mw).clip(0, 1), panel[contract.technology])


def _plants(members: list[PPA], data: str | Path | None, before: pd.Timestamp) -> list[Plant | None]:
    """Each contract's plant. Contracts on the same meter share one."""
    meters = [repr((m.production, m.production_options, m.technology, m.capacity_mw)) for m in members]
    fitted = {meter: _plant(member, data, before) for meter, member in dict(zip(meters, members, strict=True)).items()}
    return [fitted[meter] for meter in meters]


def _quoted(
    model: Model, months: pd.PeriodIndex, path: str | Path, as_of: pd.Timestamp | None
) -> tuple[Model, pd.DataFrame, pd.Series]:
    """The model under the quotes in a file, the quotes that count, and their curve over `months`."""
    listed, start, end = read_quotes(path), str(months[0]), str(months[-1])
    try:
        quotes = current_quotes(listed, start, end, as_of)
        model, curve = model.quoted(quotes, start, end)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    latest = listed.loc[listed["product"] != "ppa", "date"].max()
    if as_of is None and pd.notna(latest) and latest >= months[0].start_time:
        ended = latest > months[-1].end_time
        advice = "'ppalib settle' gives what it paid" if ended else f"pass --as-of {latest:%Y-%m-%d} to value the rest"
        _warn(
            f"the contract {'has ended' if ended else 'is already in delivery'} on {latest:%Y-%m-%d}, the day of the "
            f"latest quotes, but is valued from its start in {start}, at earlier quotes; {advice}"
        )
    firsts, lasts = (pd.PeriodIndex(quotes[name]).asi8[:, None] for name in ("start", "end"))
    missing = months[~((firsts <= months.asi8) & (months.asi8 <= lasts)).any(axis=0)]
    if len(missing):
        under_way = as_of is not None and missing[0].start_time < as_of
        first = f"{'the rest of ' * under_way}{missing[0]}"
        which = f"{len(missing)} months, from {first}" if len(missing) > 1 else first
        _warn(f"no quote covers {which}; the price level there follows the nearest quotes")
    return model, quotes, curve


def _delivered(members: list[PPA], data: str | Path | None) -> list[str]:
    """A notice if a signed contract is simulated over hours that the data folder already holds."""
    first = min((member.start for member in members if member.strike is not None), default=None)
    if first is None or not data_folder(data):
        return []
    try:
        panel = load_panel(data)
        months = panel.months[panel[PRICE].notna().to_numpy()]
    except InputError:  # the model came from elsewhere, and the folder may hold no prices
        return []
    known = months.unique()
    known = known[sum(member.covers(known) for member in members if member.strike is not None) > 0]
    if not len(known):
        return []
    period = f"{known[0]}" if len(known) == 1 else f"{known[0]} to {known[-1]}"
    return [
        f"the data folder already holds the prices of {period}, but these hours are simulated; "
        "'ppalib settle' gives what they paid, and --as-of values only the hours still to come"
    ]


def prepare(
    contracts: Contracts,
    model: Model | str | Path | None = None,
    data: str | Path | None = None,
    **market: Any,
) -> Setup:
    """Resolve what `simulate` takes. Settings given here override a contract file's ``[market]`` table."""
    settings = {name: value for name, value in check_keys(market, MARKET_KEYS).items() if value is not None}
    if isinstance(contracts, str | Path):
        contracts, stated = read_contract(contracts)
        settings = stated | settings
    members = [contracts] if isinstance(contracts, PPA) else list(contracts)
    if not members or len({member.discount_rate for member in members}) > 1:
        raise InputError("a portfolio needs at least one contract, and the same discount_rate in all")
    path, as_of = settings.pop("quotes", None), parse_day(settings.pop("as_of")) if "as_of" in settings else None
    several = len(members) > 1
    with recorded() as messages:
        members = _remaining(members, as_of)
        span = replace(members[0], start=min(each.start for each in members), end=max(each.end for each in members))
        day = span.months[0].start_time if as_of is None else as_of  # nothing from this day on enters a fit
        months = span.months[span.months >= day.to_period("M")]
        for_today = bool(path) or as_of is not None or span.end > PAPERS_LAST_MONTH
        chosen = _model(model, data, members, f"{day:%Y-%m}", for_today, **settings)
        _check_window(chosen, model is not None, str(months[0]), as_of)
        plants = _plants(members, data, day)
        chosen, quotes, forward = _quoted(chosen, months, path, as_of) if path else (chosen, None, None)
    notices = _delivered(members, data) if as_of is None else []
    notices += dict.fromkeys(text for member in members for text in chosen.caveats(member))
    return Setup(members, span, chosen, plants, quotes, forward, as_of, (*messages, *notices), tuple(notices), several)


def simulate(
    contract: Contracts,
    paths: int = 10_000,
    seed: int = 1,
    *,
    data: str | Path | None = None,
    model: Model | str | Path | None = None,
    kind: str | None = None,
    quotes: str | Path | None = None,
    as_of: Day | None = None,
    build_out: str | Mapping[Any, Mapping[str, float]] | None = None,
    capture_rates: Mapping[str, Mapping[Any, float]] | None = None,
    volatility: float | None = None,
    wind_growth_mw: float | None = None,
    solar_growth_mw: float | None = None,
    storage_growth_mwh: float | None = None,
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
        ``"paper"`` or ``"market"``. By default the market model serves wherever there are quotes, a valuation
        date, a view of your own, both technologies or delivery after 2025.
    quotes
        A file of base and peak futures quotes that the expected price must meet.
    as_of
        The valuation date, such as ``"2026-12-18"``. Only hours from that day on count, discounted to it, and
        nothing later enters a fit or the curve. Without it, price risk runs from the day of the quotes.
    build_out, capture_rates, volatility, wind_growth_mw, solar_growth_mw, storage_growth_mwh, load_growth_mw
        Your own views, as the market model's ``with_views`` takes them.
    paths, seed, rebalance, executor
        As a model's own ``simulate`` takes them.
    """
    views = {
        "build_out": build_out,
        "capture_rates": capture_rates,
        "volatility": volatility,
        "wind_growth_mw": wind_growth_mw,
        "solar_growth_mw": solar_growth_mw,
        "storage_growth_mwh": storage_growth_mwh,
        "load_growth_mw": load_growth_mw,
    }
    setup = prepare(contract, model, data, kind=kind, quotes=quotes, as_of=as_of, **views)
    members = setup.simulate(paths, seed, rebalance, executor)
    return members[0] if isinstance(contract, PPA | str | Path) and not setup.several else members
