"""What a report says, section by section."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import fields
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import ppalib
from ppalib.contract.terms import PPA
from ppalib.desk.report import figures as plots
from ppalib.desk.report import flows
from ppalib.desk.report.document import Block, Picture, Table, Text, number
from ppalib.desk.report.results import Results
from ppalib.hedging.claims import HORIZON
from ppalib.pricing.forward import quote_names
from ppalib.support.style import SETTINGS

MOST_MONTHS = 24  # a longer term is shown by year
NOT_A_BID = (
    "A fair strike is not a bid. It is the price at which the contract is worth nothing on average over a model's "
    "simulated paths. It allows nothing for risk, credit, collateral, the cost of trading or the model's own error."
)
_PRICES = ("strike", "floor", "cap", "index_floor", "index_cap", "balancing_fee", "guarantee_price")
_SHARES = {"solar_share": "%"} | dict.fromkeys(("discount_rate", "degradation", "escalation"), "% a year")
_GLOSSARY = {
    "MWh": "Baseload is the month's mean price. A spread is baseload less the national capture price. A claim "
    "sized in MWh pays its size times the distance from its strike.",
    "EUR/pt": "An index is the month's national capacity factor in per cent, and pt is one percentage point of it.",
    "MWh/pt": "Baseload × index pays its size times two distances: baseload's from its strike, in EUR/MWh, and the "
    "national capacity factor's from its strike, in percentage points (pt).",
}


def _picture(figure: Figure, alt: str) -> Picture:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    plt.close(figure)
    return Picture(text.getvalue(), alt)


def _words(rows: Sequence[tuple[str, str]], left: str, right: str) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=[left, right]).set_index(left)


def _labels(results: Results, alone: str) -> list[str]:
    count = len(results.prices)
    return [f"Contract {place + 1}" for place in range(count)] if count > 1 else [alone]


def _finer(results: Results) -> int:
    """The further decimals that a plant under 10 MW needs."""
    capacity = sum(contract.capacity_mw for contract in results.setup.contracts)
    return sum(capacity < limit for limit in (10, 1, 0.1))


def _technology(results: Results) -> str:
    names = {contract.technology for contract in results.setup.contracts}
    return names.pop() if len(names) == 1 else "hybrid"


def _described(contract: PPA) -> str:
    return (
        f"{contract.capacity_mw:g} MW of {contract.technology}, {contract.shape.replace('_', ' ')}, "
        f"{contract.start} to {contract.end}, for the {contract.side}"
    )


def _term(contract: PPA, name: str) -> str:
    if (value := getattr(contract, name)) is None:
        return "none"
    if name in _SHARES:
        return f"{100 * value:g} {_SHARES[name]}"
    if isinstance(value, float):
        return f"{value:g} {'EUR/MWh' if name in _PRICES else 'MW'}".replace("-", "−")
    return Path(value).name if name == "production" else value.replace("_", " ")


def _summary(results: Results) -> Iterator[Block]:
    contracts, rows = results.setup.contracts, {}
    for label, contract, found in zip(_labels(results, ""), contracts, results.prices, strict=True):
        prefix, word = f"{label}: " if label else "", "margin" if contract.floats else "strike"
        rows[f"{prefix}Fair {word} (EUR/MWh)"] = found.fair_strike
        if found.value is not None:
            fixed = f"a fixed {word} of {_term(contract, 'strike')}"
            rows[f"{prefix}Value to the {contract.side} at {fixed} (kEUR)"] = found.value / 1e3
    risk = results.trades.pnl.std() / 1e3
    rows["Standard deviation, unhedged (kEUR)"] = risk["unhedged"]
    rows["Standard deviation, after futures (kEUR)"] = risk["multi_month"]
    rows["Standard deviation, after futures and overlay (kEUR)"] = risk["semi_static"]
    cents = {name: 2 for name in rows if name.endswith("(EUR/MWh)")}
    yield Table("summary", pd.DataFrame({"Result": rows}).rename_axis("Summary"), _finer(results), cents)
    yield Text(NOT_A_BID, "notice")
    yield Text("Terms", "heading")
    always = ("technology", "capacity_mw", "start", "end", "discount_rate", "side", "shape", "negative_prices")
    stated = [
        f.name for f in fields(PPA) if f.name in always or any(getattr(c, f.name) != f.default for c in contracts)
    ]
    terms = pd.DataFrame([{name: _term(c, name) for name in stated} for c in contracts], _labels(results, "Value"))
    terms = terms.rename(columns=lambda name: name.removesuffix("_mw").replace("_", " ").capitalize())
    if len(contracts) <= 4:
        yield Table("terms", terms.T.rename_axis("Term"))
    else:  # a column for each would not fit on the page
        lines = [(label, "; ".join(row.index + ": " + row)) for label, row in terms.iterrows()]
        yield Table("terms", _words(lines, "Contract", "Terms"), detail=terms.T.rename_axis("Term"))


def _strike(results: Results) -> Iterator[Block]:
    contracts = results.setup.contracts
    yield Text("From baseload to the strike", "heading")
    yield Text(
        "Baseload is the expected mean price. Profile is the effect of when the volume is expected, and covariance "
        "that of prices moving with its surprises. Any further steps are the contract's own terms."
    )
    if any(contract.floats for contract in contracts):
        yield Text("Under a floor or cap the price paid floats, and the fair margin is what is added to it.")
    frames = {}
    for label, contract, found in zip(_labels(results, "EUR/MWh"), contracts, results.prices, strict=True):
        frames[label] = found.to_frame()["EUR/MWh"]
        steps = frames[label].drop("Standard error")
        if len(contracts) > 1:
            yield Text(f"{label}: {_described(contract)}.")
        alt = "A waterfall in EUR/MWh: " + ", ".join(f"{name} {number(x, 2)}" for name, x in steps.items())
        yield _picture(plots.waterfall(steps, contract.technology), alt)
    table = pd.DataFrame(frames).rename_axis("Step")
    last = [name for name in ("Fair strike", "Fair margin", "Standard error") if name in table.index]
    table = table.loc[[*(name for steps in frames.values() for name in steps.index if name not in last), *last]]
    table = table[~table.index.duplicated()]
    yield Table("strike", table if len(contracts) <= 6 else table.T.rename_axis("Contract"), 2)


def _flows(results: Results) -> Iterator[Block]:
    members, strikes = results.trades.hedge.members, results.strikes
    yield Text("Volume and revenue", "heading")
    yield Text(
        "P90 is exceeded on 90 % of the simulated paths, so it is the low case; P10 is exceeded on 10 %. Each row "
        "is ranked on its own. Amounts are before any hedge and not discounted, at the fixed strike or else the fair "
        "one. Market revenue is at the contract's index, with its fees and guarantees of origin."
    )
    if any(member.contract.side == "seller" for member in members):
        yield Text("The plant is taken to sell all its output at the spot price, with the same fees and guarantees.")
    yield Table("ranges", flows.ranges(members, strikes), _finer(results))
    monthly = flows.cash_flows(members, strikes)
    shown = flows.cash_flows(members, strikes, yearly=True) if len(monthly) > MOST_MONTHS else monthly
    yield Text("Cash flows", "heading")
    yield Text(
        "Money received is positive. The first four columns are means over the paths, so at a fair strike the net "
        "has a present value of zero only up to sampling error."
        + (" The volume adds purchases and sales." if len(members) > 1 else "")
        + ("" if shown is monthly else " The single months are in cash-flows.csv.")
    )
    alt = "The mean net cash flow of each period, with its range from P90 to P10, as in the table below."
    yield _picture(plots.cash_flows(shown, _technology(results)), alt)
    yield Table("cash-flows", shown, _finer(results), detail=monthly)


def _futures(results: Results) -> Iterator[Block]:
    trades, scenarios = results.trades, results.trades.hedge.scenarios
    schedule, first, rolls = scenarios.schedule, trades.inception(), trades.rolls()
    day = schedule.months[0].start_time - pd.Timedelta(days=1)
    yield Text("Futures to trade", "heading")
    if not trades.futures.to_numpy().any():
        yield Text("None: futures remove no risk from this contract.")
        return
    yield Text(
        f"The hedge starts on {day.day} {day:%B %Y}, the day before delivery, with these monthly baseload futures. "
        "They hedge the contract and the overlay below together, so they are not the ones to trade without it. "
        "At most six months trade at a time, and they stand in for any later ones. Prices are the model's expectations."
    )
    digits = {"Energy (MWh)": _finer(results), "Price (EUR/MWh)": 2}
    yield Table("futures-inception", first, 1 + _finer(results), digits)
    shown, more = rolls, ""
    if len(rolls) > MOST_MONTHS:
        shown = rolls.groupby(rolls.index.asfreq("Y").rename("Year")).mean()
        more = " The table averages each year's months, which are in futures-rolls.csv."
    if schedule.rebalance == "daily":
        more += " The front position then changes every day until the month ends."
    yield Text(
        "One day before each month starts, it becomes the front month and the positions are reset to the following. "
        "Negative means sold. The front position depends on prices and weather at that time, so its range over the "
        f"test paths is given.{more}"
    )
    yield Table("futures-rolls", shown, 1 + _finer(results), detail=rolls)
    if (trades.futures.mean().abs() > sum(each.capacity_mw for each in results.setup.contracts)).any():
        yield Text(
            "Some positions exceed the contracted capacity, because a near month stands in for all later ones. This "
            "relies on near and far prices moving together as the model says, and the market may not be deep enough "
            "for it. Quarterly and yearly futures, which this hedge does not use, would spread the position.",
            "notice",
        )


def _overlay(results: Results) -> Iterator[Block]:
    sheet = results.trades.term_sheet()
    yield Text("The overlay: term sheet", "heading")
    if sheet.empty:
        yield Text("No claim removes enough of the risk that futures leave, so the overlay is empty.")
        return
    premium = sheet["Premium (EUR)"].sum()
    limit = f" Claims cover at most the first {HORIZON} months." if len(results.setup.span.months) > HORIZON else ""
    yield Text(
        "These claims are traded once, at the start, and held. They were chosen on the training paths, and their "
        f"number ({len(sheet)}) on the validation paths.{limit} A premium is the model's expected payoff, positive "
        f"if paid, with no dealer's margin. They add up to {number(premium)} EUR."
    )
    units = set(sheet["Unit"])
    yield Text(
        " ".join(text for unit, text in _GLOSSARY.items() if unit in units)
        + " A call pays above its strike and a put below; a swap's buyer receives the difference, of either sign."
    )
    yield Table("term-sheet", sheet, 0, {"Size": _finer(results)})


def _risk(results: Results) -> Iterator[Block]:
    trades = results.trades
    yield Text("Risk before and after", "heading")
    yield Text(
        f"Present values on {len(trades.pnl):,} simulated test paths, which played no part in choosing any hedge. "
        "Losses are measured from the expected value. VaR 95 is the loss exceeded on 5 % of the paths, and CVaR 95 "
        "the mean of those losses. The last row is the hedge set out above; the others are simpler alternatives."
    )
    alt = "The distribution of profit and loss unhedged, with futures, and with the overlay too, as in the table below."
    yield _picture(plots.before_and_after(trades.pnl, _technology(results)), alt)
    yield Table("risk", trades.risk(), 1 + _finer(results), {"Std removed (%)": 1, "CVaR removed (%)": 1})
    spread = trades.pnl.std()
    if spread["semi_static"] > spread.min() + 0.01 * spread["unhedged"]:
        yield Text(
            "A simpler alternative leaves less risk than the hedge set out above. The usual cause is too few paths "
            "to fit so many positions; run the report again with more.",
            "notice",
        )
    if results.on_index:
        yield Text("Basis risk", "heading")
        yield Text(
            "The volume is the plant's own, but claims settle on the national index. The second column is the same "
            "contract on that index, with its own hedge. Risk is per expected MWh, and the gap in the last row is the "
            "basis risk: what no claim on the index reaches."
        )
        yield Table("basis-risk", results.basis_risk(), 2)


def _mix(results: Results) -> Iterator[Block]:
    if not results.mixes:
        return
    names = {"energy_share": "Solar energy (%)", "fair_strike": "Fair strike (EUR/MWh)"}
    names |= {"unhedged": "Std unhedged (EUR/MWh)", "futures": "Std after futures (EUR/MWh)"}
    shown, whole = [], []
    for place, mix in results.mixes.items():
        prefix = f"Contract {place}: " if len(results.prices) > 1 else ""
        own = round(100 * results.setup.contracts[place - 1].mix["solar"])
        table = mix.reset_index().rename(columns=names | {"solar_share": "Solar capacity (%)"}) * [100, 100, 1, 1, 1]
        picks = {"As contracted": own, "Least risk unhedged": int(np.argmin(mix["unhedged"]))}
        picks |= {"Least risk after futures": int(np.argmin(mix["futures"])), "Wind alone": 0, "Solar alone": 100}
        shown.append(table.iloc[list(picks.values())].set_axis([prefix + name for name in picks]))
        whole.append(table.set_axis([str(place)] * len(table)))
    yield Text("The mix of wind and solar", "heading")
    yield Text(
        "The hybrid alone at other solar shares, in steps of 1 %, each at its own fair strike. Risk is per expected "
        "MWh, which favours the technology whose output is worth less. All figures here are from the training "
        "paths, so they differ a little from those above."
    )
    percent = {"Solar capacity (%)": 0, "Solar energy (%)": 0}
    yield Table("mix", pd.concat(shown).rename_axis("Mix"), 2, percent, pd.concat(whole).rename_axis("Contract"))


def _assumptions(results: Results, notes: Sequence[tuple[str, str]]) -> Iterator[Block]:
    setup, hedge = results.setup, results.trades.hedge
    split, (model, *market) = hedge.split, setup.assumptions()
    paths = (
        f"{hedge.scenarios.paths:,} simulated paths: {len(split.train):,} for training, {len(split.validation):,} for "
        f"validation and {len(split.test):,} for testing. Prices, volumes and cash flows use them all."
    )
    trading = (
        f"Futures trade {hedge.scenarios.schedule.rebalance}, and claims come from the catalogue of {results.claims}. "
        "All trade at the model's prices, in any size and at no cost. The first trades are made at the prices shown: "
        "the risk that those prices move before then is not modelled."
    )
    rows = [("Model and data", model), *(("Market", line) for line in market), ("Paths", paths)]
    rows += [("Seed", str(results.seed)), ("Hedge", trading)]
    rows += [("Discounting", "Present values are at the start of delivery."), *notes]
    rows += [("Version", f"ppalib {ppalib.__version__}")]
    yield Text("Assumptions", "heading")
    yield Table("assumptions", _words(rows, "Item", "Assumption"))
    if setup.quotes is not None:
        index = pd.Index(quote_names(setup.quotes), name="Quote")
        yield Table("quotes", pd.DataFrame({"EUR/MWh": setup.quotes["price"].to_numpy()}, index), 2)


def compose(results: Results, name: str, notes: Sequence[tuple[str, str]] = ()) -> list[Block]:
    """The blocks of the report called `name`. `notes` are further assumptions, each with a label."""
    contracts, span = results.setup.contracts, results.setup.span
    several = f"A portfolio of {len(contracts)} contracts with one hedge, {span.start} to {span.end}"
    blocks: list[Block] = [Text(f"PPA report: {name}", "title")]
    blocks.append(Text(several if len(contracts) > 1 else _described(contracts[0]), "subtitle"))
    with plt.rc_context(SETTINGS | {"svg.hashsalt": "ppalib", "svg.fonttype": "path"}):
        for section in (_summary, _strike, _flows, _futures, _overlay, _risk, _mix):
            blocks += section(results)
    return [*blocks, *_assumptions(results, notes)]
